"""The live meter's genre presets and smoothing levels."""

from typing import NamedTuple

# The weight of each new reading in the one that is shown.
SMOOTHING = {"low": 0.3, "medium": 0.15, "high": 0.05}


class Preset(NamedTuple):
    lowest: float  # readings are folded into the octave from here up
    history_seconds: int
    smoothing: str


PRESETS = {
    "any": Preset(88, 8, "medium"),
    "hip-hop": Preset(58, 10, "high"),
    "house": Preset(80, 8, "medium"),
    "techno": Preset(90, 8, "medium"),
    "dnb": Preset(110, 6, "low"),
}
