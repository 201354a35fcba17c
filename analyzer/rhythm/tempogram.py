"""Tempo over time: the tempogram, and the likeliest path through it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analyzer.rhythm.dsp import Floats, Ints, autocorrelation
from analyzer.rhythm.metre import octave_axis, salience_matrix

WINDOW_SECONDS = 12
HOP_SECONDS = 2

# One octave only, so that a half-time passage is the same tempo.
_LOWEST_BPM, _POINTS = 80, 240
BPMS = octave_axis(_LOWEST_BPM, _POINTS)

_LAG_SECONDS = 8
_WINDOWS_AT_ONCE = 256
# A change must gain as much as this many windows of full evidence.
_CHANGE_COST = 3.0


class Tempogram(NamedTuple):
    """Window `i` is centred on `times[i]`; `scores[i]` lies over `BPMS` and peaks at up to 1."""

    times: Floats
    scores: Floats
    path: Ints  # the index into `BPMS` that each window was given


def tempogram(onsets: Floats, rate: int) -> Tempogram:
    """`onsets` is a centred onset curve. A track shorter than one window has no rows."""
    width, lags = WINDOW_SECONDS * rate, _LAG_SECONDS * rate
    if len(onsets) < width:
        return Tempogram(np.zeros(0), np.zeros((0, _POINTS)), np.zeros(0, np.intp))
    windows = sliding_window_view(onsets.astype(np.float32), width)[:: HOP_SECONDS * rate]
    matrix = salience_matrix(lags, rate, _LOWEST_BPM, _POINTS)
    scores = np.empty((len(windows), _POINTS), np.float32)
    for first in range(0, len(windows), _WINDOWS_AT_ONCE):
        rows = slice(first, first + _WINDOWS_AT_ONCE)
        similarity = autocorrelation(windows[rows], lags)
        scores[rows] = similarity @ matrix / np.maximum(similarity[:, :1], 1e-6)
    tops = scores.max(axis=1, keepdims=True)
    # Strong windows count alike, while a beatless one keeps its small say.
    scores /= np.maximum(tops, max(0.6 * float(tops.mean()), 1e-6))
    times = WINDOW_SECONDS / 2 + HOP_SECONDS * np.arange(len(scores), dtype=np.float64)
    return Tempogram(times, scores, _best_path(scores))


def _best_path(scores: Floats) -> Ints:
    """Viterbi: the tempo for each window that gains most, at a fixed cost for each change."""
    totals = scores.astype(np.float64)
    for before, row in pairwise(totals):
        row += np.maximum(before, before.max() - _CHANGE_COST)
    leaders, lead_totals = totals.argmax(axis=1), totals.max(axis=1)
    path = np.empty(len(scores), np.intp)
    place = leaders[-1]
    for window in range(len(scores) - 1, -1, -1):
        if totals[window, place] < lead_totals[window] - _CHANGE_COST:
            place = leaders[window]
        path[window] = place
    return path
