"""What `inspect_stripe` and `compare` return. Light to import: no NumPy is loaded here."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from analyzer.result import EngineResult
from analyzer.rhythm.ratios import Agreement

if TYPE_CHECKING:
    from analyzer.rhythm.dsp import Floats, Ints
    from stripes.stripe import Stripe


@dataclass(frozen=True)
class BpmBin:
    """A range of tempi from `low` to `high`, and the votes that the peaks gave it."""

    bpm: float
    low: float
    high: float
    votes: float


@dataclass(frozen=True, eq=False)
class StripeSteps:
    """The stripe method's values, step by step. A slice is 0.05 s, and no array can be changed."""

    stripe: Stripe  # the loudness of each slice, from 0 to 255
    compare_level: Floats  # for each slice
    beats: Ints  # the slices that are beats
    histogram: Floats  # the pairs of beats at each distance, in slices
    corrected: Floats  # the same, with its double bars joined
    peaks: Ints  # the distances at which `corrected` has a significant peak
    bins: tuple[BpmBin, ...]  # the most votes first
    bpm: float | None  # None if there is no tempo


@dataclass(frozen=True)
class Comparison:
    """The stripe's result beside the modern engine's.

    The figures leave octaves aside, and are None unless both engines found a tempo.
    """

    stripe: EngineResult
    modern: EngineResult | None  # None for a bare stripe
    relation: Agreement | None = None
    difference: float | None = None  # the stripe's BPM less the modern engine's
    drift: float | None = None  # seconds by which that parts two grids from start to end
    offset: float | None = None  # median seconds between their beats; None for two pulses
