"""Joining single beats into lines, each of which has one tempo.

1. Fit a line to beat time against beat number, by least squares weighted with the activation.
2. If the beats keep to that line, it stands. Otherwise split them where two lines fit best, and
   treat each half in the same way.
3. An early split is often not where the tempo turns. So wherever one line would do for two, or two
   for three, take the fewer.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analyzer.grid.evidence import BeatEvidence
from analyzer.rhythm.dsp import Floats

_LONG_LINE_BEATS = 32
# How far a few beats in a row may lie from their line.
_TOLERANCE_SECONDS = 0.016
# The same in the finished grid of music that needs markers anyway.
CLOSE_TOLERANCE_SECONDS = 0.0135
# Where only the off-beat is heard, it places a beat too, and counts this much.
_OFF_BEAT_SHARE = 0.5
# A line within this share of the expected tempo may differ from it only by the error of its fit.
_NEAR_TEMPO = 0.005
# Such a line takes the expected tempo if that changes its duration by less than this.
_SAME_TEMPO_SECONDS = 0.02


class Line(NamedTuple):
    start: float  # the time of its first beat
    bpm: float
    length: int  # in beats

    @property
    def period(self) -> float:
        return 60 / self.bpm

    @property
    def is_long(self) -> bool:
        return self.length >= _LONG_LINE_BEATS

    @property
    def end(self) -> float:
        """The time of its last beat."""
        return self.start + (self.length - 1) * self.period

    @property
    def beats(self) -> Floats:
        return self.start + np.arange(self.length) * self.period

    @property
    def extent(self) -> tuple[float, float]:
        """From half a beat before its first beat to half a beat after its last."""
        return self.start - self.period / 2, self.end + self.period / 2

    def is_near(self, bpm: float) -> bool:
        return abs(self.bpm / bpm - 1) < _NEAR_TEMPO

    def beats_between(self, start: float, end: float) -> Floats:
        """The beats that it has between two times, if it is carried on that far."""
        first = np.ceil((start - self.start) / self.period)
        return self.start + np.arange(first, (end - self.start) / self.period) * self.period

    def distances(self, times: Floats) -> Floats:
        """From each of `times` to its nearest beat, if it is carried on that far."""
        periods = (times - self.start) / self.period
        return np.asarray(np.abs(periods - np.rint(periods)) * self.period)


def fit_lines(
    beats: Floats, evidence: BeatEvidence, bpm: float, tolerance: float = _TOLERANCE_SECONDS
) -> tuple[list[Line], float]:
    """Lines, in order, that cover the beats, and the exact tempo of the steady ones.

    `bpm` is the tempo that was fitted to the whole span in which the beats lie. If they do
    not keep to it, the lines follow them within `tolerance` seconds.
    """
    if len(beats) < 2:
        return [], bpm
    off_beats = _OFF_BEAT_SHARE * evidence.activation_at(beats + np.gradient(beats) / 2)
    weights = np.maximum(evidence.activation_at(beats), off_beats) ** 2 + 1e-4
    steady = _fit(beats, weights, bpm)
    if _worst_miss(steady, beats, weights) <= _TOLERANCE_SECONDS:
        return [steady], bpm
    borders = _fewer_borders(
        [0, *_straight_ends(beats, weights, tolerance)], beats, weights, tolerance
    )
    lines = [_fit(beats[first:stop], weights[first:stop]) for first, stop in pairwise(borders)]
    long_lines = [line for line in lines if line.is_long and line.is_near(bpm)]
    if long_lines:
        # A splice or a dip misleads the fit of the whole span, so fit its steady parts alone.
        longest = max(long_lines, key=lambda line: line.length)
        bpm = evidence.onsets.refined_tempo(longest.bpm, [(x.start, x.end) for x in long_lines])
    return [_snapped(line, bpm) for line in lines], bpm


def _straight_ends(beats: Floats, weights: Floats, tolerance: float) -> list[int]:
    """Cut the beats into straight parts. For each part, the index after its last beat."""
    if len(beats) < 4 or _is_straight(beats, weights, tolerance):
        return [len(beats)]
    split = best_split(beats, weights)
    earlier_ends = _straight_ends(beats[:split], weights[:split], tolerance)
    later_ends = _straight_ends(beats[split:], weights[split:], tolerance)
    return earlier_ends + [split + end for end in later_ends]


def _fewer_borders(
    borders: list[int], beats: Floats, weights: Floats, tolerance: float
) -> list[int]:
    """`borders` are the indices between straight parts, from 0 to the number of beats."""

    def is_straight(first: int, stop: int) -> bool:
        return _is_straight(beats[first:stop], weights[first:stop], tolerance)

    def split_in_two(first: int, stop: int) -> int | None:
        split = first + best_split(beats[first:stop], weights[first:stop])
        return split if is_straight(first, split) and is_straight(split, stop) else None

    kept = borders[:2]
    for stop in borders[2:]:
        if is_straight(kept[-2], stop):
            kept.pop()
        elif len(kept) > 2 and (split := split_in_two(kept[-3], stop)):
            kept[-2:] = [split]
        kept.append(stop)
    return kept


def _is_straight(beats: Floats, weights: Floats, tolerance: float) -> bool:
    return _worst_miss(_fit(beats, weights), beats, weights) <= tolerance


def _snapped(line: Line, bpm: float) -> Line:
    """The line set to the exact tempo with its midpoint fixed, if that hardly moves its ends."""
    lengthening = (60 / bpm - line.period) * line.length
    if line.is_near(bpm) and abs(lengthening) < _SAME_TEMPO_SECONDS:
        return Line(line.start - lengthening / 2, bpm, line.length)
    return line


def _fit(beats: Floats, weights: Floats, bpm: float | None = None) -> Line:
    """The weighted least-squares line, at the given tempo if there is one."""
    numbers = np.arange(len(beats))
    if bpm is None:
        centred = numbers - weights @ numbers / weights.sum()
        period = (weights * centred) @ (beats - beats[0]) / ((weights * centred) @ centred)
        bpm = 60 / float(period)
    start = weights @ (beats - numbers * 60 / bpm) / weights.sum()
    return Line(float(start), bpm, len(beats))


def _worst_miss(line: Line, beats: Floats, weights: Floats) -> float:
    """Misses are averaged over a few beats, since one early or late stroke is feel, not tempo."""
    radius = 2 if line.is_long else 1
    window = np.ones(2 * radius + 1)
    weighted_misses = np.convolve((beats - line.beats) * weights, window)[radius:-radius]
    # The constant shrinks the miss of beats that are hardly heard.
    misses = weighted_misses / np.convolve(weights + 0.05, window)[radius:-radius]
    return float(np.abs(misses).max())


def best_split(beats: Floats, weights: Floats) -> int:
    """The number of beats in the first of the two lines that leave the least squared error."""
    # Centring and removing the trend changes no split, but keeps the sums precise.
    x = np.arange(len(beats)) - len(beats) / 2
    y = beats - np.linspace(beats[0], beats[-1], len(beats))
    running_sums = np.cumsum(weights * np.array([np.ones_like(x), x, y, x * x, x * y]), axis=1)

    def explained_squares(sums: Floats) -> Floats:
        count, sum_x, sum_y, sum_xx, sum_xy = sums
        covariance, variance = sum_xy - sum_x * sum_y / count, sum_xx - sum_x**2 / count
        return np.asarray(sum_y**2 / count + covariance**2 / np.maximum(variance, 1e-9))

    # Each side needs at least two beats.
    before = running_sums[:, 1:-2]
    after = running_sums[:, -1:] - before
    return 2 + int((explained_squares(before) + explained_squares(after)).argmax())
