"""The whole-track fit of tempo that both engines end with, each on its own onset curve."""

from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats, sample, vertex

_FIRST_REACH_SECONDS = 12.0
_REACH_GROWTH = 4
# How far off, at its longest lag, one round may have left the tempo.
_SLIP_SECONDS = 0.03
_STEPS = np.linspace(-1, 1, 25)

# Rounding may shift the last beat against the first by this much,
_FREE_DRIFT_SECONDS = 0.008
# or by up to this much if the fit itself is that unsure.
_MOST_DRIFT_SECONDS = 0.025


class Fit(NamedTuple):
    bpm: float
    spread: float  # as a share of the BPM: how much near and far repeats disagree


def fit_tempo(similarity: Floats, rate: float, bpm: float, *, within: float = 0.005) -> Fit:
    """The tempo near `bpm` whose multiples best match `similarity`, out to the track's far end.

    `within` is the share by which `bpm` may be off. Each round looks four times further and
    searches only as widely as the last round left open, so the work is linear in the length.
    """
    # Far repeats have fewer pairs but pin the tempo best, and exact repeats are the sharpest.
    overlap = np.linspace(1, 0.1, len(similarity), dtype=np.float32)
    match = np.square(np.maximum(similarity, 0) / overlap)
    period = 60 * rate / bpm
    reach = _FIRST_REACH_SECONDS * rate
    while True:
        reach = min(reach, len(match))
        periods = period * (1 + within * _STEPS)
        # Six stretches of lags, from near to far.
        beats = np.arange(1, 6 * max(1, int(reach / period + 5) // 6) + 1).reshape(6, -1)
        scores = sample(match, periods[:, None, None] * beats).sum(axis=2)
        period = _best_period(scores.sum(axis=1), periods)
        if reach == len(match):
            by_stretch = [_best_period(stretch, periods) for stretch in scores.T[:4]]
            return Fit(60 * rate / period, float(np.std(by_stretch)) / period)
        within = min(within, _SLIP_SECONDS * rate / reach)
        reach *= _REACH_GROWTH


def _best_period(scores: Floats, periods: Floats) -> float:
    place = vertex(scores, int(scores.argmax())) if scores.any() else (len(scores) - 1) / 2
    return float(periods[0] + place * (periods[1] - periods[0]))


def snap(fit: Fit, seconds: float) -> float:
    """The nearest whole BPM, or half of one, if the beats still fit it; else the fitted BPM."""
    allowed = min(_MOST_DRIFT_SECONDS, max(_FREE_DRIFT_SECONDS, 2 * fit.spread * seconds))
    for round_bpm in (round(fit.bpm), round(2 * fit.bpm) / 2):
        if abs(round_bpm / fit.bpm - 1) * seconds <= allowed:
            return float(round_bpm)
    return fit.bpm
