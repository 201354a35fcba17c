"""Step ten with no limit: which octave of the winning bin is the tempo."""

from typing import NamedTuple

import numpy as np

from analyzer.grid.beatgrid import BEATS_PER_BAR
from analyzer.rhythm.dsp import autocorrelation, sample
from analyzer.rhythm.ratios import into_limit
from analyzer.stripe.peaks import SLICES_PER_MINUTE
from stripes.encode import Stripe

SLOWEST_BPM, FASTEST_BPM = 77, 205
_PARTS_OF_A_BEAT = np.array([1 / 4, 1 / 2])


class Terms(NamedTuple):
    """The autocorrelation of the stripe's level, at lengths that the octave sets."""

    bar: float  # high at the true tempo. At its double this is half a bar, which repeats less
    within_beat: float  # low at the true tempo. At its half these are eighths and whole beats


# Fitted by `python -m training.octave`.
WEIGHTS = Terms(bar=4.4, within_beat=-6.2)


class Octave(NamedTuple):
    bpm: float
    terms: Terms

    @property
    def score(self) -> float:
        """Between two octaves, its difference is the log-odds."""
        return float(np.dot(WEIGHTS, self.terms))


def rank_octaves(stripe: Stripe, bpm: float) -> tuple[Octave, ...]:
    """The one or two octaves of `bpm` that are in the range, the likelier first."""
    lags = round(BEATS_PER_BAR * SLICES_PER_MINUTE / SLOWEST_BPM) + 2
    repeats = autocorrelation(stripe - stripe.mean(), lags)
    repeats /= repeats[0]

    def octave(bpm: float) -> Octave:
        beat = SLICES_PER_MINUTE / bpm
        bar, parts = sample(repeats, beat * BEATS_PER_BAR), sample(repeats, beat * _PARTS_OF_A_BEAT)
        return Octave(bpm, Terms(float(bar), float(parts.mean())))

    # Many songs are at a whole number, where a hair's error must not decide what is in the range.
    slower = into_limit(bpm, SLOWEST_BPM - 0.25)
    octaves = [octave(x) for x in (slower, 2 * slower) if x < FASTEST_BPM + 0.25]
    return tuple(sorted(octaves, key=lambda octave: -octave.score))
