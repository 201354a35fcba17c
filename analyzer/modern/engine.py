"""The modern engine: from features to tempo, grid and bars, with every intermediate value."""

from typing import NamedTuple

from analyzer.modern.features import Features
from analyzer.modern.layout import Grid, lay_grid
from analyzer.modern.onsets import onset_curves
from analyzer.modern.stages import ALL_STAGES, Stages
from analyzer.modern.steady import ModernEstimate, estimate_from_onsets
from analyzer.result import EngineResult
from analyzer.rhythm import pulse
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.metre import centred
from analyzer.rhythm.sections import Section, find_sections, longest_held, octave_beside
from analyzer.rhythm.spectrum import FRAME_RATE
from analyzer.rhythm.tempogram import Tempogram, tempogram


class ModernTrace(NamedTuple):
    features: Features
    curves: Floats  # (3, frames) onset curves
    onsets: Floats  # their mean, centred
    sections: tuple[Section[ModernEstimate], ...]
    headline: Section[ModernEstimate]
    tempogram: Tempogram | None = None
    grids: tuple[Grid, ...] = ()


def analyze_features(features: Features, stages: Stages = ALL_STAGES) -> EngineResult:
    if features.frames < FRAME_RATE:
        nothing = Section(0.0, 0.0, ModernEstimate(0, pulse.TOO_SHORT))
        trace = ModernTrace(features, features.flux, features.energy, (nothing,), nothing)
        return EngineResult(reason=pulse.TOO_SHORT, trace=trace)
    curves = onset_curves(features)
    onsets = centred(curves.mean(axis=0), FRAME_RATE)

    def judge(first: int, stop: int) -> ModernEstimate:
        part = features.between(first, stop)
        return estimate_from_onsets(part, curves[:, first:stop], stages, first_frame=first)

    gram = tempogram(onsets, FRAME_RATE)
    sections = find_sections(onsets, FRAME_RATE, gram, judge)
    headline = longest_held(sections)
    estimate = headline.estimate
    trace = ModernTrace(features, curves, onsets, tuple(sections), headline, gram)
    if estimate.bpm is None:
        return EngineResult(reason=estimate.reason, trace=trace)
    grids = tuple(
        lay_grid(features, onsets, part, octave_beside(part.bpm, estimate.bpm), stages)
        for part in sections
    )
    return EngineResult(
        bpm=estimate.bpm,
        confidence=estimate.confidence,
        segments=tuple(segment for grid in grids for segment in grid.segments),
        alternatives=estimate.alternatives,
        downbeat_confidence=min(grid.downbeat.confidence for grid in grids),
        trace=trace._replace(grids=grids),
        grid_confidence=estimate.confidence * min(grid.confidence for grid in grids),
    )
