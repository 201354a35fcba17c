"""Steps three to six: the histogram of distances, its peaks, and the BPM that each may mean."""

from math import ceil, floor
from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats, autocorrelation, local_maxima, moving_mean
from stripes.encode import SLICES_PER_SECOND

SLICES_PER_MINUTE = 60 * SLICES_PER_SECOND
# Either beat of a pair may lie anywhere in its slice.
SLACK_SLICES = 0.8
LOWEST_BPM, HIGHEST_BPM = 50, 160
# Beats next to each other, or one slice apart, are one smeared sound.
SHORTEST_DISTANCE = 3
_TREND_RADIUS_SLICES = 30


class Thresholds(NamedTuple):
    mean: float
    first: float  # a peak above this is significant
    second: float  # a peak above this is a high one


class TempoHypothesis(NamedTuple):
    """What a distance means if it spans `beats` beats."""

    beats: float
    bpm: float
    low: float
    high: float


class Peak(NamedTuple):
    distance: float  # in slices
    height: float
    is_high: bool
    is_voter: bool  # False in the refinement-only zone


def count_distances(weights: Floats, *, longest: int) -> Floats:
    """For each distance up to `longest` slices, the pairs of beats that lie so far apart.

    `weights` has one value a slice. A pair counts the product of its two weights.
    """
    if not len(weights):
        return np.zeros(1)
    # Rounding removes the FFT's dust, so that whole counts are whole.
    histogram = np.abs(np.round(autocorrelation(weights, longest + 1), 6))
    histogram[0] = 0
    return histogram


def mean_height(histogram: Floats) -> float:
    counted = histogram[SHORTEST_DISTANCE:]
    return float(counted.mean()) if len(counted) else 0.0


def correct_double_bars(histogram: Floats) -> Floats:
    """Where a peak's taller neighbour is above the mean, move that excess onto the peak."""
    mean = mean_height(histogram)
    corrected = histogram.copy()
    peaks = local_maxima(histogram)
    peaks = peaks[peaks >= SHORTEST_DISTANCE]
    neighbours = np.where(histogram[peaks - 1] > histogram[peaks + 1], peaks - 1, peaks + 1)
    # A bar between two peaks gives its excess once, to the first.
    neighbours, first = np.unique(neighbours, return_index=True)
    excess = np.maximum(histogram[neighbours] - mean, 0) * (neighbours >= SHORTEST_DISTANCE)
    corrected[peaks[first]] += excess
    corrected[neighbours] -= excess
    return corrected


def level_out(histogram: Floats) -> Floats:
    """Remove the slow slope and swell, which say nothing of tempo, and keep the mean."""
    counted = histogram[SHORTEST_DISTANCE:]
    level = np.zeros(len(histogram))
    if len(counted):
        trend = moving_mean(counted, _TREND_RADIUS_SLICES)
        level[SHORTEST_DISTANCE:] = np.maximum(counted - trend + counted.mean(), 0)
    return level


def find_thresholds(
    histogram: Floats, *, second_level: float, generous: bool = False
) -> Thresholds:
    """Half the maximum; or midway from the mean to the maximum, if the mean is above that half.

    `generous` lets every peak above the mean through, for votes that go by height.
    """
    mean = mean_height(histogram)
    top = float(histogram[SHORTEST_DISTANCE:].max(initial=0))
    first = mean if generous else (mean + top) / 2 if mean > top / 2 else top / 2
    return Thresholds(mean, first, first + second_level * (top - first))


def significant_peaks(
    corrected: Floats,
    thresholds: Thresholds,
    *,
    voting_seconds: float,
    uncorrected: Floats | None = None,
) -> list[Peak]:
    """Peaks above the first level. Given the `uncorrected` histogram, they lie between slices."""
    places = local_maxima(corrected)
    places = places[(places >= SHORTEST_DISTANCE) & (corrected[places] > thresholds.first)]
    distances = places.astype(np.float64)
    if uncorrected is not None:
        left, top, right = (uncorrected[places + step] for step in (-1, 0, 1))
        # A true distance between two slices is shared out between them by nearness.
        base = np.minimum(left, right)
        shift = (right - left) / np.maximum(top + left + right - 3 * base, 1e-12)
        distances += np.clip(shift, -0.5, 0.5)
    last_voter = voting_seconds * SLICES_PER_SECOND
    return [
        Peak(distance, height, height > thresholds.second, distance <= last_voter)
        for distance, height in zip(distances.tolist(), corrected[places].tolist(), strict=True)
    ]


def read_distance(distance: float, beats: float) -> TempoHypothesis:
    span = SLICES_PER_MINUTE * beats
    return TempoHypothesis(
        beats, span / distance, span / (distance + SLACK_SLICES), span / (distance - SLACK_SLICES)
    )


def beat_counts(distance: float) -> range:
    """Step seven's candidates: the whole numbers of beats that put the BPM in the inner range."""
    minutes = distance / SLICES_PER_MINUTE
    return range(ceil(LOWEST_BPM * minutes - 1e-9), floor(HIGHEST_BPM * minutes + 1e-9) + 1)


def readings(distance: float) -> list[TempoHypothesis]:
    return [read_distance(distance, beats) for beats in beat_counts(distance)]
