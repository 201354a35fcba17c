"""Repeats in an onset curve: how much they speak for a tempo, and the exact tempo that fits."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats, autocorrelation, moving_mean, sample, vertex

SIXTEENTHS = 4
LONGEST_BEATS = 32
_COARSE_RATE = 50
# Longer lags would make a tempo no more exact, and cost a long mix much memory.
_LONGEST_LAG_SECONDS = 20 * 60

_sixteenths = np.arange(1, LONGEST_BEATS * SIXTEENTHS + 1)
# Odd sixteenths blur over a long distance, so they count for two bars only.
_sixteenths = _sixteenths[(_sixteenths % 2 == 0) | (_sixteenths < 8 * SIXTEENTHS)]
_LAG_BEATS = _sixteenths / SIXTEENTHS
# A repeat after whole bars weighs most, then half bars and beats. Music repeats in twos, so a wrong
# beat of 3/2 or 3/4 the length meets fewer repeats at such multiples.
_LAG_WEIGHTS = np.select([_LAG_BEATS % beats == 0 for beats in (4, 2, 1)], (0.7, 0.6, 0.18), 0.08)

_FIRST_REACH_SECONDS = 12.0
_REACH_GROWTH = 4
# How far off, at its longest lag, one round may have left the tempo.
_SLIP_SECONDS = 0.03
_STEPS = np.linspace(-1, 1, 25)

# Rounding may shift the last beat against the first by this much,
_FREE_DRIFT_SECONDS = 0.008
# or by up to this much if the fit itself is that unsure.
_MOST_DRIFT_SECONDS = 0.025


def even_out(onsets: Floats, rate: float) -> Floats:
    """Scale an onset curve by its surroundings, so that calm and loud passages count alike."""
    usual = moving_mean(onsets, round(1.5 * rate))
    usual += 0.3 * onsets.mean(axis=-1, keepdims=True) + 1e-20
    return np.divide(onsets, usual, out=usual)


def centred(onsets: Floats, rate: float) -> Floats:
    """An onset curve without its slow swell."""
    return onsets - moving_mean(onsets, round(rate / 2))


def self_similarity(onsets: Floats, rate: float, lags: int | None = None) -> Floats:
    """How well an onset curve matches itself at each lag, along the last axis; 1 at lag 0."""
    if lags is None:
        lags = min(onsets.shape[-1], round(_LONGEST_LAG_SECONDS * rate))
    curve = autocorrelation(centred(onsets, rate), lags)
    return curve / np.maximum(curve[..., :1], 1e-20)


def salience(similarity: Floats, rate: float, bpms: Floats) -> Floats:
    """For each tempo, the weighted mean of `similarity` over its repeats of up to eight bars."""
    lags = (60 * rate / bpms)[:, None] * _LAG_BEATS
    means: Floats = sample(similarity, lags) @ (_LAG_WEIGHTS / _LAG_WEIGHTS.sum())
    return means


def octave_axis(low: float, points: int, octaves: int = 1) -> Floats:
    """Tempi from `low` upwards, with `points` even steps to the octave."""
    return low * 2 ** (np.arange(points * octaves) / points)


@lru_cache(maxsize=8)
def salience_matrix(lags: int, rate: float, low: float, points: int) -> Floats:
    """`similarity @ matrix` gives the salience of many short windows over one octave at once."""
    places = (60 * rate / octave_axis(low, points))[:, None] * _LAG_BEATS
    weight = _LAG_WEIGHTS * (places < lags - 1)
    weight /= weight.sum(axis=1).mean()
    below = np.minimum(places.astype(np.intp), lags - 2)
    if rate < _COARSE_RATE:
        # A peak that falls between two lags is split over both, which would favour 120 and 150.
        weight /= (places % 1) ** 2 + (1 - places % 1) ** 2
    cells = (below * points + np.arange(points)[:, None]).ravel()
    upper = ((places - below) * weight).ravel()
    matrix = np.bincount(cells, weight.ravel() - upper, lags * points)
    matrix += np.bincount(cells + points, upper, lags * points)
    return matrix.reshape(lags, points).astype(np.float32)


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
        # Six groups of lags, from near to far.
        beats = np.arange(1, 6 * max(1, int(reach / period + 5) // 6) + 1).reshape(6, -1)
        scores = sample(match, periods[:, None, None] * beats).sum(axis=2)
        period = _best_period(scores.sum(axis=1), periods)
        if reach == len(match):
            by_group = [_best_period(group, periods) for group in scores.T[:4]]
            return Fit(60 * rate / period, float(np.std(by_group)) / period)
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
