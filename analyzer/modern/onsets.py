"""Single onsets, picked by an adaptive threshold, and how well a tempo's beats align with them."""

from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats, local_maxima, moving_mean
from analyzer.rhythm.metre import even_out
from analyzer.rhythm.spectrum import FRAME_RATE

BAND_WEIGHTS = (2.0, 1.5, 0.5)
ENERGY_WEIGHT = 1.0
MIN_INTERVAL_SECONDS = 0.06

_THRESHOLD_RADIUS_SECONDS = 0.1
_THRESHOLD_DEVIATIONS = 1.5
_ENERGY_FLOOR = 0.04

_PHASES = 64
_WINDOW_BEATS = 0.08
_OWN_PHASE_SECONDS = 8
_AWAY = np.abs(
    (np.arange(_PHASES)[:, None] - np.arange(_PHASES) + _PHASES / 2) % _PHASES - _PHASES / 2
)
_PARABOLAS = np.maximum(1 - (_AWAY / _PHASES / _WINDOW_BEATS) ** 2, 0)


class Onsets(NamedTuple):
    times: Floats  # seconds
    strengths: Floats


def find_onsets(curves: Floats, energy: Floats) -> tuple[tuple[Onsets, ...], Onsets]:
    """The onsets of each band and of the energy envelope, and one list of them all."""
    by_band = tuple(map(pick_onsets, (*curves, energy_flux(energy))))
    return by_band, merge_bands(by_band, (*BAND_WEIGHTS, ENERGY_WEIGHT))


def energy_flux(energy: Floats) -> Floats:
    """The rectified rise of the log energy envelope, smoothed over one period of a deep bass."""
    level = np.log(moving_mean(energy, 1) + (_ENERGY_FLOOR * energy.mean() + 1e-20))
    rise = np.zeros_like(level)
    rise[1:-1] = np.maximum(level[2:] - level[:-2], 0)
    return even_out(rise, FRAME_RATE)


def pick_onsets(curve: Floats) -> Onsets:
    """Peaks that stand out from their surroundings, no closer than the minimum interval."""
    radius = round(_THRESHOLD_RADIUS_SECONDS * FRAME_RATE)
    peaks = local_maxima(curve)
    mean = moving_mean(curve, radius)[peaks]
    variance = np.maximum(moving_mean(curve * curve, radius)[peaks] - mean * mean, 0)
    threshold = np.maximum(mean + _THRESHOLD_DEVIATIONS * np.sqrt(variance), curve.mean())
    peaks = peaks[curve[peaks] > threshold]
    left, top, right = curve[peaks - 1], curve[peaks], curve[peaks + 1]
    places = peaks + 0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-9)
    return _fuse_close(Onsets(places / FRAME_RATE, top), MIN_INTERVAL_SECONDS)


def merge_bands(bands: tuple[Onsets, ...], weights: tuple[float, ...]) -> Onsets:
    """One list from the bands' onsets; a drum that sounds in several bands becomes one onset."""
    times = np.concatenate([band.times for band in bands])
    strengths = np.concatenate([band.strengths * w for band, w in zip(bands, weights, strict=True)])
    order = np.argsort(times)
    return _fuse_close(Onsets(times[order], strengths[order]), MIN_INTERVAL_SECONDS / 2)


def _fuse_close(onsets: Onsets, seconds: float) -> Onsets:
    if not len(onsets.times):
        return onsets
    firsts = np.flatnonzero(np.diff(onsets.times, prepend=-np.inf) >= seconds)
    strengths = np.add.reduceat(onsets.strengths, firsts)
    return Onsets(np.add.reduceat(onsets.times * onsets.strengths, firsts) / strengths, strengths)


def alignment(onsets: Onsets, bpm: float, *, rigid: bool) -> float:
    """The share of onset strength that lies within a parabolic window of the beats.

    A `rigid` grid has one phase for the whole track. Otherwise each window of a few seconds
    finds its own, which forgives a coarse or drifting tempo.
    """
    if not len(onsets.times):
        return 0.0
    phases = (onsets.times * (bpm / 60 * _PHASES)).astype(np.intp) % _PHASES
    windows = (onsets.times // (np.inf if rigid else _OWN_PHASE_SECONDS)).astype(np.intp)
    cells = np.bincount(windows * _PHASES + phases, onsets.strengths, (windows[-1] + 1) * _PHASES)
    best = (cells.reshape(-1, _PHASES) @ _PARABOLAS).max(axis=1)
    return float(best.sum() / onsets.strengths.sum())
