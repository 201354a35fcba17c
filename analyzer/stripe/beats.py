"""Step two: beats, picked by a decaying compare level."""

from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.metre import even_out
from stripes.stripe import SLICES_PER_SECOND, Stripe

# A beat that weighs less than this share of the heaviest one hardly counts.
STRONG_BEAT_SHARE = 0.55
# Rises are measured above this share of the mean level, so that near-silence cannot shout.
_FLOOR_SHARE = 0.2
# Keeps the compare level from underflowing in a long silence.
_LOG_OF_SILENCE = -100


class Beats(NamedTuple):
    compare_level: Floats  # for each slice, in stripe units
    weights: Floats  # for each slice; 0 where there is no beat


def pick_beats(stripe: Stripe, *, decay: float, accents: Floats | None = None) -> Beats:
    """A level above the compare level is a beat and becomes the compare level, which then decays.

    Given `accents`, one for each slice, a beat counts by its own; otherwise each counts 1.
    """
    # In logarithms the decay is a straight slope, which turns the rule into a running maximum.
    slope = np.arange(len(stripe)) * np.log(decay)
    with np.errstate(divide="ignore"):
        tilted = np.log(stripe, dtype=np.float64) - slope
    highest = np.maximum.accumulate(tilted)
    is_beat = tilted > np.concatenate(([-np.inf], highest[:-1]))
    weights = is_beat.astype(np.float64) if accents is None else is_beat * accents
    return Beats(np.exp(np.maximum(highest + slope, _LOG_OF_SILENCE)), weights)


def rises(stripe: Stripe, *, over_slices: int = 1) -> Floats:
    """How far each log level lies above the mean of the slices before it.

    The result is evened out between loud and calm passages.
    """
    if not stripe.any():
        return np.zeros(len(stripe))
    level = np.log(stripe + _FLOOR_SHARE * stripe.mean())
    earlier = np.concatenate((np.full(over_slices, level[0]), level[:-1]))
    before = np.convolve(earlier, np.full(over_slices, 1 / over_slices), "valid")
    return even_out(np.maximum(level - before, 0), SLICES_PER_SECOND)


def accents(stripe: Stripe) -> Floats:
    """What a beat on each slice weighs in the improved method.

    Over two slices, a soft attack, or one that a slice's edge splits, shows at its full height.
    The root keeps a few loud hits from outvoting the pulse.
    """
    return np.sqrt(rises(stripe, over_slices=2))
