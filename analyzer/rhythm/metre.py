"""What both engines assume of musical metre: which repeats speak for a tempo, and how much."""

from functools import lru_cache

import numpy as np

from analyzer.rhythm.dsp import Floats, autocorrelation, moving_mean, sample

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
