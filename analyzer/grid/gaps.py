"""How far the beats of one grid lie from those of another, which may count an octave away."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analyzer.rhythm.dsp import Floats, distances_to


class Gaps(NamedTuple):
    times: Floats  # the beats of the slower grid
    seconds: Floats  # from each to the nearest beat of the faster grid
    is_shared: NDArray[np.bool_]  # False where the faster grid has not begun, or has ended


def gaps_between(first: Floats, second: Floats) -> Gaps:
    """Of two lists of beat times, the shorter is taken for the slower grid."""
    slower, faster = sorted((first, second), key=len)
    if not len(slower):
        return Gaps(slower, slower, np.zeros(0, bool))
    is_shared = (faster[0] <= slower) & (slower <= faster[-1])
    return Gaps(slower, distances_to(faster, slower), is_shared)
