"""A DJ's music: its tags, corrections and collections. The names below are the public API."""

from analyzer import (
    Alternative,
    Analysis,
    BpmBin,
    Comparison,
    EngineResult,
    Segment,
    StripeBpmError,
    StripeSteps,
    analyze,
    compare,
    inspect_stripe,
    make_stripe,
)
from analyzer import __version__ as __version__

__all__ = [
    "Alternative",
    "Analysis",
    "BpmBin",
    "Comparison",
    "EngineResult",
    "Segment",
    "StripeBpmError",
    "StripeSteps",
    "analyze",
    "compare",
    "inspect_stripe",
    "make_stripe",
]
