"""Chances that a tempo, a grid and a downbeat are right.

Each is a logistic curve over a few measures. `python -m training.calibrate` fits the weights, on
music that the network has not heard.
"""

from collections.abc import Sequence
from math import log, sqrt, tanh
from typing import NamedTuple

import numpy as np

from analyzer.neural.bars import Bars
from analyzer.neural.inputs import ACTIVATION_RATE
from analyzer.rhythm.dsp import Floats, moving_mean, sample

# Music from other sources is harder than the corpus, so some log-odds are held back.
CAUTION = 0.8
# Log-odds: a constant, then a weight for each measure.
TEMPO_WEIGHTS = (-1.56 - CAUTION, 6.13, -0.79)
GRID_WEIGHTS = (-4.5 - CAUTION, 3.89, -1.1, 0.17, 1.23)
DOWNBEAT_WEIGHTS = (-3.78 - CAUTION, 1.18, -0.57, 0.35, 0.64)

_SUREST = 0.99
_USUAL_BACKING = 0.8
# Places within a beat that no octave of it shares.
_OFF_BEATS = np.array([2, 3, 4, 8, 9, 10]) / 12
_PASSAGE_RADIUS_BEATS = 3
_WEAKEST_SHARE = 0.05
# A spread in the length of beats below this share is no spread.
_STEADY_SPREAD = 0.01


class GridEvidence(NamedTuple):
    weakest_lead: float  # of the activation on the beats over that off them, in the worst passages
    spread: float  # the logarithm of how much the beats differ in length
    bar_lead: float  # of the least sure bar count; it grows slowly with the number of bars
    backing: float = _USUAL_BACKING  # the share of the beats that the modern engine has too

    @property
    def grid_confidence(self) -> float:
        return chance(GRID_WEIGHTS, self)

    @property
    def downbeat_confidence(self) -> float:
        return chance(DOWNBEAT_WEIGHTS, self)


def chance(weights: Sequence[float], measures: Sequence[float]) -> float:
    odds = sum(weight * measure for weight, measure in zip(weights, (1, *measures), strict=True))
    return min(_SUREST, 0.5 + 0.5 * tanh(odds / 2))


def tempo_measures(strength: float, rival: float) -> tuple[float, float]:
    return sqrt(strength), rival


def weigh_grid(beat: Floats, stretches: Sequence[Floats], bars: Sequence[Bars]) -> GridEvidence:
    """`beat` is the activation, and each of `stretches` holds the times of some beats."""
    starts = np.concatenate([beats[:-1] for beats in stretches]) * ACTIVATION_RATE
    lengths = np.concatenate([np.diff(beats) for beats in stretches]) * ACTIVATION_RATE
    off = sample(beat, starts[:, None] + lengths[:, None] * _OFF_BEATS).max(axis=1)
    leads = np.sort(moving_mean(sample(beat, starts) - off, _PASSAGE_RADIUS_BEATS))
    # Each stretch is set against its own tempo, so that the tracks of a mix make no spread.
    ratios = np.sort(np.concatenate([np.diff(b) / np.diff(b).mean() for b in stretches]))
    extreme = int(_WEAKEST_SHARE * len(leads))
    return GridEvidence(
        float(leads[extreme]),
        log(_STEADY_SPREAD + ratios[-1 - extreme] - ratios[extreme]),
        min(count.lead * (count.beats / count.size) ** 0.25 for count in bars),
    )
