"""The tempo of a beat activation.

1. Score each tempo by the activation's autocorrelation at one, two and three of its beats.
2. Take the best peak, and refine it on lags up to the track's length, far finer than a frame.
3. Keep the other peaks as alternatives.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from analyzer.calibration import NEURAL_TEMPO_WEIGHTS, chance
from analyzer.neural.network import ACTIVATION_RATE
from analyzer.result import Alternative
from analyzer.rhythm.dsp import Floats, autocorrelation, local_maxima, sample, vertex
from analyzer.rhythm.metre import fit_tempo, octave_axis, snap

# The tempi that are scored.
SLOWEST = 50
FASTEST = 215
_POINTS_PER_OCTAVE = 120
BPMS = octave_axis(SLOWEST, _POINTS_PER_OCTAVE, octaves=3)
BPMS = BPMS[BPMS <= FASTEST]

_LAG_BEATS = np.arange(1, 4)
# A pulse repeats as well at half its tempo, so of two equal scores the faster must win.
_PRIOR = (BPMS / 120) ** 0.2
# The variance of the activation for sure beats at 120 BPM, which scales a score to about 1.
_SURE_VARIANCE = 0.06
# The score that speech and noise stay under.
_CHANCE_SCORE = 0.05
_MAX_ALTERNATIVES = 3
# The share by which the best peak may miss the tempo.
_FIT_WITHIN = 0.01
# Peaks nearer to one another than this share are one tempo that drifts.
_SAME_PEAK = 0.06


class NeuralEstimate(NamedTuple):
    scores: Floats  # over BPMS; from 1 to 2 where the network is sure of every beat
    bpm: float
    strength: float  # the best score
    alternatives: tuple[Alternative, ...]  # the other peaks, best first

    @property
    def has_pulse(self) -> bool:
        return self.strength >= _CHANCE_SCORE

    @property
    def confidence(self) -> float:
        return chance(NEURAL_TEMPO_WEIGHTS, self.measures)

    def score_at(self, bpm: float) -> float:
        """The score of any tempo; 0 outside the range that is scored."""
        # A fitted tempo can lie just beyond the ends of the axis.
        is_in_range = (1 - _FIT_WITHIN) * SLOWEST <= bpm <= (1 + _FIT_WITHIN) * FASTEST
        return float(np.interp(bpm, BPMS, self.scores)) if is_in_range else 0.0

    @property
    def measures(self) -> tuple[float]:
        """What the confidence is worked out from."""
        return (sqrt(self.score_at(self.bpm)),)


def tempo_scores(activation: Floats) -> Floats:
    """For each of BPMS, how well the activation repeats after one, two and three beats."""
    lags = 60 * ACTIVATION_RATE / BPMS[:, None] * _LAG_BEATS
    sums = autocorrelation(activation - activation.mean(), int(lags.max()) + 2)
    covariance = sums / (len(activation) * _SURE_VARIANCE)
    scores: Floats = np.maximum(sample(covariance, lags).mean(axis=1), 0) * _PRIOR
    return scores


def estimate_tempo(activation: Floats) -> NeuralEstimate:
    """The best tempo of a beat activation, made exact, with the other peaks."""
    scores = tempo_scores(activation)
    top = int(scores.argmax())
    strength = max(float(scores[top]), 1e-9)
    bpm = _fitted(activation, SLOWEST * 2 ** (vertex(scores, top) / _POINTS_PER_OCTAVE))
    peaks = sorted(local_maxima(scores).tolist(), key=lambda peak: -scores[peak])
    other_peaks = tuple(
        Alternative(float(BPMS[peak]), float(scores[peak]) / strength)
        for peak in peaks
        if abs(BPMS[peak] / bpm - 1) > _SAME_PEAK
    )
    return NeuralEstimate(scores, bpm, strength, other_peaks[:_MAX_ALTERNATIVES])


def _fitted(activation: Floats, rough_bpm: float) -> float:
    similarity = autocorrelation(activation - activation.mean())
    similarity /= max(similarity[0], 1e-9)
    fit = fit_tempo(similarity, ACTIVATION_RATE, rough_bpm, within=_FIT_WITHIN)
    return snap(fit, len(activation) / ACTIVATION_RATE)
