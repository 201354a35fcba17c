"""Arithmetic on tempi: octaves, and how two tempi relate."""

from math import log2
from typing import Literal

Agreement = Literal["same", "octave", "related", "different"]

# Two readings of one live performance differ by this much; the drift figure shows the rest.
TOLERANCE = 0.02

_RELATED = ((2, 3), (3, 4), (1, 3), (3, 8), (1, 6), (4, 5), (5, 8), (2, 5))


def into_limit(bpm: float, lowest: float) -> float:
    """Step ten: halve or double until the BPM lies in [lowest, 2 x lowest]."""
    while bpm < lowest:
        bpm *= 2
    while bpm > 2 * lowest:
        bpm /= 2
    return bpm


def nearest_octave(bpm: float, target: float) -> float:
    """`bpm`, halved or doubled to lie as near to `target` as it can."""
    return bpm * 2.0 ** round(log2(target / bpm))


def same_pulse(first: float, second: float, tolerance: float = TOLERANCE) -> bool:
    """Whether two tempi are equal, or octaves apart."""
    return abs(nearest_octave(first, second) / second - 1) <= tolerance


def simple_ratio(first: float, second: float) -> tuple[int, int] | None:
    """`first : second` in small whole numbers, if it is close to a musical ratio."""
    for small, large in ((1, 1), (1, 2), (1, 4), (1, 8), *_RELATED):
        for ratio in ((small, large), (large, small)):
            if abs(first * ratio[1] / (second * ratio[0]) - 1) <= TOLERANCE:
                return ratio
    return None


def agreement(first: float, second: float) -> Agreement:
    """How two tempi stand to each other, within 2%. 2:3, 3:4 and the like are related."""
    ratio = simple_ratio(first, second)
    if ratio is None:
        return "different"
    if ratio == (1, 1):
        return "same"
    return "octave" if max(ratio) in (2, 4, 8) and min(ratio) == 1 else "related"


def drift_seconds(first: float, second: float, duration: float) -> float:
    """How far two grids that start together are apart after `duration`, octaves aside."""
    return abs(nearest_octave(first, second) / second - 1) * duration
