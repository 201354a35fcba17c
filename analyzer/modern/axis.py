"""The BPM axis on which the modern engine's evidence meets."""

import numpy as np

from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.metre import octave_axis

POINTS_PER_OCTAVE = 720
BPMS = octave_axis(60, POINTS_PER_OCTAVE, octaves=2)


def place_of(bpm: Floats | float) -> Floats:
    """The fractional index of a tempo in `BPMS`."""
    place: Floats = np.log2(bpm / BPMS[0]) * POINTS_PER_OCTAVE
    return place


def centre_of_mass(curve: Floats, peak: int) -> float:
    """The tempo of a peak, from the five points around it."""
    around = slice(max(0, peak - 2), peak + 3)
    mass = curve[around] - curve[around].min()
    return float(mass @ BPMS[around] / mass.sum() if mass.any() else BPMS[peak])
