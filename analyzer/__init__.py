"""Tempo analysis. The names below are the public API; all else may change in any release."""

from analyzer.api import analyze
from analyzer.grid.beatgrid import Segment
from analyzer.result import Alternative, Analysis, EngineResult
from stripes.errors import StripeBpmError

__version__ = "1.0.0"
__all__ = ["Alternative", "Analysis", "EngineResult", "Segment", "StripeBpmError", "analyze"]
