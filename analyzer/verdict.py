"""The verdict: the one place that weighs the engines against one another.

1. The modern engine cuts the track into sections, and offers the octaves of each one's tempo.
   The network's own best tempo is one more candidate.
2. The network scores the candidates, and the modern engine adds weight to those it believes in.
3. The grid is laid once, at the chosen tempi, on the network's activations.
4. The confidences fall if an engine is sure of another pulse or phase. Only here does the stripe
   count: it shares the modern engine's mistakes, so a vote would let the two outvote the network.
"""

from dataclasses import replace
from itertools import pairwise
from math import exp, sqrt
from typing import NamedTuple

from analyzer.calibration import VERDICT_TEMPO_WEIGHTS, chance
from analyzer.grid.layout import lay_grid
from analyzer.gridded import with_grid
from analyzer.modern.engine import ModernEstimate, ModernEvidence
from analyzer.neural.engine import NeuralEvidence
from analyzer.neural.tempo import NeuralEstimate
from analyzer.result import Alternative, EngineResult, distinct
from analyzer.rhythm import pulse
from analyzer.rhythm.ratios import TOLERANCE, nearest_octave, same_pulse, simple_ratio
from analyzer.rhythm.sections import Section, longest_held, tempo_spans
from analyzer.trust import TRUSTED

# A sure modern engine raises the score of each octave of its pulse by this share.
_MODERN_PULSE_WEIGHT = 0.3
# Its log-odds for one octave over another count this much.
_MODERN_OCTAVE_WEIGHT = 0.03
# The highest confidence where the other of the two engines hears no pulse at all.
_MOST_UNCONFIRMED = 0.5
# The confidence that the modern engine needs to give a tempo where the network hears no beat.
_MODERN_NEEDS_ALONE = 0.15
_MAX_ALTERNATIVES = 4


class TempoMeasures(NamedTuple):
    strength: float  # the square root of the network's score for the tempo
    agreement: float  # the modern engine's confidence, if it found the same pulse
    dissent: float  # the confidence of the surest engine that found another pulse


class Choice(NamedTuple):
    """The tempo of one section."""

    bpm: float
    measures: TempoMeasures
    alternatives: tuple[Alternative, ...]

    @property
    def confidence(self) -> float:
        return chance(VERDICT_TEMPO_WEIGHTS, self.measures)


class VerdictTrace(NamedTuple):
    """What the confidences were worked out from. `training.calibrate` fits their weights to it."""

    tempo: TempoMeasures
    grid: object  # `GridMeasures`, if there is a grid


def draw_verdict(
    stripe: EngineResult, modern: ModernEvidence, neural: NeuralEvidence
) -> EngineResult:
    """The one answer, with its grid and confidences, by the steps above."""
    if neural.tempo.bpm is None:
        if modern.answer.bpm is None:
            # Its reason is the more exact one: it tells a steady tone from speech.
            return modern.answer
        if modern.answer.confidence < _MODERN_NEEDS_ALONE:
            return neural.tempo
        return _as_doubtful(modern.answer)
    if modern.answer.reason == pulse.STEADY and not neural.loop_grid:
        return modern.answer

    sections = _choose_tempi(modern, neural)
    choice = longest_held(sections).estimate
    # A stripe's sections are not the verdict's, so its tempo is set against the headline alone.
    dissent = max(choice.measures.dissent, _dissent(stripe.bpm, stripe.confidence, choice.bpm))
    choice = choice._replace(measures=choice.measures._replace(dissent=dissent))

    tempo = EngineResult(choice.bpm, choice.confidence, alternatives=choice.alternatives)
    grid = neural.loop_grid or lay_grid(neural.beat_evidence, *tempo_spans(sections))
    verdict = with_grid(tempo, grid, neural.beat_evidence, (stripe, modern.answer))
    verdict = replace(verdict, trace=VerdictTrace(choice.measures, verdict.trace))
    # A loop's length confirms the network's pulse as well as a second engine would.
    is_confirmed = modern.answer.bpm or (neural.loop_grid and neural.tempo.confidence >= TRUSTED)
    return verdict if is_confirmed else _as_doubtful(verdict)


def _choose_tempi(modern: ModernEvidence, neural: NeuralEvidence) -> list[Section[Choice]]:
    """The sections of the track, each with its tempo.

    A section in which the network hears no beat joins its neighbour. It is no music, but something
    like the pops of a record's run-out groove, which the modern engine takes for a pulse.
    """
    pairs = [(part, neural.estimate_between(part.start, part.end)) for part in modern.sections]
    pairs = [(part, estimate) for part, estimate in pairs if estimate.has_pulse] or pairs
    borders = [0.0, *(part.start for part, _ in pairs[1:]), modern.sections[-1].end]
    return [
        Section(start, end, _choose_tempo(part, estimate, neural))
        for (part, estimate), (start, end) in zip(pairs, pairwise(borders), strict=True)
    ]


def _choose_tempo(
    section: Section[ModernEstimate], neural_tempo: NeuralEstimate, neural: NeuralEvidence
) -> Choice:
    modern_tempo = section.estimate
    pulse_weight = 1 + _MODERN_PULSE_WEIGHT * modern_tempo.confidence
    # Each octave of the modern engine's tempo, with its log-odds against that tempo.
    octaves: dict[float, float] = {}
    if modern_bpm := modern_tempo.bpm:
        # The network's range reaches further, and its octave must not lose for that alone.
        octaves[nearest_octave(modern_bpm, neural_tempo.bpm)] = 0.0
        for one in modern_tempo.octaves:
            octaves[nearest_octave(modern_bpm, one.bpm)] = one.score - modern_tempo.octaves[0].score
    scores = {
        bpm: neural_tempo.score_at(bpm) * pulse_weight * exp(_MODERN_OCTAVE_WEIGHT * log_odds)
        for bpm, log_odds in octaves.items()
    }

    if neural.loop_grid:
        # Nothing is more exact than a loop's length, so the other candidates are only alternatives.
        chosen = neural_tempo.bpm
        scores[chosen] = neural_tempo.score_at(chosen)
    else:
        if all(abs(bpm / neural_tempo.bpm - 1) > TOLERANCE for bpm in scores):
            onsets, spans = neural.beat_evidence.onsets, [(section.start, section.end)]
            scores[onsets.refined_tempo(neural_tempo.bpm, spans)] = neural_tempo.strength
        chosen = max(scores, key=lambda bpm: scores[bpm])

    shares = {bpm: score / (scores[chosen] + 1e-9) for bpm, score in scores.items()}
    if modern_tempo.bpm:
        # Where the modern engine is overruled, its answer is still worth a listen.
        shares[modern_tempo.bpm] = max(shares[modern_tempo.bpm], modern_tempo.confidence / 2)
    alternatives = [Alternative(bpm, min(1.0, share)) for bpm, share in shares.items()]
    alternatives += [*neural_tempo.alternatives, *modern_tempo.alternatives]

    dissent = _dissent(modern_tempo.bpm, modern_tempo.confidence, chosen)
    agreement = 0.0 if dissent else modern_tempo.confidence
    measures = TempoMeasures(sqrt(neural_tempo.score_at(chosen)), agreement, dissent)
    # Of two alike the earlier stays, as its BPM is more exact.
    best = sorted(distinct(alternatives, chosen), key=lambda other: -other.score)
    return Choice(chosen, measures, tuple(best[:_MAX_ALTERNATIVES]))


def _dissent(engine_bpm: float | None, engine_confidence: float, chosen_bpm: float) -> float:
    """An engine's confidence if it found another pulse. A factor of 3 counts as the same pulse."""
    if engine_bpm is None or same_pulse(engine_bpm, chosen_bpm):
        return 0.0
    return 0.0 if simple_ratio(engine_bpm, chosen_bpm) in ((1, 3), (3, 1)) else engine_confidence


def _as_doubtful(answer: EngineResult) -> EngineResult:
    """With each confidence capped, since only one engine hears a pulse."""
    confidence = min(answer.confidence, _MOST_UNCONFIRMED)
    grid_confidence = min(answer.grid_confidence, confidence)
    return replace(
        answer,
        confidence=confidence,
        beat_confidence=min(answer.beat_confidence, confidence),
        grid_confidence=grid_confidence,
        downbeat_confidence=min(answer.downbeat_confidence, grid_confidence),
    )
