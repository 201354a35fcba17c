"""The neural engine: from the network's activations to a tempo, and to evidence for a grid.

1. A short file of whole bars is a loop, whose length gives its tempo (`loops`).
2. Any other file is cut into sections of one tempo, and each gets its own estimate (`tempo`).
3. The activations are handed over as they are. `grid` lays the beats and bars on them.
"""

from dataclasses import replace
from typing import NamedTuple

from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.layout import Layout, lay_grid, loop_grid
from analyzer.gridded import with_grid
from analyzer.neural.activations import Activations, NetworkOutput
from analyzer.neural.loops import find_loop
from analyzer.neural.network import ACTIVATION_RATE
from analyzer.neural.tempo import NeuralEstimate, estimate_tempo
from analyzer.result import EngineResult
from analyzer.rhythm import pulse
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.metre import centred
from analyzer.rhythm.onsets import OnsetCurves
from analyzer.rhythm.sections import Section, find_sections, longest_held, tempo_spans, tempogram
from analyzer.rhythm.spectrum import FRAME_RATE

_UNCLEAR_LOOP_CONFIDENCE = 0.5

Sections = tuple[Section[NeuralEstimate], ...]


class NeuralTrace(NamedTuple):
    activations: Activations
    sections: Sections = ()
    is_loop: bool = False


class NeuralEvidence(NamedTuple):
    """What the neural engine hands over."""

    tempo: EngineResult  # its answer, still without a grid
    beat_evidence: BeatEvidence
    sections: Sections = ()
    loop_grid: Layout | None = None  # the grid that the file's length gives, if it is a loop

    def estimate_between(self, start: float, end: float) -> NeuralEstimate:
        """The network's view of the tempo between two times."""
        first, stop = round(start * ACTIVATION_RATE), round(end * ACTIVATION_RATE)
        is_whole_track = first == 0 and stop >= len(self.beat_evidence.activation)
        if self.loop_grid or (is_whole_track and len(self.sections) == 1):
            return self.sections[0].estimate
        return estimate_tempo(self.beat_evidence.activation[first:stop])

    def own_answer(self) -> EngineResult:
        """Its tempo with a grid at that tempo."""
        if self.tempo.bpm is None:
            return self.tempo
        grid = self.loop_grid or lay_grid(self.beat_evidence, *tempo_spans(self.sections))
        return replace(with_grid(self.tempo, grid, self.beat_evidence), trace=self.tempo.trace)


def analyze_activations(
    output: NetworkOutput, energy: Floats, onsets: OnsetCurves
) -> NeuralEvidence:
    """The network's tempo, and the evidence on which any grid is then laid."""
    activations = output.activations
    if loop := find_loop(output, energy):
        odds = output._replace(activations=loop.activations).downbeat_odds
        whole_file = 0.0, output.seconds
        evidence = BeatEvidence(
            loop.activations.beat, ACTIVATION_RATE, odds, onsets, whole_file, loop.metres
        )
        sections: Sections = (Section(0.0, output.seconds, loop.estimate._replace(bpm=loop.bpm)),)
        tempo = _tempo(NeuralTrace(activations, sections, is_loop=True))
        if not loop.is_clear:
            tempo = replace(tempo, confidence=min(tempo.confidence, _UNCLEAR_LOOP_CONFIDENCE))
        return NeuralEvidence(tempo, evidence, sections, loop_grid(evidence, loop.bpm))

    sound = pulse.music_span(energy, FRAME_RATE)
    evidence = BeatEvidence(activations.beat, ACTIVATION_RATE, output.downbeat_odds, onsets, sound)
    if reason := pulse.nothing_to_hear(energy, FRAME_RATE):
        return NeuralEvidence(EngineResult(reason=reason, trace=NeuralTrace(activations)), evidence)
    sections = _find_sections(activations.beat)
    trace = NeuralTrace(activations, sections)
    if not longest_held(sections).estimate.has_pulse:
        return NeuralEvidence(EngineResult(reason=pulse.NO_PULSE, trace=trace), evidence)
    return NeuralEvidence(_tempo(trace), evidence, sections)


def _find_sections(activation: Floats) -> Sections:
    def estimate(first: int, stop: int) -> NeuralEstimate:
        return estimate_tempo(activation[first:stop])

    curve = centred(activation, ACTIVATION_RATE)
    return tuple(find_sections(curve, ACTIVATION_RATE, tempogram(curve, ACTIVATION_RATE), estimate))


def _tempo(trace: NeuralTrace) -> EngineResult:
    estimate = longest_held(trace.sections).estimate
    return EngineResult(
        estimate.bpm, estimate.confidence, alternatives=estimate.alternatives, trace=trace
    )
