"""What the rolling history shows: a tempo, its exact value, and how far to trust it."""

from itertools import pairwise
from math import log2
from typing import NamedTuple

import numpy as np

from analyzer.neural import tempo as neural_tempo
from analyzer.neural.network import (
    ACTIVATION_RATE,
    BEAT,
    network_inputs,
    run_network,
    shipped_weights,
)
from analyzer.rhythm import pulse
from analyzer.rhythm.dsp import Floats, fft_length, sample, vertex
from analyzer.rhythm.metre import centred, octave_axis, salience_matrix, self_similarity
from analyzer.rhythm.ratios import drift_seconds
from analyzer.rhythm.spectrum import BANDS

# Tempi are scored in the one octave from here up, so that half time is no rival.
_LOWEST_BPM = 80
# So many tempi of that octave are scored.
_POINTS = 180
_BPMS = octave_axis(_LOWEST_BPM, _POINTS)
_OCTAVES = np.array([[0.5], [1], [2]])
_LAGS = 6 * ACTIVATION_RATE
# Sure beats score 1 with the network; this brings the onsets' salience to about the same.
_ONSET_WEIGHT = 6
# The weight of each tick in the scores, which rides out a fill or a syncopated bar.
_TICK_WEIGHT = 0.25
# What noise and speech score by chance.
_CHANCE_SCORE = 0.2
# The least that counts as a pulse.
_LEAST_SCORE = 0.4
# A peak within this many points of the best, 3%, is the same tempo.
_PEAK_RADIUS = 8
# Under a cross-rhythm, the beat keeps more than this share of the best score.
_SUPPORTED_SHARE = 1 / 3
# The beat has stopped if none was heard for so long.
_RECENT_SECONDS = 2
# The least activation that counts as a beat.
_LEAST_BEAT = 0.3

# The exact tempo is fitted over the longest of these spans in which the music has kept to it.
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


class Estimate(NamedTuple):
    bpm: float  # in the octave that the network would count
    confidence: float


class Curves(NamedTuple):
    """At ACTIVATION_RATE, with the newest frame last."""

    beat: Floats  # the network's activation
    onsets: Floats  # (3, frames): the rises in the low, middle and high bands


def curves_of(bands: Floats, semitones: Floats) -> Curves:
    """The network's beats and the onsets of three bands, from the last seconds' spectrum."""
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
        """Whether a tempo, in any octave, still scores nearly as well as the best one."""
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
