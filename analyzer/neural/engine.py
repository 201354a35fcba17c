"""The neural engine: from the network's activations to tempo, beats and bars."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analyzer.neural.grid import BeatGrid, grid_of
from analyzer.neural.inputs import ACTIVATION_RATE, TIMBRE_BANDS
from analyzer.neural.listener import Hearing
from analyzer.neural.loops import find_loop
from analyzer.neural.network import BEAT
from analyzer.neural.tempo import NeuralEstimate, estimate_tempo
from analyzer.neural.timing import Timing
from analyzer.result import Alternative, EngineResult
from analyzer.rhythm import pulse
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.metre import centred, even_out
from analyzer.rhythm.sections import Section, find_sections, longest_held
from analyzer.rhythm.spectrum import FRAME_RATE, SEMITONE_RATE
from analyzer.rhythm.tempogram import tempogram


class NeuralTrace(NamedTuple):
    hearing: Hearing
    sections: tuple[Section[NeuralEstimate], ...] = ()
    is_loop: bool = False


def analyze_hearing(hearing: Hearing) -> EngineResult:
    if loop := find_loop(hearing):
        grid, estimate = loop
        trace = NeuralTrace(hearing, (Section(0.0, hearing.seconds, estimate),), is_loop=True)
        return result_of(grid, estimate.confidence, estimate.alternatives, trace)
    if reason := pulse.nothing_to_hear(hearing.energy, FRAME_RATE):
        return EngineResult(reason=reason, trace=NeuralTrace(hearing))

    beat = np.ascontiguousarray(hearing.activations[:, BEAT])
    onsets = centred(beat, ACTIVATION_RATE)
    sections = find_sections(
        onsets,
        ACTIVATION_RATE,
        tempogram(onsets, ACTIVATION_RATE),
        lambda first, stop: estimate_tempo(beat[first:stop]),
    )
    estimate = longest_held(sections).estimate
    trace = NeuralTrace(hearing, tuple(sections))
    timing = Timing(ACTIVATION_RATE, _rises(hearing.timbre), onsets, attack=beat)
    found = grid_of(hearing, timing, sections) if estimate.has_pulse else None
    return result_of(found, estimate.confidence, estimate.alternatives, trace)


def _rises(timbre: Floats) -> Floats:
    """Rough onsets in three bands, by which to check an edit on more than the network's word."""
    levels = np.sqrt(timbre @ np.repeat(np.eye(3, dtype=np.float32), TIMBRE_BANDS // 3, axis=0)).T
    rises = even_out(np.maximum(np.diff(levels, prepend=levels[:, :1]), 0), SEMITONE_RATE)
    return np.repeat(rises, ACTIVATION_RATE // SEMITONE_RATE, axis=1)


def result_of(
    grid: BeatGrid | None, confidence: float, alternatives: Sequence[Alternative], trace: object
) -> EngineResult:
    """No grid is surer than its tempo, and no downbeat surer than its grid."""
    if grid is None:
        return EngineResult(reason=pulse.NO_PULSE, trace=trace)
    grid_confidence = min(confidence, grid.evidence.grid_confidence)
    return EngineResult(
        bpm=grid.bpm,
        confidence=confidence,
        segments=grid.segments,
        alternatives=tuple(alternatives),
        downbeat_confidence=min(grid_confidence, grid.evidence.downbeat_confidence),
        trace=trace,
        grid_confidence=grid_confidence,
    )
