"""Step ten with no limit: which octave of the winning bin is the tempo."""

from typing import NamedTuple

import numpy as np

from analyzer.grid.beatgrid import BEATS_PER_BAR
from analyzer.rhythm.dsp import autocorrelation, sample
from analyzer.rhythm.ratios import into_limit
from analyzer.stripe.bins import SLICES_PER_MINUTE
from stripes.stripe import Stripe

# With no limit, the answer lies in this range. It holds slow hip-hop and the fastest dance music.
SLOWEST_BPM = 77
FASTEST_BPM = 205
# In slices: the slowest bar, and the reach of the kernel beyond it.
_LAGS = 72
# In slices: the reach of the Lanczos kernel that reads between two lags.
_REACH = 8


class Terms(NamedTuple):
    """The first two are the autocorrelation of the stripe's level, at lengths in this octave."""

    bar: float  # high at the true tempo. At its double this is half a bar, which repeats less
    within_beat: float  # low at the true tempo. At its half these are eighths and whole beats
    rarity: float  # the square of the octaves from 120 BPM, which settles a close call


# Fitted by `python -m training.octave`.
WEIGHTS = Terms(bar=4.6, within_beat=-5.9, rarity=-0.4)


class Octave(NamedTuple):
    bpm: float
    terms: Terms

    @property
    def score(self) -> float:
        """Between two octaves, its difference is the log-odds."""
        return float(np.dot(WEIGHTS, self.terms))


def rank_octaves(stripe: Stripe, bpm: float) -> tuple[Octave, ...]:
    """The one or two octaves of `bpm` that are in the range, the likelier first."""
    repeats = autocorrelation(stripe - stripe.mean(), _LAGS)
    repeats /= repeats[0]

    def octave(bpm: float) -> Octave:
        beat = SLICES_PER_MINUTE / bpm
        # A bar's peak is sharp, and a straight line between two slices would cut off its top.
        away = np.clip(np.arange(_LAGS) - BEATS_PER_BAR * beat, -_REACH, _REACH)
        bar = float(repeats @ (np.sinc(away) * np.sinc(away / _REACH)))
        within_beat = float(sample(repeats, beat * np.array([1 / 4, 1 / 2])).mean())
        return Octave(bpm, Terms(bar, within_beat, float(np.log2(bpm / 120)) ** 2))

    # Many songs are at a whole number, where a hair's error must not decide what is in the range.
    slower = into_limit(bpm, SLOWEST_BPM - 0.25)
    octaves = [octave(x) for x in (slower, 2 * slower) if x < FASTEST_BPM + 0.25]
    return tuple(sorted(octaves, key=lambda octave: -octave.score))
