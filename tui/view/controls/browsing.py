"""Opening tracks, and going through the list of them. Its threads only post their results."""

from functools import partial

from textual.widget import AwaitMount

from analyzer.result import Analysis, EngineResult
from analyzer.stripe.engine import analyze_stripe
from analyzer.stripe.steps import Method
from stripebpm.audit.auditing import Track, read_track
from stripebpm.library.batch import Found, examine, without_traces
from stripebpm.tags.fields import Tags, read_tags
from stripes.errors import cause_of
from tui.view.controls.correcting import overtaken_text
from tui.view.controls.moving import go_to_first_fault
from tui.view.dialogs import TextDialog
from tui.view.draw.route import explain_change
from tui.view.inspection import Inspection
from tui.view.jobs import Job
from tui.view.screen import ViewScreen

_PROGRESS_STEPS = 50


class Browsing:
    def __init__(self, screen: ViewScreen) -> None:
        self._screen, self._tracks, self._jobs = screen, screen.tracks, screen.jobs
        self._state = screen.state
        self._asked_for: tuple[Inspection, Method] | None = None  # of the last job on a stripe

    def keep_up(self) -> None:
        """Bring the open track to the present limit, decoder offsets and stripe method."""
        track, method = self._state.track, self._state.method
        if track is None:
            return
        track.offsets = self._tracks.offsets
        if track.rule != (rule := self._tracks.rule_of(self._tracks.opened)):
            track.set_rule(rule)
        if self._asked_for != (track, method):
            self._asked_for = track, method
            self._jobs.cancel("stripe")
            if track.stripe.method != method:
                self._jobs.start("stripe", partial(self._analyze_stripe, track, method))

    def open(self, index: int) -> None:
        """Start to analyse a track. The screen shows the progress until it is ready."""
        screen = self._screen
        self._jobs.cancel("stripe")
        self._tracks.open(index)
        self._state.track, self._state.progress, self._state.error = None, 0.0, ""
        self._jobs.start("open", partial(self._analyze, index, self._state.method.classic))
        screen.leave_list()

    def open_selected(self) -> None:
        """Open the list's selected track, if the list is the marked panel."""
        if self._screen.active == "tracks" and self._tracks.selected in self._tracks.rows:
            self.open(self._tracks.selected)

    def step(self, step: int) -> None:
        """Open the track so many rows on."""
        if (index := self._tracks.neighbour(self._tracks.opened, step)) != self._tracks.opened:
            self.open(index)

    def next_doubtful(self) -> None:
        """Open the next track to check, on the Grid page and at its first fault."""
        tracks, index = self._tracks, self._tracks.next_to_check()
        if index is None and (hidden := tracks.count_to_check):
            self._screen.tell(
                f"Those with “{tracks.words}” are fine. Esc lists all, with {hidden} to check."
            )
            return
        if index is not None:
            self._screen.show_page("Grid")
        if index == tracks.opened and self._state.track:
            go_to_first_fault(self._state.track)
        self._open_or_say_none(index, "doubtful track")

    def next_disagreement(self) -> None:
        """Open the next track on which the engines hear different pulses."""
        index = self._tracks.next_where(self._tracks.engines_disagree)
        self._open_or_say_none(index, "disagreement between the engines")

    def search(self) -> AwaitMount | None:
        """Ask for words, and narrow the list as they are typed."""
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
            so_far = " so far" if self._jobs.is_running("list") else ""
            self._screen.tell(f"No {other}{what}{so_far}.")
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
        self._state.progress = share

    def _show_track(self, found: Found, tags: Tags, theirs: Track | None) -> None:
        screen = self._screen
        self._state.error = found.analysis.error or ""
        if track := self._tracks.inspect(found, tags, screen.plot_columns):
            track.listed, track.offsets = theirs, self._tracks.offsets
            if self._state.page == "Grid":
                go_to_first_fault(track)
            if track.session.history.was_overtaken:
                track.say(overtaken_text(track.session.history), "warn")
            self._state.track = track
            if self._tracks.corrections.error:
                screen.tell(str(self._tracks.corrections.error), "error")
        for warning in found.analysis.warnings:
            screen.tell(warning, "warning")

    def _analyze_stripe(self, track: Inspection, method: Method, job: Job) -> None:
        job.deliver(self._show_stripe, track, analyze_stripe(track.stripe.stripe, method))

    def _show_stripe(self, track: Inspection, result: EngineResult) -> None:
        before, was_classic = track.votes.section.estimate, track.stripe.method.classic
        track.set_stripe_result(result)
        if self._state.page == "Stripe":
            track.say(
                explain_change(
                    before,
                    track.votes.section.estimate,
                    has_like_votes=was_classic == track.stripe.method.classic,
                )
            )
