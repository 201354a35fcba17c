"""Opening tracks, and going through the list of them. Its threads only post their results."""

from contextlib import closing, nullcontext
from functools import partial

from textual.widget import AwaitMount

from analyzer.limit import Limit
from analyzer.result import Analysis, EngineResult, apply_limit
from analyzer.stripe.engine import analyze_stripe
from stripebpm.audit.auditing import Audit, Learnt, Track, read_track
from stripebpm.audit.findings import Finding
from stripebpm.library.batch import Found, examine, find_all, without_traces
from stripebpm.library.cache import Cache
from stripebpm.library.limits import Limits
from stripebpm.programs.offsets import Decoder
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
# Cached results arrive by the thousand, so the list catches up a few times a second.
_LIST_SECONDS = 0.2


class Browsing:
    def __init__(self, screen: ViewScreen, cached: bool) -> None:
        self._screen, self._tracks, self._jobs = screen, screen.tracks, screen.jobs
        self._cached, self._rows_shown = cached, (0, 0)
        self._theirs: Track | None = None  # of the open track
        self._audit = Audit()  # it has no tracks, but is told the offsets that the list's learns
        # The tracks that have a grid of the DJ's, with our analysis from before any limit.
        self._listed: dict[int, Track] = {}
        self._unjudged: set[int] = set()  # those whose findings are missing or out of date
        self._is_judging = False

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
            if track.session.history.was_overtaken:
                track.say(overtaken_text(track.session.history), "warn")
            screen.track = track
            self._apply_method()
            if self._tracks.corrections.trouble:
                screen.tell(str(self._tracks.corrections.trouble), "error")
        for warning in found.analysis.warnings:
            screen.tell(warning, "warning")

    def set_limit(self, limit: Limit | None) -> None:
        """For the list, its audit and the open track alike."""
        self._tracks.set_limit(limit)
        self._judge_all_again()
        if track := self._screen.track:
            track.set_rule(self._tracks.rule_of(self._tracks.opened))
            track.say("")

    def _apply_method(self) -> None:
        self._jobs.cancel("stripe")
        track, method = self._screen.track, self._screen.method
        if track and track.stripe.method != method:
            stripe, show = track.stripe.stripe, partial(self._show_stripe, track)
            self._jobs.start(
                "stripe", lambda job: job.deliver(show, analyze_stripe(stripe, method))
            )

    def _show_stripe(self, track: Inspection, result: EngineResult) -> None:
        before = track.votes.section.estimate
        track.set_stripe_result(result)
        if self._screen.page == "Stripe":
            track.say(explain_change(before, track.votes.section.estimate))

    def _read_names(self, job: Job) -> None:
        for index, entry in enumerate(self._tracks.entries):
            # This may read the genre, which is better done here than while the list is drawn.
            self._tracks.limit_of(index)
            tags = Tags() if entry.error else read_tags(entry.path)
            job.deliver(self._tracks.tags.update, {index: tags})

    def _list_all(self, job: Job) -> None:
        tracks, audit = self._tracks, Audit()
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
                listed = read_track(tracks.entries[index], found.analysis)
                audit.add(listed)
                job.deliver(self._add_result, index, found, listed)
                # A new offset has every track judged again, so it is sought as the count doubles.
                count = index + 1
                if (count.bit_count() == 1 or count == len(tracks.entries)) and audit.learn():
                    job.deliver(self._use_offsets, audit.learnt)

    def _add_result(self, index: int, found: Found, listed: Track) -> None:
        self._tracks.add_result(index, found)
        if listed.theirs:
            self._listed[index] = listed
            self._unjudged.add(index)
            self._start_judging()

    def _use_offsets(self, learnt: dict[Decoder, Learnt]) -> None:
        self._audit.learnt = learnt
        self._judge_all_again()
        if self._screen.track and self._theirs:
            self._screen.track.set_theirs(self._audit.judge(self._theirs).theirs)

    def _judge_all_again(self) -> None:
        """After a change of the limit or of a decoder's offset."""
        self._jobs.cancel("audit")
        self._unjudged, self._is_judging = set(self._listed), False
        self._start_judging()

    def _start_judging(self) -> None:
        """One batch at a time. What comes in meanwhile waits for the next."""
        if self._unjudged and not self._is_judging:
            listed = {index: self._listed[index] for index in self._unjudged}
            self._unjudged, self._is_judging = set(), True
            self._jobs.start("audit", partial(self._judge, listed, self._tracks.limits))

    def _judge(self, listed: dict[int, Track], limits: Limits, job: Job) -> None:
        findings = {}
        for index, track in listed.items():
            job.stop_if_cancelled()
            ours = apply_limit(track.ours, limits.for_track(track.entry.path))
            findings[index] = self._audit.judge(track._replace(ours=ours)).judgement.finding
        job.deliver(self._show_findings, findings)

    def _show_findings(self, findings: dict[int, Finding]) -> None:
        self._tracks.set_findings(findings)
        self._is_judging = False
        self._start_judging()

    def _show_list(self) -> None:
        rows_known = (len(self._tracks.found), len(self._tracks.tags))
        if rows_known != self._rows_shown:
            self._rows_shown = rows_known
            self._tracks.arrange()
