"""The modern engine: from features to tempo, grid and bars, with every intermediate value."""

from typing import NamedTuple

from analyzer.modern.layout import SectionGrid, lay_section
from analyzer.modern.steady import ModernEstimate, estimate_from_onsets
from analyzer.result import EngineResult
from analyzer.rhythm import pulse
from analyzer.rhythm.features import Features
from analyzer.rhythm.onsets import OnsetCurves
from analyzer.rhythm.sections import (
    Section,
    Tempogram,
    find_sections,
    longest_held,
    tempo_spans,
    tempogram,
)
from analyzer.rhythm.spectrum import FRAME_RATE


class ModernTrace(NamedTuple):
    onsets: OnsetCurves
    sections: tuple[Section[ModernEstimate], ...]
    tempogram: Tempogram | None = None
    grids: tuple[SectionGrid, ...] = ()


class ModernEvidence(NamedTuple):
    """What the modern engine hands over."""

    answer: EngineResult
    sections: tuple[Section[ModernEstimate], ...]


def analyze_features(features: Features, onsets: OnsetCurves) -> ModernEvidence:
    """`onsets` is `onset_curves(features)`."""

    def judge(first: int, stop: int) -> ModernEstimate:
        part = features.between(first, stop)
        return estimate_from_onsets(part, onsets.bands[:, first:stop], first_frame=first)

    gram = tempogram(onsets.envelope, FRAME_RATE) if features.frames >= FRAME_RATE else None
    if gram is None:
        sections = [Section(0.0, features.frames / FRAME_RATE, ModernEstimate(0, pulse.TOO_SHORT))]
    else:
        sections = find_sections(onsets.envelope, FRAME_RATE, gram, judge)
    trace = ModernTrace(onsets, tuple(sections), gram)
    estimate = longest_held(sections).estimate
    if estimate.bpm is None:
        return ModernEvidence(EngineResult(reason=estimate.reason, trace=trace), trace.sections)

    spans, _ = tempo_spans(sections)
    grids = tuple(lay_section(features, onsets, span) for span in spans)
    answer = EngineResult(
        bpm=estimate.bpm,
        confidence=estimate.confidence,
        segments=tuple(segment for grid in grids for segment in grid.segments),
        alternatives=estimate.alternatives,
        downbeat_confidence=min(grid.downbeat_confidence for grid in grids),
        trace=trace._replace(grids=grids),
        grid_confidence=estimate.confidence * min(grid.confidence for grid in grids),
    )
    return ModernEvidence(answer, trace.sections)
