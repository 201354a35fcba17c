"""A rigid grid on the onsets: how well it aligns, its phase, and how far the playing strays."""

from typing import NamedTuple

import numpy as np

from analyzer.modern.onsets import Onsets
from analyzer.rhythm.dsp import Floats, cyclic_vertex, fold, sample
from analyzer.rhythm.features import FLUX_DELAY_SECONDS, HIGH, LOW, MID, Features
from analyzer.rhythm.spectrum import FRAME_RATE

_PHASES = 64
_WINDOW_BEATS = 0.08
_STRETCH_SECONDS = 8
_WANDER_WINDOW_SECONDS = 4
_CYCLE_POINTS, _SHIFTS = 64, 256
_AWAY = np.abs(
    (np.arange(_PHASES)[:, None] - np.arange(_PHASES) + _PHASES / 2) % _PHASES - _PHASES / 2
)
_PARABOLAS = np.maximum(1 - (_AWAY / _PHASES / _WINDOW_BEATS) ** 2, 0)

# A kick's body follows its click by up to this many frames.
_KICK_BODY_FRAMES = 4
# The share of the high band's attack that a hat is taken to spill into the mid band.
_HAT_SPILL = 0.5


def alignment(onsets: Onsets, bpm: float, *, rigid: bool) -> float:
    """The share of onset strength that lies within a parabolic window of the beats.

    A `rigid` grid has one phase for the whole track. Otherwise each stretch of a few seconds
    finds its own, which forgives a coarse or drifting tempo.
    """
    if not len(onsets.times):
        return 0.0
    phases = (onsets.times * (bpm / 60 * _PHASES)).astype(np.intp) % _PHASES
    stretches = (onsets.times // (np.inf if rigid else _STRETCH_SECONDS)).astype(np.intp)
    cells = np.bincount(
        stretches * _PHASES + phases, onsets.strengths, (stretches[-1] + 1) * _PHASES
    )
    best = (cells.reshape(-1, _PHASES) @ _PARABOLAS).max(axis=1)
    return float(best.sum() / onsets.strengths.sum())


def beat_likeness(attack: Floats) -> Floats:
    """From (3, places) attacks, how much each place sounds like a beat. The ends join.

    A kick rises in the low and the mid band at once. Off-beat hats lack the first and off-beat
    bass the second, so a product keeps the grid off both.
    """
    delays = range(_KICK_BODY_FRAMES + 1)
    body = sum(np.roll(attack[LOW], -delay) for delay in delays) / len(delays)
    click = np.maximum(attack[MID] - _HAT_SPILL * attack[HIGH], 0.1 * attack[MID])
    likeness: Floats = np.sqrt(body) * click
    return likeness


def sweep_phase(features: Features, bpm: float) -> float:
    """The time of some beat near the start."""
    period = 60 * FRAME_RATE / bpm
    attack = np.array([fold(band, period) for band in features.attack])
    sharp = attack[MID] + attack[HIGH]
    scores = beat_likeness(attack)
    # The score says which hit is the beat; the upper bands say best when that hit begins.
    near = (int(scores.argmax()) + np.arange(-1, 2)) % len(scores)
    place = cyclic_vertex(sharp, int(near[sharp[near].argmax()]))
    return place / len(scores) * 60 / bpm - FLUX_DELAY_SECONDS


class Steadiness(NamedTuple):
    """How far, in seconds, the playing leaves the best rigid grid."""

    wander: float  # typically, from one few seconds to the next
    slip: float  # from the track's first third to its last, as after an edit or a dip in tempo


def steadiness(onsets: Floats, rate: int, bpm: float) -> Steadiness:
    """Each few seconds of a centred onset curve are folded onto one beat, and shifted to match.

    A breakdown has little say, as it matches at no shift.
    """
    period = 60 * rate / bpm
    beats = max(2, round(_WANDER_WINDOW_SECONDS * bpm / 60))
    windows = int(len(onsets) / period / beats)
    if windows < 2:
        return Steadiness(0.0, 0.0)
    starts = np.arange(windows)[:, None] * beats + np.arange(_CYCLE_POINTS) / _CYCLE_POINTS
    cycles = np.sum([sample(onsets, (starts + beat) * period) for beat in range(beats)], axis=0)
    spectra = np.fft.rfft(cycles)
    shifts_in_beats = np.abs(np.fft.fftfreq(_SHIFTS))

    # Further than an eighth of a beat, a window's match is with the next sixteenth note.
    is_near = shifts_in_beats <= 1 / 8
    matches = np.fft.irfft(spectra * spectra.mean(axis=0).conj(), _SHIFTS)[:, is_near]
    best_shifts = shifts_in_beats[is_near][matches.argmax(axis=1)]
    wander = np.average(best_shifts, weights=np.maximum(matches.max(axis=1), 0) + 1e-20)

    third = max(1, windows // 3)
    opening, ending = spectra[:third].mean(axis=0), spectra[-third:].mean(axis=0)
    slip = shifts_in_beats[np.fft.irfft(ending * opening.conj(), _SHIFTS).argmax()]
    return Steadiness(float(wander) * 60 / bpm, float(slip) * 60 / bpm)
