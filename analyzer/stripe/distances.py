"""Step three: the histogram of distances between beats, and its double-bar correction."""

import numpy as np

from analyzer.rhythm.dsp import Floats, autocorrelation, local_maxima, moving_mean

# Beats next to each other, or one slice apart, are one smeared sound.
SHORTEST_DISTANCE = 3
_TREND_RADIUS_SLICES = 30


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
