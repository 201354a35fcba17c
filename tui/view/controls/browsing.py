"""Opening tracks, and going through the list of them. Its threads only post their results."""

from contextlib import closing, nullcontext
from functools import partial

from textual.widget import AwaitMount

from analyzer.limit import apply_limit
from analyzer.result import Analysis
from analyzer.stripe.engine import analyze_stripe
from stripebpm.audit.auditing import Audit, Learnt, Track, read_track
from stripebpm.library.batch import Found, examine, find_all, without_traces
from stripebpm.library.cache import Cache
from stripebpm.programs.offsets import Decoder
from stripebpm.tags.fields import Tags, read_tags
from stripes.errors import cause_of
from tui.view.controls.moving import go_to_first_fault
from tui.view.dialogs import TextDialog
from tui.view.jobs import Job
from tui.view.screen import ViewScreen

_PROGRESS_STEPS = 50
# Cached results arrive by the thousand, so the list catches up a few times a second.
_LIST_SECONDS = 0.2
_NO_DIFFERENCE = ("agrees", "missing", "no grid")


class Browsing:
    def __init__(self, screen: ViewScreen, cached: bool) -> None:
        self._screen, self._tracks, self._jobs = screen, screen.tracks, screen.jobs
        self._cached, self._rows_shown = cached, (0, 0, 0)
        self._theirs: Track | None = None  # of the open track
        self._audit = Audit()  # it has no tracks, but is told the offsets that the list's learns

    def start(self) -> None:
        self._screen.watch(self._screen, "method", self._apply_method, init=False)
        self.open(0)
        if len(self._tracks.entries) > 1:
            self._jobs.start("names", self._read_names)
            self._jobs.start("list", self._list_all)
            self._screen.app.set_interval(_LIST_SECONDS, self._show_list)

    def open(self, index: int) -> None:
        screen = self._screen
        self._jobs.cancel("stripe")
        self._tracks.open(index)
        screen.track, screen.progress, screen.error = None, 0.0, ""
        self._jobs.start("open", partial(self._analyze, index, screen.method.classic))
        screen.leave_list()

    def open_selected(self) -> None:
        if self._screen.active == "tracks" and self._tracks.selected in self._tracks.rows:
            self.open(self._tracks.selected)

    def step(self, step: int) -> None:
        if (index := self._tracks.neighbour(self._tracks.opened, step)) != self._tracks.opened:
            self.open(index)

    def next_doubtful(self) -> None:
        tracks, index = self._tracks, self._tracks.next_to_check()
        if index is None and (hidden := tracks.count_to_check):
            self._screen.tell(
                f"Those with “{tracks.words}” are fine. Esc lists all, with {hidden} to check."
            )
            return
        if index is not None:
            self._screen.show_page("Grid")
        if index == tracks.opened and self._screen.track:
            go_to_first_fault(self._screen.track)
        self._open_or_say_none(index, "doubtful track")

    def next_disagreement(self) -> None:
        index = self._tracks.next_where(self._tracks.engines_disagree)
        self._open_or_say_none(index, "disagreement between the engines")

    def search(self) -> AwaitMount | None:
        if "Tracks" not in self._screen.pages:
            self._screen.tell("There is only this one track.")
            return None

        def open_only_match(entered: bool | None) -> None:
            if entered and len(self._tracks.rows) == 1:
                self.open(self._tracks.rows[0])

        self._screen.show_page("Tracks")
        advice = (
            "By artist, title or path. Enter keeps these, or opens the only one; Esc shows all."
        )
        dialog = TextDialog(
            "Find tracks", self._tracks.words, advice, self._tracks.search, as_typed=True
        )
        return self._screen.app.push_screen(dialog, open_only_match)

    def _open_or_say_none(self, index: int | None, what: str) -> None:
        if index is None or index == self._tracks.opened:
            other = "" if index is None else "other "
            self._screen.tell(f"No {other}{what}{' so far' * self._jobs.is_running('list')}.")
        else:
            self.open(index)

    def _analyze(self, index: int, classic: bool, job: Job) -> None:
        entry, step_shown = self._tracks.entries[index], -1

        def progress(share: float) -> None:
            nonlocal step_shown
            job.stop_if_cancelled()
            if int(_PROGRESS_STEPS * share) != step_shown:
                step_shown = int(_PROGRESS_STEPS * share)
                job.deliver(self._show_progress, share)

        found, tags, theirs = Found(Analysis(entry.path, error=entry.error)), Tags(), None
        try:
            if not entry.error:
                found = examine(
                    entry.path, self._tracks.options._replace(classic=classic), progress
                )
                tags = read_tags(entry.path)
                theirs = read_track(entry, without_traces(found.analysis))
        except Exception as error:
            found = Found(Analysis(entry.path, error=cause_of(error)))
        job.deliver(self._show_track, found, tags, theirs)

    def _show_progress(self, share: float) -> None:
        self._screen.progress = share

    def _show_track(self, found: Found, tags: Tags, theirs: Track | None) -> None:
        screen, self._theirs = self._screen, theirs
        screen.error = found.analysis.error or ""
        if track := self._tracks.inspect(found, tags, screen.plot_columns):
            track.set_theirs(self._audit.judge(theirs).theirs if theirs else None)
            if screen.page == "Grid":
                go_to_first_fault(track)
            screen.track = track
            self._apply_method()
            if self._tracks.corrections.trouble:
                screen.tell(str(self._tracks.corrections.trouble), "error")
        for warning in found.analysis.warnings:
            screen.tell(warning, "warning")

    def _apply_method(self) -> None:
        self._jobs.cancel("stripe")
        track, method = self._screen.track, self._screen.method
        if track and track.stripe.method != method:
            stripe, show = track.stripe.stripe, track.set_stripe_result
            self._jobs.start(
                "stripe", lambda job: job.deliver(show, analyze_stripe(stripe, method))
            )

    def _read_names(self, job: Job) -> None:
        for index, entry in enumerate(self._tracks.entries):
            # This may read the genre, which is better done here than while the list is drawn.
            self._tracks.limit_of(index)
            tags = Tags() if entry.error else read_tags(entry.path)
            job.deliver(self._tracks.tags.update, {index: tags})

    def _list_all(self, job: Job) -> None:
        tracks, audit, audited = self._tracks, Audit(), []
        with closing(Cache()) if self._cached else nullcontext() as cache:
            finds = find_all(
                tracks.entries,
                tracks.options,
                jobs=0,
                cache=cache,
                corrections=tracks.corrections,
                progress=lambda _: job.stop_if_cancelled(),
            )
            for index, found in enumerate(finds):
                limited = apply_limit(found.analysis, tracks.limit_of(index))
                audited.append(read_track(tracks.entries[index], limited))
                audit.add(audited[index])
                # A new offset has every track judged again, so it is sought as the count doubles.
                is_due = len(audited).bit_count() == 1 or len(audited) == len(tracks.entries)
                if has_learnt := is_due and audit.learn():
                    job.deliver(self._use_offsets, audit.learnt)
                differs = {
                    other: audit.judge(audited[other]).judgement.finding not in _NO_DIFFERENCE
                    for other in range(0 if has_learnt else index, index + 1)
                }
                job.deliver(tracks.add_result, index, found, differs)

    def _use_offsets(self, learnt: dict[Decoder, Learnt]) -> None:
        self._audit.learnt = learnt
        if self._screen.track and self._theirs:
            self._screen.track.set_theirs(self._audit.judge(self._theirs).theirs)

    def _show_list(self) -> None:
        rows_known = (len(self._tracks.found), len(self._tracks.tags), len(self._tracks.differing))
        if rows_known != self._rows_shown:
            self._rows_shown = rows_known
            self._tracks.arrange()
