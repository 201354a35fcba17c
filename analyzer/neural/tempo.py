"""The tempo of a stretch of beat activations, by autocorrelation."""

from typing import NamedTuple

import numpy as np

from analyzer.neural.confidence import TEMPO_WEIGHTS, chance, tempo_measures
from analyzer.neural.inputs import ACTIVATION_RATE
from analyzer.result import Alternative
from analyzer.rhythm.dsp import Floats, autocorrelation, local_maxima, sample, vertex
from analyzer.rhythm.fit import fit_tempo, snap
from analyzer.rhythm.metre import octave_axis
from analyzer.rhythm.ratios import same_pulse

SLOWEST, FASTEST = 50, 215
_POINTS_PER_OCTAVE = 120
BPMS = octave_axis(SLOWEST, _POINTS_PER_OCTAVE, octaves=3)
BPMS = BPMS[BPMS <= FASTEST]

_REPEATS = np.arange(1, 4)
# A pulse repeats as well at half its tempo, so of two equal scores the faster must win.
_LEAN_TO_FAST = (BPMS / 120) ** 0.25
# The mean square of the activation for sure beats at 120 BPM, around its mean.
_SURE_POWER = 0.06
# The score that speech and noise stay under.
_CHANCE_STRENGTH = 0.05
_ALTERNATIVES = 3
# Peaks nearer to one another than this share are one tempo that drifts.
_DRIFT = 0.06


class NeuralEstimate(NamedTuple):
    scores: Floats  # over BPMS; about 1 where the network is sure of every beat
    bpm: float
    strength: float  # the best score
    others: tuple[Alternative, ...]  # all other peaks, best first

    @property
    def has_pulse(self) -> bool:
        return self.strength >= _CHANCE_STRENGTH

    @property
    def confidence(self) -> float:
        return chance(TEMPO_WEIGHTS, tempo_measures(self.strength, self.rival_of(self.bpm)))

    @property
    def alternatives(self) -> tuple[Alternative, ...]:
        return self.others[:_ALTERNATIVES]

    def score_at(self, bpm: float) -> float:
        return float(np.interp(bpm, BPMS, self.scores, left=0, right=0))

    def rival_of(self, bpm: float) -> float:
        """The share of the best score that the best tempo has which is no octave of `bpm`."""
        peaks = (Alternative(self.bpm, 1.0), *self.others)
        return next((peak.score for peak in peaks if not same_pulse(peak.bpm, bpm, _DRIFT)), 0.0)


def tempo_scores(beat: Floats) -> Floats:
    """For each of BPMS, how well the beat activation repeats after one, two and three beats."""
    lags = 60 * ACTIVATION_RATE / BPMS[:, None] * _REPEATS
    power = autocorrelation(beat - beat.mean(), int(lags.max()) + 2) / (len(beat) * _SURE_POWER)
    scores: Floats = np.maximum(sample(power, lags).mean(axis=1), 0) * _LEAN_TO_FAST
    return scores


def estimate_tempo(beat: Floats) -> NeuralEstimate:
    scores = tempo_scores(beat)
    top = int(scores.argmax())
    strength = max(float(scores[top]), 1e-9)
    bpm = refined(beat, SLOWEST * 2 ** (vertex(scores, top) / _POINTS_PER_OCTAVE))
    peaks = sorted(local_maxima(scores).tolist(), key=lambda peak: -scores[peak])
    others = [
        Alternative(float(BPMS[peak]), float(scores[peak]) / strength)
        for peak in peaks
        if abs(BPMS[peak] / bpm - 1) > _DRIFT
    ]
    return NeuralEstimate(scores, bpm, strength, tuple(others))


def refined(beat: Floats, bpm: float) -> float:
    """A tempo that is right within a percent, fitted to repeats out to the stretch's far end."""
    similarity = autocorrelation(beat - beat.mean())
    fit = fit_tempo(similarity / max(similarity[0], 1e-9), ACTIVATION_RATE, bpm, within=0.01)
    return snap(fit, len(beat) / ACTIVATION_RATE)
