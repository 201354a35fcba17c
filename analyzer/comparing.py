"""The stripe's result beside the modern engine's: how far apart their tempi and beats are."""

from typing import Literal

import numpy as np

from analyzer.grid.drift import OFF_SECONDS
from analyzer.grid.gaps import Gaps, gaps_between
from analyzer.reports import Comparison
from analyzer.result import Analysis, EngineResult, grid_of
from analyzer.rhythm.ratios import drift_seconds, nearest_octave

# From this share of a beat on, an offset is called half a beat.
_HALF_A_BEAT = 0.4

Phase = Literal["together", "half a beat apart", "apart", "drifting"]


def comparison_of(analysis: Analysis) -> Comparison:
    """What `compare` reports of a track, with its limit applied already."""
    stripe, modern = analysis.stripe or EngineResult(), analysis.modern
    if not (stripe.bpm and modern and modern.bpm):
        return Comparison(stripe, modern)
    gaps = gaps_of(analysis)
    return Comparison(
        stripe,
        modern,
        analysis.agreement,
        difference=nearest_octave(stripe.bpm, modern.bpm) - modern.bpm,
        drift=drift_seconds(stripe.bpm, modern.bpm, analysis.duration or 0),
        offset=float(np.median(gaps.seconds)) if gaps else None,
    )


def gaps_of(analysis: Analysis) -> Gaps | None:
    """Between the stripe's grid and the modern engine's. None unless both hear one pulse."""
    if not (analysis.stripe and analysis.modern and analysis.agreement in ("same", "octave")):
        return None
    duration = analysis.duration or 0
    stripe, modern = (grid_of(x).beats(duration).times for x in (analysis.stripe, analysis.modern))
    gaps = gaps_between(stripe, modern)
    return gaps if len(gaps.times) else None


def phase_of(comparison: Comparison) -> Phase | None:
    """How the beats of the two grids lie, in a word. None unless both hear one pulse."""
    offset, drift, modern = comparison.offset, comparison.drift, comparison.modern
    if offset is None or drift is None or modern is None:
        return None
    faster_bpm = max(comparison.stripe.bpm or 0, modern.bpm or 0)
    if offset * faster_bpm / 60 >= _HALF_A_BEAT:
        return "half a beat apart"
    if max(offset, drift) <= OFF_SECONDS:
        return "together"
    return "apart" if offset > drift else "drifting"
