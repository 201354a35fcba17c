"""The live meter's genre presets, smoothing levels and finer settings."""

from typing import NamedTuple

from analyzer.limit import Limit

TICKS_PER_SECOND = 4

# The weight of each new reading in the one that is shown.
SMOOTHING = {"low": 0.3, "medium": 0.15, "high": 0.05}


class Preset(NamedTuple):
    limit: Limit
    history_seconds: int
    smoothing: str


PRESETS = {
    "any": Preset(Limit(88), 8, "medium"),
    "hip-hop": Preset(Limit(58), 10, "high"),
    "house": Preset(Limit(80), 8, "medium"),
    "techno": Preset(Limit(90), 8, "medium"),
    "dnb": Preset(Limit(110), 6, "low"),
}


class Tuning(NamedTuple):
    high_pass_hz: float = 100  # 0 for none
    min_confidence: float = 0.3  # under this, an estimate does not move the shown tempo
    hysteresis_bpm: float = 2  # a larger change must last, and is then shown with no glide
