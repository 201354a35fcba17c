"""One track under inspection: its results, and what the user has selected, picked and zoomed."""

from functools import cached_property

import numpy as np

from analyzer.modern.engine import ModernTrace
from analyzer.modern.steady import ModernEstimate
from analyzer.result import Analysis, EngineResult
from analyzer.rhythm.beatgrid import beats_of
from analyzer.rhythm.dsp import Floats, moving_mean
from analyzer.rhythm.ratios import HIGHEST_LIMIT, LOWEST_LIMIT, same_pulse
from analyzer.rhythm.sections import Section
from analyzer.stripe.engine import StripeEstimate, StripeTrace
from analyzer.stripe.steps import Voting
from analyzer.verdict import apply_limit, draw_verdict
from stripes.encode import SLICES_PER_SECOND, Stripe
from tui.view.window import Window


class Inspection:
    def __init__(
        self, found: Analysis, *, limit: float | None, decimals: int, columns: int, tag: str | None
    ) -> None:
        """`found` is from before any limit and has its traces; `columns` sets the first zoom."""
        self.decimals = decimals
        self.tag = tag
        self.limit = limit
        self.pick: float | None = None
        self.corrected = True
        self._found = found
        self.analysis = apply_limit(found, limit)
        headline = self.stripe.headline
        # One slice a column, where the beats are plainest.
        self.time = Window(
            len(self.stripe.stripe) / SLICES_PER_SECOND, 0, columns / SLICES_PER_SECOND
        )
        self.time.centre_on(_liveliest(self.stripe.stripe, headline))
        self.section = headline
        self.distances = Window(0, 0, 0)
        self._show_section(headline)

    @property
    def stripe(self) -> StripeTrace:
        assert self._found.stripe and isinstance(self._found.stripe.trace, StripeTrace)
        return self._found.stripe.trace

    @property
    def modern(self) -> ModernTrace | None:
        trace = self._found.modern and self._found.modern.trace
        return trace if isinstance(trace, ModernTrace) else None

    @property
    def voting(self) -> Voting:
        return self.section.estimate.voting

    @property
    def modern_section(self) -> Section[ModernEstimate] | None:
        if self.modern is None:
            return None
        return max(
            self.modern.sections, key=lambda part: (part.start <= self.time.at(0.5), part.start)
        )

    @property
    def answer(self) -> float | None:
        return self.pick or self.analysis.bpm

    @cached_property
    def beats_and_level(self) -> tuple[Floats, Floats]:
        """For each slice of the whole track: its weight as a beat, and the compare level."""
        both = np.zeros((2, len(self.stripe.stripe)))
        for estimate in (section.estimate for section in self.stripe.sections):
            beats = estimate.voting.beats
            first = estimate.first_slice
            both[:, first : first + len(beats.weights)] = beats.weights, beats.compare_level
        return both[0], both[1]

    @cached_property
    def grid(self) -> Floats:
        """(beats, 2): the time of each of the modern engine's beats, and its place in the bar."""
        segments = self.analysis.modern.segments if self.analysis.modern else ()
        return np.array(list(beats_of(segments, self.time.total))).reshape(-1, 2)

    def set_limit(self, limit: float | None) -> None:
        self.limit, self.pick = limit, None
        self.analysis = apply_limit(self._found, limit)
        vars(self).pop("grid", None)

    def set_stripe_result(self, result: EngineResult) -> None:
        self._found = draw_verdict(self._found, result, self._found.modern)
        vars(self).pop("beats_and_level", None)
        self.set_limit(self.limit)
        self.follow_window()

    def follow_window(self) -> None:
        """In a track of several tempi, show the votes of the one in the middle of the window."""
        middle = self.time.at(0.5)
        section = max(self.stripe.sections, key=lambda part: (part.start <= middle, part.start))
        if section is not self.section:
            self._show_section(section)

    def _show_section(self, section: Section[StripeEstimate]) -> None:
        self.section = section
        self.selected_bin = 0
        self.cursor: int | None = None
        self.readings_scroll = 0
        longest = len(self.voting.histogram) / SLICES_PER_SECOND
        if longest != self.distances.total:
            self.distances = Window(longest, 0, longest)

    def select_bin(self, index: int) -> None:
        self.selected_bin = max(0, min(len(self.voting.bins) - 1, index))

    def step_cursor(self, step: int, *, high_only: bool = False) -> None:
        """To the next peak; the first step lands on the highest one in view."""
        peaks = self.voting.peaks
        if self.cursor is None:
            seen = self.distances
            self.put_cursor(
                max(
                    range(len(peaks)),
                    key=lambda i: (seen.start <= self._seconds(i) <= seen.end, peaks[i].height),
                    default=None,
                )
            )
            return
        onward = range(self.cursor + step, len(peaks) if step > 0 else -1, step)
        self.put_cursor(next((i for i in onward if peaks[i].is_high or not high_only), self.cursor))

    def put_cursor_near(self, seconds: float, *, within: float) -> None:
        peaks = self.voting.peaks

        def rank(index: int) -> tuple[float, float]:
            return max(abs(self._seconds(index) - seconds), within), -peaks[index].height

        self.put_cursor(min(range(len(peaks)), key=rank, default=None))

    def put_cursor(self, index: int | None) -> None:
        self.cursor, self.readings_scroll = index, 0
        if (
            index is not None
            and not self.distances.start < self._seconds(index) < self.distances.end
        ):
            self.distances.centre_on(self._seconds(index))

    def _seconds(self, peak: int) -> float:
        return (self.voting.peaks[peak].distance + 0.5) / SLICES_PER_SECOND

    def scale_pick(self, factor: float) -> None:
        if self.answer and LOWEST_LIMIT <= self.answer * factor <= 2 * HIGHEST_LIMIT:
            picked = self.answer * factor
            self.pick = None if picked == self.analysis.bpm else picked

    def next_alternative(self) -> None:
        """Round the verdict's alternatives, the stripe's answer if it differs, and back."""
        choices = [other.bpm for other in self.analysis.alternatives]
        stripe = self.analysis.stripe.bpm if self.analysis.stripe else None
        known = [*choices, *filter(None, [self.analysis.bpm])]
        if stripe and not any(same_pulse(stripe, bpm) for bpm in known):
            choices.append(stripe)
        following = choices.index(self.pick) + 1 if self.pick in choices else 0
        self.pick = choices[following] if following < len(choices) else None


def _liveliest(stripe: Stripe, section: Section[StripeEstimate]) -> float:
    first, stop = (round(time * SLICES_PER_SECOND) for time in (section.start, section.end))
    steps = np.abs(np.diff(stripe[first:stop].astype(np.float32)))
    around = moving_mean(steps, 4 * SLICES_PER_SECOND) if len(steps) else np.zeros(1)
    return (first + int(around.argmax()) + 1) / SLICES_PER_SECOND
