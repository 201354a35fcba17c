"""When an answer is trusted, and how a passage that is not is named."""

from dataclasses import dataclass

# From this confidence on, a BPM, a grid or a downbeat is trusted without a listen.
TRUSTED = 0.8

# The reason for a doubt that the stripe or the modern engine cannot place.
ROUGH_GRID = "a grid from this engine alone is rough"
# The reason for a doubt about a trusted grid that the user has changed.
NOT_CONFIRMED = "edited by you, not yet confirmed"
# The reason for a doubt about the bars alone.
OTHER_BARS = "the bars may start on another beat"


@dataclass(frozen=True)
class Doubt:
    """A passage to check by ear, in seconds."""

    start: float
    end: float
    reason: str
