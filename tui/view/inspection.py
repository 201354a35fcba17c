"""One track under inspection: its results, the user's edits, and the cursor and the zoom."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from analyzer.grid.beatgrid import Beats
from analyzer.grid.drift import passage_off_the_grid
from analyzer.limit import Limit
from analyzer.modern.engine import ModernTrace
from analyzer.neural.engine import NeuralTrace
from analyzer.result import Analysis, EngineResult, apply_limit, with_stripe
from analyzer.rhythm.dsp import Floats, moving_mean
from analyzer.rhythm.sections import EstimateT, Section
from analyzer.stripe.engine import StripeEstimate, StripeTrace
from analyzer.trust import NOT_CONFIRMED, ROUGH_GRID, Doubt
from stripebpm.audit.auditing import Offsets, Track, audited
from stripebpm.audit.findings import Judgement, judge
from stripebpm.corrections.session import EditingSession
from stripebpm.library.limits import Rule
from stripebpm.programs.listing import TheirGrid
from stripebpm.tags.fields import Tags
from stripes.stripe import SLICES_PER_SECOND, Stripe
from tui.view.observable import Observable, derived
from tui.view.votes import VoteSelection
from tui.view.waveform import PEAKS_PER_SECOND, Waveform
from tui.view.window import Window

# With no grid, the cursor steps as if the tempo were 120.
_GRIDLESS_BEAT_SECONDS = 0.5
_GRIDLESS_BAR_SECONDS = 4 * _GRIDLESS_BEAT_SECONDS
_ON_BEAT_SECONDS = 0.001
_NEAR_SECONDS = 1
# Time to hear a doubt out and reach for a key, while the track plays on.
_REACTION_SECONDS = 8
_UNPLACED_REASONS = (ROUGH_GRID, NOT_CONFIRMED)


class Note(NamedTuple):
    """What the last key did."""

    text: str
    role: str = "key"
    doubt: tuple[float, float] | None = None  # if it names one: the place gone to, and its end


class Inspection(Observable):
    def __init__(
        self,
        found: Analysis,
        tags: Tags,
        session: EditingSession,
        *,
        rule: Rule,
        decimals: int,
        columns: int,
    ) -> None:
        """`found` is the engines' own, with traces; `columns` sets the first zoom."""
        self.found, self.tags, self.session = found, tags, session
        columns = max(1, columns)
        self.decimals, self.duration = decimals, found.duration or 0.0
        modern, neural = (engine and engine.trace for engine in (found.modern, found.neural))
        self.modern = modern if isinstance(modern, ModernTrace) else None
        self.neural = neural if isinstance(neural, NeuralTrace) else None
        self.note: Note | None = None
        self.listed: Track | None = None  # as the DJ's program has it
        self.offsets: Offsets = {}  # the decoder offsets that the whole list has shown
        self.hears_theirs = False
        self.waveform: Waveform | None = None
        self.sound_columns = columns
        self.loop: tuple[float, float] | None = None
        self.on_jump: Callable[[], object] = lambda: None
        self.session.on_change = lambda: self.changed("session")
        self.set_rule(rule)
        headline = self.stripe.headline
        self.time = Window(len(self.stripe.stripe) / SLICES_PER_SECOND)
        # One slice a column, where the beats are plainest.
        self.time.zoom(len(self.stripe.stripe) / columns or 1)
        self.votes = VoteSelection(lambda: self.in_window(self.stripe.sections), columns)
        lively = _liveliest(self.stripe.stripe, headline) - self.time.span / 2
        self.cursor = max(headline.start, lively)
        self.move_cursor(self.stepped(1, bars=True))
        self.time.start_at(self.cursor)

    @property
    def stripe(self) -> StripeTrace:
        """The stripe engine's intermediate values."""
        assert self.found.stripe and isinstance(self.found.stripe.trace, StripeTrace)
        return self.found.stripe.trace

    @property
    def grid_heard(self) -> Beats:
        """The beats that the clicks sound on: ours or the DJ's."""
        return self.their_grid if self.hears_theirs and self.their_grid else self.grid

    def say(self, text: str, role: str = "key", doubt: tuple[float, float] | None = None) -> None:
        """Put a note in the last line. An empty text clears it."""
        self.note = Note(text, role, doubt) if text else None

    @property
    def limit(self) -> Limit | None:
        return self.rule.limit

    def set_rule(self, rule: Rule) -> None:
        """Apply another limit. That needs no new analysis."""
        self.rule = rule
        self.session.set_verdict(apply_limit(self.found, rule.limit))

    def set_stripe_result(self, result: EngineResult) -> None:
        """That of another form of the stripe method."""
        self.found = with_stripe(self.found, result)
        self.set_rule(self.rule)

    @property
    def verdict(self) -> Analysis:
        """The engines' answer, within the limit."""
        return self.session.verdict

    @property
    def analysis(self) -> Analysis:
        """The verdict, with the user's correction on top."""
        return self.session.analysis

    @property
    def grid(self) -> Beats:
        """The beats of `analysis`."""
        return self.session.beats

    @derived("analysis")
    def marker_times(self) -> Floats:
        return np.array([segment.start for segment in self.analysis.segments])

    @derived("analysis")
    def placed_doubts(self) -> list[Doubt]:
        """The doubts that name a passage, and not the whole track."""
        return [doubt for doubt in self.analysis.doubts if doubt.reason not in _UNPLACED_REASONS]

    @derived("listed", "offsets")
    def theirs(self) -> TheirGrid | None:
        """The grid of the DJ's program, on our timeline."""
        return audited(self.listed, self.offsets).theirs if self.listed else None

    @derived("theirs")
    def their_grid(self) -> Beats | None:
        """The beats of `theirs`."""
        return self.theirs.grid.beats(self.duration) if self.theirs else None

    @derived("analysis", "theirs")
    def judgement(self) -> Judgement | None:
        """Of their grid, by ours as it is now."""
        return judge(self.analysis, self.theirs) if self.theirs else None

    def in_window(self, sections: Sequence[Section[EstimateT]]) -> Section[EstimateT]:
        """The section in the middle of the time that is shown."""
        begun = [part for part in sections if part.start <= self.time.at(0.5)]
        return begun[-1] if begun else sections[0]

    def jump(self, seconds: float) -> None:
        """Move the cursor as the user does, and take the sound along."""
        if self.note:
            self.say(self.note.text, self.note.role)
        self.move_cursor(seconds)
        self.on_jump()

    def move_cursor(self, seconds: float) -> None:
        """Move it and keep it in sight. Unlike `jump`, this leaves the sound alone."""
        self.cursor = max(0.0, min(self.duration, seconds))
        if self.note and self.note.doubt and self.cursor > self.note.doubt[1] + _REACTION_SECONDS:
            self.note = None
        if not self.time.is_close_up:
            self.time.keep_in_sight(self.cursor)
        elif not self.time.start <= self.cursor < self.time.end or self.is_on_beat:
            # A close-up keeps to the beats, also while the track plays.
            self.time.centre_on(self.nearest_beat(self.cursor))

    @property
    def is_on_beat(self) -> bool:
        """Whether the cursor lies on a beat of our grid."""
        return abs(self.nearest_beat(self.cursor) - self.cursor) < _ON_BEAT_SECONDS

    def zoom(self, factor: float, *, around: float, shows_sound: bool) -> None:
        """Only the sound has more to show than a second across the panel."""
        smallest = self.sound_columns / PEAKS_PER_SECOND if shows_sound and self.waveform else 1
        self.time.zoom(factor, around=around, smallest=smallest)
        if self.time.is_close_up and self.time.start <= self.cursor <= self.time.end:
            self.time.centre_on(self.cursor)

    @property
    def place_in_question(self) -> float:
        """The doubt that the note names, though playing has run past it; or else the cursor."""
        return self.note.doubt[0] if self.note and self.note.doubt else self.cursor

    def passage(self) -> tuple[float, float] | None:
        """What is in question: a passage that is off the grid, or else a doubt."""
        place = self.place_in_question
        if off := passage_off_the_grid(self.session.evidence, self.grid.times, place):
            return off[0], min(off[1], self.duration)
        near = (d for d in self.placed_doubts if d.start - _NEAR_SECONDS <= place <= d.end)
        return next(((doubt.start, doubt.end) for doubt in near), None)

    def stepped(self, count: int, *, bars: bool, start: float | None = None) -> float:
        """The time `count` beats or bars on from the one in which `start`, or the cursor, lies."""
        start = self.cursor if start is None else start
        times = self.grid.times[self.grid.places == 1] if bars else self.grid.times
        if not len(times):
            return start + count * (_GRIDLESS_BAR_SECONDS if bars else _GRIDLESS_BEAT_SECONDS)
        index = int(times.searchsorted(start + _ON_BEAT_SECONDS)) - 1 + count
        return float(times[min(index, len(times) - 1)]) if index >= 0 else 0.0

    def nearest_beat(self, seconds: float) -> float:
        """Its time; or `seconds` itself, if there is no grid."""
        times = self.grid.times
        return float(times[np.abs(times - seconds).argmin()]) if len(times) else seconds

    def bar_and_beat(self) -> tuple[int, int] | None:
        """Of the cursor. Bar 1 starts at the first downbeat."""
        passed = self.grid.places[: self.grid.times.searchsorted(self.cursor + _ON_BEAT_SECONDS)]
        return (int(np.count_nonzero(passed == 1)), int(passed[-1])) if len(passed) else None


def _liveliest(stripe: Stripe, section: Section[StripeEstimate]) -> float:
    """In the section's first half, so that there is enough to hear from there."""
    middle = (section.start + section.end) / 2
    first, stop = (round(time * SLICES_PER_SECOND) for time in (section.start, middle))
    steps = np.abs(np.diff(stripe[first:stop].astype(np.float32)))
    around = moving_mean(steps, 4 * SLICES_PER_SECOND) if len(steps) else np.zeros(1)
    return (first + int(around.argmax()) + 1) / SLICES_PER_SECOND
