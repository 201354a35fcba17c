"""The fitted weights of the confidences. `python -m training.calibrate` prints them.

A confidence is a logistic regression. Its first weight is the intercept, and the others belong to
the measures that its comment names, in their order.
"""

from collections.abc import Sequence
from math import tanh

# A confident wrong answer is worse than none, so these log-odds are held back from each fit.
_CAUTION = 0.6

# Strength, rival: see `NeuralEstimate.measures_of`.
NEURAL_TEMPO_WEIGHTS = (-3.09 - _CAUTION, 8.02, -1.07)
# Strength, rival, agreement, dissent: see `verdict.TempoMeasures`.
VERDICT_TEMPO_WEIGHTS = (-2.52 - _CAUTION, 6.68, -0.2, 3.6, -7.7)
# Lead, dissent, contested, faint at moves, lines: see `grid.doubts.BeatMeasures`.
GRID_WEIGHTS = (0.56 - _CAUTION, 4.62, -0.38, -0.17, -1.03, -0.66)
# Margin, weight: see `grid.doubts.BarMeasures`.
DOWNBEAT_WEIGHTS = (-0.91 - _CAUTION, 0.59, 0.63)

_SUREST = 0.99


def chance(weights: Sequence[float], measures: Sequence[float]) -> float:
    intercept, *slopes = weights
    log_odds = intercept + sum(s * m for s, m in zip(slopes, measures, strict=True))
    # The logistic function, in a form that cannot overflow.
    return min(_SUREST, 0.5 + 0.5 * tanh(log_odds / 2))
