"""Telling a stripe with no tempo, and why it has none."""

from math import sqrt

import numpy as np

from analyzer.rhythm import pulse
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.metre import centred, salience
from analyzer.rhythm.ratios import nearest_octave
from analyzer.stripe.steps import Voting
from stripes.stripe import SLICES_PER_SECOND, Stripe

TOO_QUIET = "too quiet for a stripe without --normalize"

# The votes that noise and speech reach by chance, as a share of the beats' variance, times the
# root of their length in seconds.
_CHANCE_VOTES = 2.4
# The same in salience, for the classic method.
_CHANCE_SALIENCE = 0.2
# A classic bin is coarse, so its salience is sought this far around it, in this octave.
_CLASSIC_SEARCH = np.arange(0.985, 1.015, 0.001)
_SALIENCE_OCTAVE_BPM = 115
# From one slice to the next, held notes keep their level and noise does not. Music has at least
# this correlation of adjacent slices.
_LEAST_HOLD = 0.25
# Speech in a noisy room keeps its level in part, but moves much more for that. So the correlation
# must also reach this multiple of the movement.
_HOLD_PER_MOVEMENT = 1.6
# Rounding alone makes a level flicker by one.
_LEAST_SWING = 2


def nothing_to_hear(stripe: Stripe) -> str | None:
    """Why a stripe can have no tempo, if it is too short or too quiet."""
    if len(stripe) < pulse.MIN_SECONDS * SLICES_PER_SECOND:
        return pulse.TOO_SHORT
    sounding = np.flatnonzero(stripe)
    if not len(sounding):
        return f"{pulse.SILENT}, or {TOO_QUIET}"
    if sounding[-1] - sounding[0] < pulse.MIN_SPAN_SECONDS * SLICES_PER_SECOND:
        return pulse.TOO_SHORT
    return TOO_QUIET if stripe.max() < _LEAST_SWING else None


def no_pulse(stripe: Stripe, strength: float) -> str | None:
    """Why a stripe whose best tempo has this `strength` has no tempo, if it has none.

    A pulse no stronger than chance still counts if the sound has the texture of music.
    """
    level = stripe.astype(np.float64)
    texture = pulse.texture(level, SLICES_PER_SECOND)
    if texture.is_steady or np.ptp(stripe[1:-1]) < _LEAST_SWING:
        return pulse.STEADY
    if strength >= 1:
        return None
    swing = centred(level, SLICES_PER_SECOND)
    hold = swing[1:] @ swing[:-1] / (swing @ swing)
    least_hold = max(_LEAST_HOLD, _HOLD_PER_MOVEMENT * texture.movement)
    return pulse.NO_PULSE if texture.is_choppy or hold < least_hold else None


def vote_strength(voting: Voting) -> float:
    """The winner's votes, in multiples of what noise or speech reach by chance."""
    if not voting.bins:
        return 0.0
    weights = voting.beats.weights
    # A vote of 1 is that of the tallest peak.
    pairs = voting.bins[0].votes * (max(p.height for p in voting.peaks) - voting.thresholds.mean)
    share = pairs / (float(weights.var()) * len(weights))
    return share * sqrt(len(weights) / SLICES_PER_SECOND) / _CHANCE_VOTES


def salience_strength(voting: Voting, similarity: Floats) -> float:
    """The same for the classic method, whose votes say nothing of a pulse's strength."""
    if not voting.bins:
        return 0.0
    near_winner = nearest_octave(voting.bins[0].bpm, _SALIENCE_OCTAVE_BPM) * _CLASSIC_SEARCH
    best = float(salience(similarity, SLICES_PER_SECOND, near_winner).max())
    return best * sqrt(len(voting.beats.weights) / SLICES_PER_SECOND) / _CHANCE_SALIENCE
