"""An exact tempo from a rough one, fitted over as long as the music has kept to it."""

from itertools import pairwise

import numpy as np

from analyzer.neural.inputs import ACTIVATION_RATE
from analyzer.rhythm.dsp import Floats, fft_length, sample, vertex
from analyzer.rhythm.metre import centred
from analyzer.rhythm.ratios import drift_seconds

_SPANS_SECONDS = (8, 16, 32)
_KEPT_FRAMES = max(_SPANS_SECONDS) * ACTIVATION_RATE
# The network judges a frame better once it has seen what follows, so the newest are replaced.
_REVISED_FRAMES = 2 * ACTIVATION_RATE
# Two fits agree if their grids drift no further apart than this over the shorter span.
_MOST_DRIFT_SECONDS = 0.02
# The tempi that are tried, as multiples of the rough one.
_FACTORS = np.linspace(0.988, 1.012, 97)
# Padding makes the spectrum smooth enough to be read between its bins.
_PADDING = 8


def fit_harmonics(curves: Floats, rough_bpm: float) -> float:
    """The tempo near `rough_bpm` at whose harmonics the (curves, frames) have the most power.

    A spectrum, unlike an autocorrelation, does not favour beats of a whole number of frames.
    """
    pulses = centred(curves, ACTIVATION_RATE)
    pulses /= pulses.std(axis=1, keepdims=True) + 1e-9
    length = fft_length(_PADDING * pulses.shape[1])
    power = np.square(np.abs(np.fft.rfft(pulses, length))).sum(axis=0)

    bpms = rough_bpm * _FACTORS
    # In steps of a half, for what repeats every two beats, and up to the Nyquist frequency.
    harmonics = np.arange(0.5, 60 * ACTIVATION_RATE / 2 / bpms[-1], 0.5)
    hertz = bpms[:, None] / 60 * harmonics
    scores = sample(power, hertz * length / ACTIVATION_RATE).sum(axis=1)
    return float(np.interp(vertex(scores, int(scores.argmax())), np.arange(len(bpms)), bpms))


class LongHistory:
    """The activation and the onsets of the last half minute, pieced together tick by tick."""

    def __init__(self) -> None:
        self._curves: Floats = np.zeros((4, 0), np.float32)
        self._frames_so_far = 0

    def extend(self, curves: Floats, frames_so_far: int) -> None:
        """`curves` overlap the last ones, and end `frames_so_far` after the start of the sound."""
        fresh = curves[:, -(frames_so_far - self._frames_so_far + _REVISED_FRAMES) :]
        self._curves = np.hstack((self._curves[:, :-_REVISED_FRAMES], fresh))[:, -_KEPT_FRAMES:]
        self._frames_so_far = frames_so_far

    def refine(self, rough_bpm: float) -> float:
        """The fit over the longest span that agrees with the shorter ones.

        A longer span is more exact, unless it reaches back to before a change of tempo.
        """
        bpm = self._fit(_SPANS_SECONDS[0], rough_bpm)
        for shorter, longer in pairwise(_SPANS_SECONDS):
            longer_bpm = self._fit(longer, bpm)
            if drift_seconds(longer_bpm, bpm, shorter) > _MOST_DRIFT_SECONDS:
                break
            bpm = longer_bpm
        return bpm

    def _fit(self, seconds: int, rough_bpm: float) -> float:
        return fit_harmonics(self._curves[:, -seconds * ACTIVATION_RATE :], rough_bpm)
