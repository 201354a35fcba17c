"""The fitted weights of the confidences. `python -m training.calibrate` prints them.

A confidence is a logistic regression. Its first weight is the intercept, and the others belong to
the measures that its comment names, in their order.
"""

from collections.abc import Sequence
from math import tanh

# Strength, rival: see `NeuralEstimate.measures_of`.
NEURAL_TEMPO_WEIGHTS = (-2.36, 6.13, -0.79)
# Strength, rival, agreement, dissent: see `verdict.TempoMeasures`.
VERDICT_TEMPO_WEIGHTS = (-0.57, 2.82, -0.25, 4.49, -2.0)
# Contested, faint at markers, bar margin, agreement: see `grid.doubts.GridMeasures`.
GRID_WEIGHTS = (0.5, -0.4, -0.9, 0.6, 1.0)
DOWNBEAT_WEIGHTS = (-2.5, -0.2, -0.3, 1.2, 0.6)

_SUREST = 0.99


def chance(weights: Sequence[float], measures: Sequence[float]) -> float:
    intercept, *slopes = weights
    log_odds = intercept + sum(s * m for s, m in zip(slopes, measures, strict=True))
    # The logistic function, in a form that cannot overflow.
    return min(_SUREST, 0.5 + 0.5 * tanh(log_odds / 2))
