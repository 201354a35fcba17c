"""Three views of the tempo, fused into one curve."""

from typing import NamedTuple

import numpy as np

from analyzer.modern.axis import BPMS, centre_of_mass
from analyzer.modern.comb import comb_bank
from analyzer.modern.intervals import interval_histogram
from analyzer.modern.onsets import Onsets
from analyzer.modern.stages import Stages
from analyzer.rhythm.dsp import Floats, moving_mean
from analyzer.rhythm.metre import LONGEST_BEATS, salience
from analyzer.rhythm.spectrum import FRAME_RATE

LONGEST_LAG = round(LONGEST_BEATS * 60 / BPMS[0] * FRAME_RATE)

_INTERVALS_WEIGHT = 0.2
_COMB_WEIGHT = 0.1
# Players are this far off the beat, and it is a swing's worth on a sixteenth.
_LOOSENESS_FRAMES = 2
# A log-normal prior, one octave wide: it settles near ties and overrules nothing.
_PRIOR = np.exp(-0.5 * np.log2(BPMS / 115) ** 2)


class Evidence(NamedTuple):
    """Curves over `BPMS`."""

    intervals: Floats
    comb: Floats
    salience: Floats  # autocorrelation at the lags of beats and bars
    fused: Floats
    bpm: float  # the top of `fused`
    strength: float  # its height, in standard deviations


def widen_peaks(similarity: Floats) -> Floats:
    """The lags that tempo is judged on, widened to forgive human timing."""
    return moving_mean(similarity[..., :LONGEST_LAG], _LOOSENESS_FRAMES)


def weigh_evidence(similarity: Floats, onsets: Onsets, stages: Stages) -> Evidence:
    """`similarity` is loosened and averaged over the bands."""
    intervals = interval_histogram(onsets)
    comb = comb_bank(similarity)
    bars = salience(similarity, FRAME_RATE, BPMS)
    fused = (
        stages.autocorrelation * _standardized(bars)
        + stages.intervals * _INTERVALS_WEIGHT * _standardized(intervals)
        + stages.comb * _COMB_WEIGHT * _standardized(comb)
    )
    if stages.prior:
        fused *= _PRIOR
    top = int(fused.argmax())
    return Evidence(intervals, comb, bars, fused, centre_of_mass(fused, top), float(fused[top]))


def _standardized(curve: Floats) -> Floats:
    scores: Floats = (curve - curve.mean()) / (curve.std() + 1e-20)
    return scores
