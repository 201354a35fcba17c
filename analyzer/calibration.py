"""The fitted weights of the confidences. `python -m training.calibrate` prints them.

A confidence is a logistic regression. Its first weight is the intercept, and the others belong to
the measures that its comment names, in their order.
"""

from collections.abc import Sequence
from math import tanh

# A confident wrong answer is worse than none, so these log-odds are held back from each fit.
_CAUTION = 0.4

# Strength: the root of the tempo's score.
NEURAL_TEMPO_WEIGHTS = (-3.24 - _CAUTION, 7.75)
# Strength, agreement, dissent: see `verdict.TempoMeasures`.
VERDICT_TEMPO_WEIGHTS = (-1.86 - _CAUTION, 5.49, 3.35, -4.63)
# Lead, dissent, contested, faint at moves, lines: see `grid.doubts.BeatMeasures`.
GRID_WEIGHTS = (0.53 - _CAUTION, 4.65, -0.23, -0.19, -1.05, -0.64)
# Lead, dissent, contested, faint at moves: see `grid.doubts.PhaseMeasures`. No caution is needed,
# since a grid that has only this confidence is still named as one to check.
BEAT_WEIGHTS = (1.69, 3.87, -0.7, -5.81, -12.48)
# Margin, weight: see `grid.doubts.BarMeasures`.
DOWNBEAT_WEIGHTS = (-0.77 - _CAUTION, 0.62, 0.69)

_SUREST = 0.99


def chance(weights: Sequence[float], measures: Sequence[float]) -> float:
    """The logistic regression with these weights, at these measures. It is 0.99 at most."""
    intercept, *slopes = weights
    log_odds = intercept + sum(s * m for s, m in zip(slopes, measures, strict=True))
    # The logistic function, in a form that cannot overflow.
    return min(_SUREST, 0.5 + 0.5 * tanh(log_odds / 2))
