"""Carrying two lines on into the gap between them, with one jump from the first to the second."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.lines import Line
from analyzer.grid.repeats import MAX_COMPARED_BEATS, repeat_score_by_beat
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.sections import TempoSpan


class Gap(NamedTuple):
    """The time between two lines, in seconds."""

    before: Line
    after: Line
    start: float
    end: float

    def holds(self, times: Floats) -> np.ndarray:
        return (times >= self.start) & (times < self.end)

    def widened(self, beats: int) -> "Gap":
        """Reaching so many beats into each of its lines."""
        start, end = self.start - beats * self.before.period, self.end + beats * self.after.period
        return self._replace(start=start, end=end)


def carry_lines_on(gap: Gap, evidence: BeatEvidence, spans: Sequence[TempoSpan]) -> Floats:
    """The beats of the line before, up to the jump, and then those of the line after."""
    # A change of tempo was placed by the pattern of the bars, which syncopation cannot mislead.
    borders = [span.start for span in spans[1:] if gap.before.start < span.start < gap.after.end]
    jump = np.clip(borders[0] if borders else _place_edit(gap, evidence), gap.start, gap.end)
    old = gap.before.beats_between(gap.start, jump)
    new_start = old[-1] + gap.after.period / 2 if len(old) else gap.start
    return np.concatenate((old, gap.after.beats_between(new_start, gap.end)))


def _place_edit(gap: Gap, evidence: BeatEvidence) -> float:
    """The moment before which the old line's beats fit best, and after which the new line's do.

    A beat fits by its activation, and by how much it sounds like a beat outside the gap.
    """
    old = gap.before.beats_between(gap.start, gap.end)
    new = gap.after.beats_between(gap.start, gap.end)
    if gap.before == gap.after or not len(old) or not len(new):
        return gap.start
    known = [
        gap.before.beats[gap.before.beats < gap.start][-MAX_COMPARED_BEATS:],
        gap.after.beats[gap.after.beats > gap.end][:MAX_COMPARED_BEATS],
    ]

    def fit_so_far(beats: Floats, period: float) -> Floats:
        with_last_end = np.append(beats, beats[-1] + period)
        likeness = repeat_score_by_beat(evidence.onsets, with_last_end, known)
        return np.cumsum([0, *(evidence.activation_at(beats) + likeness)])

    moments = np.array([gap.start, *(old + gap.before.period / 2)])
    old_fit = fit_so_far(old, gap.before.period)
    new_fit = fit_so_far(new, gap.after.period)[np.searchsorted(new, moments)]
    # The new beats' total is fixed, so the best moment is where the old ones lead them by most.
    return float(moments[(old_fit - new_fit).argmax()])
