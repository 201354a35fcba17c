"""The bank of comb resonators."""

import numpy as np

from analyzer.modern.axis import BPMS
from analyzer.rhythm.dsp import Floats, sample
from analyzer.rhythm.spectrum import FRAME_RATE

OFF_BEAT_PENALTY = 0.3

_TEETH = np.arange(1, 9)
_FEEDBACK = 0.8**_TEETH / (0.8**_TEETH).sum()


def comb_bank(similarity: Floats) -> Floats:
    """The output power of a feedback comb at each of `BPMS`, less a share of its off-beat power.

    That power is a decaying sum of the autocorrelation at multiples of the (fractional) period,
    which needs no guess at where the first beat lies.
    """
    periods = (60 * FRAME_RATE / BPMS)[:, None]
    on_beat = sample(similarity, periods * _TEETH)
    off_beat = sample(similarity, periods * (_TEETH - 0.5))
    response: Floats = (on_beat - OFF_BEAT_PENALTY * off_beat) @ _FEEDBACK
    return response
