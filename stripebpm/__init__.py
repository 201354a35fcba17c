"""A DJ's music: its tags, corrections and collections. The names below are the public API."""

from analyzer import Alternative, Analysis, EngineResult, Segment, StripeBpmError, analyze
from analyzer import __version__ as __version__

__all__ = ["Alternative", "Analysis", "EngineResult", "Segment", "StripeBpmError", "analyze"]
