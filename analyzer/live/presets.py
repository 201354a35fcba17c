"""The live meter's genre presets, smoothing levels and finer settings."""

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


class Tuning(NamedTuple):
    high_pass_hz: float = 100  # 0 for none
    min_confidence: float = 0.3  # under this, what is heard does not move the shown tempo
    hysteresis_bpm: float = 2  # a larger change must last, and is then shown with no glide
