"""What the rolling history shows: a tempo, and how far to trust it."""

from math import log2
from typing import NamedTuple

import numpy as np

from analyzer.live.refinement import LongHistory
from analyzer.neural import tempo as neural_tempo
from analyzer.neural.inputs import ACTIVATION_RATE, network_inputs
from analyzer.neural.network import BEAT, run_network, shipped_weights
from analyzer.rhythm import pulse
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.metre import octave_axis, salience_matrix, self_similarity
from analyzer.rhythm.spectrum import BANDS

# Tempi are scored in one octave, so that a half-time passage is no rival.
_LOWEST_BPM, _POINTS = 80, 180
_BPMS = octave_axis(_LOWEST_BPM, _POINTS)
_OCTAVES = np.array([[0.5], [1], [2]])
_LAGS = 6 * ACTIVATION_RATE
# Sure beats score 1 with the network; this brings the onsets' salience to about the same.
_ONSET_WEIGHT = 6
# The weight of each tick in the scores, which rides out a fill or a syncopated bar.
_TICK_WEIGHT = 0.25
# What noise and speech score by chance, and the least that counts as a pulse.
_CHANCE_SCORE, _LEAST_SCORE = 0.2, 0.4
# A peak within this many points of the best, 3%, is the same tempo.
_PEAK_RADIUS = 8
# Under a cross-rhythm, the beat keeps more than this share of the best score.
_SUPPORTED_SHARE = 1 / 3
# The beat has stopped when no activation of the last seconds reaches this.
_RECENT_SECONDS, _LEAST_BEAT = 2, 0.3


class Estimate(NamedTuple):
    bpm: float  # in the octave that the network would count
    confidence: float


class Curves(NamedTuple):
    """At ACTIVATION_RATE, with the newest frame last."""

    beat: Floats  # the network's activation
    onsets: Floats  # (3, frames): the rises in the low, middle and high bands


def curves_of(bands: Floats, semitones: Floats) -> Curves:
    inputs = network_inputs(bands, semitones)
    rises = inputs[:, BANDS : 2 * BANDS].reshape(len(inputs), 3, -1)
    onsets = rises.mean(axis=2).T
    # The first frame rises from nothing, which would be the strongest onset of all.
    onsets[:, 0] = 0
    return Curves(run_network(inputs, shipped_weights())[:, BEAT], onsets)


class TempoEvidence:
    """A score for each tempo, carried from tick to tick.

    The network knows a beat from a syncopation. The onsets time it more sharply, and carry on
    through a passage in which the network is unsure.
    """

    def __init__(self) -> None:
        self._scores: Floats = np.zeros(_POINTS)
        self._long_history = LongHistory()

    def supports(self, bpm: float) -> bool:
        point = round(log2(bpm / _LOWEST_BPM) * _POINTS) % _POINTS
        return bool(self._scores[point] > _SUPPORTED_SHARE * self._scores.max())

    def add(self, curves: Curves, frames_so_far: int) -> Estimate | None:
        """None if there is no pulse, or none any more. `frames_so_far` is where the curves end."""
        self._long_history.extend(np.vstack(curves), frames_so_far)
        by_network = neural_tempo.tempo_scores(curves.beat)
        by_octave = np.interp(_OCTAVES * _BPMS, neural_tempo.BPMS, by_network, left=0, right=0)
        similarity = self_similarity(curves.onsets, ACTIVATION_RATE, _LAGS).mean(axis=0)
        salience = similarity @ salience_matrix(_LAGS, ACTIVATION_RATE, _LOWEST_BPM, _POINTS)
        now = by_octave.max(axis=0) + _ONSET_WEIGHT * salience
        self._scores += (_TICK_WEIGHT if self._scores.any() else 1) * (now - self._scores)

        top = int(self._scores.argmax())
        score = float(min(self._scores[top], now[top]))
        recent = curves.beat[-_RECENT_SECONDS * ACTIVATION_RATE :]
        if score < _LEAST_SCORE or recent.max() < _LEAST_BEAT:
            return None
        others = np.roll(self._scores, -top)[_PEAK_RADIUS:-_PEAK_RADIUS]
        rival = float(others.max() / self._scores[top])
        confidence = pulse.confidence(score / _CHANCE_SCORE, rival)

        bpm = self._long_history.refine(float(_BPMS[top]))
        return Estimate(bpm * float(_OCTAVES[by_octave[:, top].argmax(), 0]), confidence)
