"""Adding a grid, the confidences in it, and its doubts to an answer that has only a tempo."""

from dataclasses import replace

from analyzer.grid.beatgrid import BeatGrid
from analyzer.grid.doubts import review_grid, share_in_common
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.layout import Layout
from analyzer.result import EngineResult
from analyzer.rhythm import pulse

# The agreement that is assumed where there is no second opinion.
_USUAL_AGREEMENT = 0.8


def with_grid(
    answer: EngineResult,
    layout: Layout | None,
    evidence: BeatEvidence,
    second_opinion: BeatGrid | None = None,
) -> EngineResult:
    """`answer` with the grid and its exact BPM, or no tempo at all if there is no grid.

    `second_opinion` is a grid that was laid on other evidence. No grid is surer than its tempo, and
    no downbeat is surer than its grid. The result's trace holds the grid's measures.
    """
    if layout is None:
        return EngineResult(reason=pulse.NO_PULSE)
    agreement = _USUAL_AGREEMENT
    if second_opinion and second_opinion.segments:
        other_beats = second_opinion.beats(layout.beats[-1]).times
        agreement = share_in_common(layout.beats, other_beats)
    measures, doubts = review_grid(layout, evidence, agreement)
    grid_confidence = min(answer.confidence, measures.grid_confidence)
    return replace(
        answer,
        bpm=layout.grid.bpm,
        segments=layout.grid.segments,
        grid_confidence=grid_confidence,
        downbeat_confidence=min(grid_confidence, measures.downbeat_confidence),
        doubts=doubts,
        trace=measures,
    )
