"""One track under inspection: its results, the user's correction, and the cursor and the zoom."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analyzer.folding import apply_limit
from analyzer.grid.beatgrid import Beats
from analyzer.grid.drift import passage_off_the_grid
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.fitting import Constraints
from analyzer.limit import Limit
from analyzer.modern.engine import ModernTrace
from analyzer.modern.steady import ModernEstimate
from analyzer.neural.engine import NeuralTrace
from analyzer.neural.tempo import NeuralEstimate
from analyzer.result import (
    NOT_CONFIRMED,
    ROUGH_GRID,
    Analysis,
    Doubt,
    EngineResult,
    grid_of,
    with_stripe,
)
from analyzer.rhythm.dsp import Floats, moving_mean
from analyzer.rhythm.sections import EstimateT, Section
from analyzer.stripe.engine import StripeEstimate, StripeTrace
from stripebpm.audit.findings import Judgement, judge
from stripebpm.corrections.record import Correction, corrected
from stripebpm.library.metronome import clicks
from stripebpm.programs.listing import TheirGrid
from stripebpm.tags.fields import Tags
from stripes.audio.blocks import Samples
from stripes.encode import SLICES_PER_SECOND, Stripe
from tui.view.votes import VoteSelection
from tui.view.waveform import PEAKS_PER_SECOND, Waveform
from tui.view.window import Window
from tui.widgets.canvas import Piece

# With no grid, the cursor steps as if the tempo were 120.
_GRIDLESS_BEAT_SECONDS, _GRIDLESS_BAR_SECONDS = 0.5, 2.0
_ON_BEAT_SECONDS = 0.001
_LAST_BARS = 4
_NEAR_SECONDS = 1
# Time to hear a doubt out and reach for a key, while the track plays on.
_REACTION_SECONDS = 8
_UNPLACED_REASONS = (ROUGH_GRID, NOT_CONFIRMED)
# The music has ended where its level stays under this share of the mean.
_FADED = 0.3


class NamedDoubt(NamedTuple):
    """A doubt that the user was taken to, and the note that names it."""

    time: float
    end: float
    note: Piece


class Inspection:
    def __init__(
        self,
        found: Analysis,
        tags: Tags,
        correction: Correction | None = None,
        *,
        limit: Limit | None,
        decimals: int,
        columns: int,
    ) -> None:
        """`found` is the engines' own, with traces; `columns` sets the first zoom."""
        self.found, self.tags, self.correction = found, tags, correction
        self.limit, self.decimals = limit, decimals
        self.note: Piece | None = None  # what the last key did
        self.named_doubt: NamedDoubt | None = None
        self.unsaved = False
        self.constraints = Constraints()
        self.edits_one_segment = False
        self.theirs: TheirGrid | None = None
        self.their_grid: Beats | None = None
        self.hears_theirs = False
        self.waveform: Waveform | None = None
        self.sound_columns = columns
        self.loop: tuple[float, float] | None = None
        self._update()
        headline = self.stripe.headline
        # One slice a column, where the beats are plainest.
        self.time = Window(
            len(self.stripe.stripe) / SLICES_PER_SECOND, 0, columns / SLICES_PER_SECOND
        )
        self.votes = VoteSelection(headline)
        lively = _liveliest(self.stripe.stripe, headline) - self.time.span / 2
        self.cursor = max(headline.start, lively)
        self.move_cursor(self.stepped(1, bars=True))
        self.time.start_at(self.cursor)
        self.follow_window()

    @property
    def evidence(self) -> BeatEvidence:
        assert self.found.evidence
        return self.found.evidence

    @property
    def placed_doubts(self) -> list[Doubt]:
        """Without those that are about the whole track."""
        return [doubt for doubt in self.analysis.doubts if doubt.reason not in _UNPLACED_REASONS]

    @property
    def stripe(self) -> StripeTrace:
        assert self.found.stripe and isinstance(self.found.stripe.trace, StripeTrace)
        return self.found.stripe.trace

    @property
    def modern(self) -> ModernTrace | None:
        trace = self.found.modern and self.found.modern.trace
        return trace if isinstance(trace, ModernTrace) else None

    @property
    def neural(self) -> NeuralTrace | None:
        trace = self.found.neural and self.found.neural.trace
        return trace if isinstance(trace, NeuralTrace) else None

    @property
    def modern_section(self) -> Section[ModernEstimate] | None:
        return self._in_window(self.modern.sections) if self.modern else None

    @property
    def neural_section(self) -> Section[NeuralEstimate] | None:
        return (
            self._in_window(self.neural.sections) if self.neural and self.neural.sections else None
        )

    @property
    def duration(self) -> float:
        return self.found.duration or 0.0

    @cached_property
    def beats_and_level(self) -> tuple[Floats, Floats]:
        """For each slice of the whole track: its weight as a beat, and the compare level."""
        both = np.zeros((2, len(self.stripe.stripe)))
        for estimate in (section.estimate for section in self.stripe.sections):
            beats = estimate.voting.beats
            first = estimate.first_slice
            both[:, first : first + len(beats.weights)] = beats.weights, beats.compare_level
        return both[0], both[1]

    @property
    def grid_heard(self) -> Beats:
        return self.their_grid if self.hears_theirs and self.their_grid else self.grid

    def clicks(self, start: int, length: int, rate: int) -> Samples:
        """Even an unsure downbeat is heard here, so that it can be checked."""
        has_no_bars = self.hears_theirs and self.theirs and self.theirs.downbeats == "none"
        return clicks(self.grid_heard, start, length, rate, accents=not has_no_bars)

    @cached_property
    def judgement(self) -> Judgement | None:
        """Of their grid against the one that is now ours."""
        return judge(self.analysis, self.theirs) if self.theirs else None

    def set_theirs(self, theirs: TheirGrid | None) -> None:
        if theirs and theirs != self.theirs:
            self.theirs = theirs
            self.their_grid = theirs.grid.beats(self.duration)
            vars(self).pop("judgement", None)

    def set_limit(self, limit: Limit | None) -> None:
        self.limit, self.note = limit, None
        self._update()

    def set_correction(self, correction: Correction | None) -> None:
        self.correction = correction
        self._apply_correction()
        self.edits_one_segment &= self.analysis.variable

    def set_stripe_result(self, result: EngineResult) -> None:
        self.found = with_stripe(self.found, result)
        vars(self).pop("beats_and_level", None)
        self._update()
        self.follow_window()

    def _update(self) -> None:
        self.verdict = apply_limit(self.found, self.limit)
        self._apply_correction()

    def _apply_correction(self) -> None:
        self.analysis = corrected(self.verdict, self.correction)
        self.grid = grid_of(self.analysis).beats(self.duration)
        vars(self).pop("judgement", None)
        self.marker_times = np.array([segment.start for segment in self.analysis.segments])

    def follow_window(self) -> None:
        """In a track of several tempi, show the votes of the one in the middle of the window."""
        if (section := self._in_window(self.stripe.sections)) is not self.votes.section:
            self.votes.show(section)

    def _in_window(self, sections: Sequence[Section[EstimateT]]) -> Section[EstimateT]:
        begun = [part for part in sections if part.start <= self.time.at(0.5)]
        return begun[-1] if begun else sections[0]

    def move_cursor(self, seconds: float) -> None:
        self.cursor = max(0.0, min(self.duration, seconds))
        if not self.time.is_close_up:
            self.time.keep_in_sight(self.cursor)
        elif not self.time.start <= self.cursor < self.time.end or self.is_on_beat:
            # A close-up keeps to the beats, also while the track plays.
            self.time.centre_on(self.nearest_beat(self.cursor))
        self.follow_window()

    @property
    def is_on_beat(self) -> bool:
        return abs(self.nearest_beat(self.cursor) - self.cursor) < _ON_BEAT_SECONDS

    def zoom(self, factor: float, *, around: float, shows_sound: bool) -> None:
        """Only the sound has more to show than a second across the panel."""
        self.time.smallest = (
            self.sound_columns / PEAKS_PER_SECOND if shows_sound and self.waveform else 1
        )
        self.time.zoom(factor, around=around)
        if self.time.is_close_up and self.time.start <= self.cursor <= self.time.end:
            self.time.centre_on(self.cursor)
        self.follow_window()

    @property
    def place_in_question(self) -> float:
        """The doubt that the note names, though playing has run past it; or else the cursor."""
        named = self.named_doubt
        return named.time if named and self.note is named.note else self.cursor

    def forget_passed_doubt(self) -> bool:
        """Whether the note went with it."""
        named = self.named_doubt
        if named and self.note is named.note and self.cursor > named.end + _REACTION_SECONDS:
            self.note = self.named_doubt = None
            return True
        return False

    def passage(self) -> tuple[float, float] | None:
        """What is in question: a passage that is off the grid, or else a doubt."""
        place = self.place_in_question
        if off := passage_off_the_grid(self.evidence, self.grid.times, place):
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
        times = self.grid.times
        return float(times[np.abs(times - seconds).argmin()]) if len(times) else seconds

    def last_bars(self) -> float:
        """Where the last bars of the music start, before any fade or silence."""
        stripe = self.stripe.stripe
        end = np.flatnonzero(stripe >= _FADED * stripe.mean())[-1] if len(stripe) else 0
        return self.stepped(-_LAST_BARS, bars=True, start=float(end) / SLICES_PER_SECOND)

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
