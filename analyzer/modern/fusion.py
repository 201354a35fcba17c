"""Three views of the tempo, fused on one BPM axis: intervals, combs and autocorrelation."""

from typing import NamedTuple

import numpy as np

from analyzer.modern.onsets import Onsets
from analyzer.rhythm.dsp import Floats, moving_mean, sample
from analyzer.rhythm.metre import LONGEST_BEATS, octave_axis, salience
from analyzer.rhythm.spectrum import FRAME_RATE

POINTS_PER_OCTAVE = 720
BPMS = octave_axis(60, POINTS_PER_OCTAVE, octaves=2)

MAX_HOPS = 8

_OCTAVE_VOTE = 0.7
_SMOOTHING_POINTS = 6
_KERNEL = np.exp(-0.5 * np.linspace(-3, 3, 6 * _SMOOTHING_POINTS + 1) ** 2)

OFF_BEAT_PENALTY = 0.3

_TEETH = np.arange(1, 9)
_FEEDBACK = 0.8**_TEETH / (0.8**_TEETH).sum()

LONGEST_LAG = round(LONGEST_BEATS * 60 / BPMS[0] * FRAME_RATE)

_INTERVALS_WEIGHT = 0.2
_COMB_WEIGHT = 0.1
# Players are this far off the beat, and it is a swing's worth on a sixteenth.
_LOOSENESS_FRAMES = 2
# A log-normal prior, one octave wide: it settles near ties and overrules nothing.
_PRIOR = np.exp(-0.5 * np.log2(BPMS / 115) ** 2)


def place_of(bpm: Floats | float) -> Floats:
    """The fractional index of a tempo in `BPMS`."""
    place: Floats = np.log2(bpm / BPMS[0]) * POINTS_PER_OCTAVE
    return place


def centre_of_mass(curve: Floats, peak: int) -> float:
    """The tempo of a peak, from the five points around it."""
    around = slice(max(0, peak - 2), peak + 3)
    mass = curve[around] - curve[around].min()
    return float(mass @ BPMS[around] / mass.sum() if mass.any() else BPMS[peak])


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


def comb_bank(similarity: Floats) -> Floats:
    """The output power of a feedback comb at each of `BPMS`, less a share of its off-beat power.

    That power is a decaying sum of the autocorrelation at multiples of the (fractional) period,
    which needs no guess at where the first beat lies.
    """
    periods = (60 * FRAME_RATE / BPMS)[:, None]
    on_beat = sample(similarity, periods * _TEETH)
    off_beat = sample(similarity, periods * (_TEETH - 0.5))
    response: Floats = (on_beat - OFF_BEAT_PENALTY * off_beat) @ _FEEDBACK
    return response


class Evidence(NamedTuple):
    """Curves over `BPMS`."""

    intervals: Floats
    comb: Floats
    salience: Floats  # autocorrelation at the lags of beats and bars
    fused: Floats
    bpm: float  # the top of `fused`
    strength: float  # its height, in standard deviations


def widen_peaks(similarity: Floats) -> Floats:
    """The lags that tempo is judged on, widened to forgive human timing."""
    return moving_mean(similarity[..., :LONGEST_LAG], _LOOSENESS_FRAMES)


def weigh_evidence(similarity: Floats, onsets: Onsets) -> Evidence:
    """`similarity` is loosened and averaged over the bands."""
    intervals = interval_histogram(onsets)
    comb = comb_bank(similarity)
    bars = salience(similarity, FRAME_RATE, BPMS)
    fused = _PRIOR * (
        _standardized(bars)
        + _INTERVALS_WEIGHT * _standardized(intervals)
        + _COMB_WEIGHT * _standardized(comb)
    )
    top = int(fused.argmax())
    return Evidence(intervals, comb, bars, fused, centre_of_mass(fused, top), float(fused[top]))


def _standardized(curve: Floats) -> Floats:
    scores: Floats = (curve - curve.mean()) / (curve.std() + 1e-20)
    return scores
