"""Joining an engine's tempo and the grid that was laid at it into one answer."""

from collections.abc import Sequence
from dataclasses import replace

from analyzer.grid.doubts import OtherGrid, review_grid
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.layout import Layout
from analyzer.result import EngineResult, grid_of
from analyzer.rhythm import pulse


def with_grid(
    answer: EngineResult,
    layout: Layout | None,
    evidence: BeatEvidence,
    other_answers: Sequence[EngineResult] = (),
) -> EngineResult:
    """`answer` with the grid and its exact BPM, or no tempo at all if there is no grid.

    Nothing about a grid is surer than its tempo. The result's trace holds the grid's measures.
    """
    if layout is None:
        return EngineResult(reason=pulse.NO_PULSE)
    others = [OtherGrid(grid_of(other), other.grid_confidence) for other in other_answers]
    review = review_grid(layout, evidence, others)
    return replace(
        answer,
        bpm=layout.grid.bpm,
        segments=layout.grid.segments,
        beat_confidence=min(answer.confidence, review.beat_chance),
        grid_confidence=min(answer.confidence, review.grid_chance),
        downbeat_confidence=min(answer.confidence, review.downbeat_chance),
        doubts=review.doubts,
        trace=review.measures,
    )
