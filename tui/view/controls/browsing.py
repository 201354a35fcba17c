"""Opening tracks, and going through the list of them."""

from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from textual.widget import AwaitMount

from analyzer.folding import apply_limit
from analyzer.options import Options
from analyzer.result import Analysis
from stripebpm.library.batch import Found, examine, find_all, without_traces
from stripebpm.library.cache import Cache, default_cache_path
from stripebpm.tags.fields import Tags, read_tags
from stripes.errors import cause_of
from tui.view.controls.settings import Settings
from tui.view.controls.transport import Transport
from tui.view.dialogs import TextDialog
from tui.view.inspection import Inspection
from tui.view.jobs import Job, Jobs
from tui.view.screen import ViewScreen
from tui.view.stops import first_fault

_PROGRESS_STEPS = 50
# Cached results arrive by the thousand, so the list catches up a few times a second.
_LIST_SECONDS = 0.2


class Browsing:
    def __init__(
        self,
        screen: ViewScreen,
        jobs: Jobs,
        transport: Transport,
        settings: Settings,
        options: Options,
    ) -> None:
        self._screen, self._tracks, self._jobs = screen, screen.tracks, jobs
        self._transport, self._settings, self._options = transport, settings, options
        self._rows_shown = (0, 0)

    def start(self, *, cached: bool) -> None:
        self.open(0)
        if len(self._tracks.entries) > 1:
            self._jobs.start("names", self._read_names)
            self._jobs.start("list", partial(self._list_all, cached=cached))
            self._screen.app.set_interval(_LIST_SECONDS, self._show_list)

    def open(self, index: int) -> None:
        screen = self._screen
        self._transport.unload()
        self._jobs.cancel("stripe")
        self._tracks.opened = self._tracks.selected = index
        screen.track, screen.progress, screen.error = None, 0.0, ""
        options = self._options._replace(classic=self._settings.method.classic)
        self._jobs.start("open", partial(self._analyze, index, options))
        if screen.page == "Tracks":
            screen.show_page(screen.page_before_list)

    def open_selected(self) -> None:
        if self._screen.active == "tracks" and self._tracks.selected in self._tracks.rows:
            self.open(self._tracks.selected)

    def step(self, step: int) -> None:
        if (index := self._tracks.neighbour(self._tracks.opened, step)) != self._tracks.opened:
            self.open(index)

    def next_doubtful(self) -> None:
        """First the DJ's grids that are not ours, then unsure tempi and grids, then downbeats."""
        tracks = self._tracks
        index = tracks.next_where(tracks.grids_differ)
        if index is None:
            index = tracks.next_where(
                lambda index: tracks.check_of(index) not in (None, "downbeat")
            )
        if index is None:
            index = tracks.next_where(lambda index: tracks.check_of(index) is not None)
        if index is None and (hidden := tracks.count_to_check):
            self._screen.tell(
                f"Those with “{tracks.words}” are fine. Esc lists all, with {hidden} to check."
            )
            return
        if index is not None:
            self._screen.show_page("Grid")
        if index == tracks.opened:
            self._go_to_first_fault()
        self._open_or_say_none(index, "doubtful track")

    def next_disagreement(self) -> None:
        index = self._tracks.next_where(self._tracks.engines_disagree)
        self._open_or_say_none(index, "disagreement between the engines")

    def search(self) -> AwaitMount | None:
        if "Tracks" not in self._screen.pages:
            self._screen.tell("There is only this one track.")
            return None

        def narrow(words: str) -> None:
            self._tracks.search(words)
            self._screen.redraw()

        def open_only_match() -> None:
            if len(self._tracks.rows) == 1:
                self.open(self._tracks.rows[0])
                self._screen.redraw()

        self._screen.show_page("Tracks")
        advice = (
            "By artist, title or path. Enter keeps these, or opens the only one; Esc shows all."
        )
        dialog = TextDialog(
            "Find tracks", self._tracks.words, advice, narrow, as_typed=True, then=open_only_match
        )
        return self._screen.app.push_screen(dialog)

    def _go_to_first_fault(self) -> None:
        if (track := self._screen.track) and (stop := first_fault(track)):
            self._transport.go_to(stop)

    def _open_or_say_none(self, index: int | None, what: str) -> None:
        if index is None or index == self._tracks.opened:
            other = "" if index is None else "other "
            self._screen.tell(f"No {other}{what}{' so far' * self._jobs.is_running('list')}.")
        else:
            self.open(index)

    def _analyze(self, index: int, options: Options, job: Job) -> None:
        entry, step_shown = self._tracks.entries[index], -1

        def progress(share: float) -> None:
            nonlocal step_shown
            job.stop_if_cancelled()
            if int(_PROGRESS_STEPS * share) != step_shown:
                step_shown = int(_PROGRESS_STEPS * share)
                job.deliver(self._show_progress, share)

        found, tags = Found(Analysis(entry.path, error=entry.error)), Tags()
        try:
            if not entry.error:
                found = examine(entry.path, options, progress)
                tags = read_tags(entry.path)
                self._tracks.their_grids.read(index, without_traces(found.analysis))
        except Exception as error:
            found = Found(Analysis(entry.path, error=cause_of(error)))
        job.deliver(self._show_track, found, tags)

    def _show_progress(self, share: float) -> None:
        self._screen.progress = share
        self._screen.redraw()

    def _show_track(self, found: Found, tags: Tags) -> None:
        screen, tracks, analysis = self._screen, self._tracks, found.analysis
        tracks.found[tracks.opened] = found._replace(analysis=without_traces(analysis))
        screen.error = analysis.error or ""
        if not screen.error:
            tracks.corrections.refresh()
            screen.track = Inspection(
                analysis,
                tags,
                tracks.corrections.get(found.fingerprint),
                limit=tracks.limit_of(tracks.opened),
                decimals=tracks.decimals,
                columns=screen.plot_columns,
            )
            screen.track.set_theirs(tracks.their_grids.grid_of(tracks.opened))
            if tracks.corrections.trouble:
                screen.tell(str(tracks.corrections.trouble), "error")
            self._settings.apply_method()
            if screen.page == "Grid":
                self._go_to_first_fault()
            self._transport.load(is_stripe=self._options.reads_as_stripe(Path(screen.path)))
        for warning in analysis.warnings:
            screen.tell(warning, "warning")
        screen.redraw()

    def _read_names(self, job: Job) -> None:
        for index, entry in enumerate(self._tracks.entries):
            job.stop_if_cancelled()
            self._tracks.tags[index] = Tags() if entry.error else read_tags(entry.path)
            # This may read the genre, which is better done here than while the list is drawn.
            self._tracks.limit_of(index)

    def _list_all(self, job: Job, *, cached: bool) -> None:
        with ExitStack() as stack:
            finds = find_all(
                self._tracks.entries,
                self._options,
                jobs=0,
                cache=stack.enter_context(closing(Cache(default_cache_path()))) if cached else None,
                corrections=self._tracks.corrections,
                progress=lambda _: job.stop_if_cancelled(),
            )
            for index, found in enumerate(finds):
                limited = apply_limit(found.analysis, self._tracks.limit_of(index))
                self._tracks.their_grids.compare(index, limited)
                job.deliver(self._tracks.found.setdefault, index, found)

    def _show_list(self) -> None:
        rows_known = (len(self._tracks.found), len(self._tracks.tags))
        if rows_known != self._rows_shown:
            self._rows_shown = rows_known
            self._tracks.arrange()
            if self._screen.track:
                # Its program's decoder offset may have been learnt since it was opened.
                self._screen.track.set_theirs(self._tracks.their_grids.grid_of(self._tracks.opened))
            self._screen.redraw()
