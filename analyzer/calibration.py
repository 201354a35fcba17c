"""The fitted weights of the confidences. `python -m training.calibrate` prints them.

A confidence is a logistic regression. Its first weight is the intercept, and the others belong to
the measures that its comment names, in their order.
"""

from collections.abc import Sequence
from math import tanh

# A confident wrong answer is worse than none, so these log-odds are held back from each fit.
_CAUTION = 0.4

# Strength, rival: see `NeuralEstimate.measures_of`.
NEURAL_TEMPO_WEIGHTS = (-3.09 - _CAUTION, 8.02, -1.07)
# Strength, rival, agreement, dissent: see `verdict.TempoMeasures`.
VERDICT_TEMPO_WEIGHTS = (-2.52 - _CAUTION, 6.68, -0.2, 3.6, -7.7)
# Contested, faint at markers, bar margin, agreement: see `grid.doubts.GridMeasures`.
GRID_WEIGHTS = (-0.02 - _CAUTION, -0.43, -1.19, 0.57, 1.21)
DOWNBEAT_WEIGHTS = (-1.03 - _CAUTION, 0.09, -0.66, 1.3, 0.09)

_SUREST = 0.99


def chance(weights: Sequence[float], measures: Sequence[float]) -> float:
    intercept, *slopes = weights
    log_odds = intercept + sum(s * m for s, m in zip(slopes, measures, strict=True))
    # The logistic function, in a form that cannot overflow.
    return min(_SUREST, 0.5 + 0.5 * tanh(log_odds / 2))
