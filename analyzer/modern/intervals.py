"""The multi-hop histogram of intervals between onsets."""

import numpy as np

from analyzer.modern.axis import BPMS, POINTS_PER_OCTAVE, place_of
from analyzer.modern.onsets import Onsets
from analyzer.rhythm.dsp import Floats

MAX_HOPS = 8

_OCTAVE_VOTE = 0.7
_SMOOTHING_POINTS = 6
_KERNEL = np.exp(-0.5 * np.linspace(-3, 3, 6 * _SMOOTHING_POINTS + 1) ** 2)


def interval_histogram(onsets: Onsets) -> Floats:
    """Smoothed votes on `BPMS` from each pair of onsets up to `MAX_HOPS` apart.

    A pair's whole interval is read as one beat, and with less weight as half a beat, two or four.
    Dividing it by the hop count would hold only if every onset were a beat.
    """
    histogram = np.zeros(len(BPMS))
    for hop in range(1, min(MAX_HOPS + 1, len(onsets.times))):
        places = np.rint(place_of(60 / (onsets.times[hop:] - onsets.times[:-hop]))).astype(np.intp)
        weights = np.sqrt(onsets.strengths[hop:] * onsets.strengths[:-hop])
        for octaves in (-1, 0, 1, 2):
            moved = places + octaves * POINTS_PER_OCTAVE
            inside = (moved >= 0) & (moved < len(BPMS))
            votes = np.bincount(moved[inside], weights[inside], len(BPMS))
            histogram += votes * (_OCTAVE_VOTE if octaves else 1)
    return np.convolve(histogram, _KERNEL / _KERNEL.sum(), "same")
