"""The verdict: the one place that sees the evidence of more than one engine.

The network says which pulse is the beat, and where beats and bars fall. The modern engine's onsets
say exactly how fast and when. The stripe has no vote: it shares the modern engine's mistakes.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import exp
from typing import NamedTuple

import numpy as np

from analyzer.modern.engine import ModernTrace
from analyzer.modern.features import HIGH, MID
from analyzer.modern.grid import FLUX_DELAY_SECONDS
from analyzer.modern.steady import ModernEstimate
from analyzer.neural.confidence import CAUTION, GridEvidence, chance, tempo_measures
from analyzer.neural.engine import NeuralTrace, result_of
from analyzer.neural.grid import grid_of
from analyzer.neural.inputs import ACTIVATION_RATE
from analyzer.neural.network import BEAT
from analyzer.neural.stretches import refit
from analyzer.neural.tempo import NeuralEstimate, estimate_tempo
from analyzer.neural.timing import Timing
from analyzer.result import Alternative, EngineResult
from analyzer.rhythm import pulse
from analyzer.rhythm.beatgrid import Segment, beats_of
from analyzer.rhythm.ratios import TOLERANCE, nearest_octave, same_pulse, simple_ratio
from analyzer.rhythm.sections import Section, longest_held
from analyzer.rhythm.spectrum import FRAME_RATE

# Log-odds of a right tempo, as in `neural.confidence`, with the modern engine's backing last.
VERDICT_WEIGHTS = (0.23 - CAUTION, 2.82, -0.25, 4.49)

# A sure modern engine raises the network's score of its own pulse by this share,
_PULSE_BACKING = 0.3
# and its log-odds for each octave count this much.
_OCTAVE_WEIGHT = 0.05
# The confidence in a tempo that only one of the two engines hears is at most this.
_ALONE = 0.5
# The modern engine needs this confidence to give a tempo where the network hears no beat.
_LEAST_ALONE = 0.15
_SAME_BEAT_SECONDS = 0.07
_ALTERNATIVES = 4


class Choice(NamedTuple):
    """The tempo of one section."""

    bpm: float
    measures: tuple[float, float, float]  # strength, rival and backing
    alternatives: tuple[Alternative, ...]

    @property
    def confidence(self) -> float:
        return chance(VERDICT_WEIGHTS, self.measures)


class VerdictTrace(NamedTuple):
    headline: Choice
    evidence: GridEvidence | None


def draw_verdict(modern: EngineResult, neural: EngineResult) -> EngineResult:
    """Both results have their traces."""
    seen, heard = modern.trace, neural.trace
    assert isinstance(seen, ModernTrace) and isinstance(heard, NeuralTrace)
    if heard.is_loop:
        return neural
    if neural.bpm is None:
        return _alone(modern) if modern.confidence >= _LEAST_ALONE or modern.reason else neural
    if modern.reason == pulse.STEADY:
        return modern

    attack = seen.features.attack[MID] + seen.features.attack[HIGH]
    timing = Timing(FRAME_RATE, seen.curves, seen.onsets, attack, FLUX_DELAY_SECONDS)
    sections = [
        Section(part.start, part.end, _choose(part, _heard_in(part, heard), timing))
        for part in seen.sections
    ]
    headline = longest_held(sections).estimate
    grid = grid_of(heard.hearing, timing, sections)
    if grid:
        backing = _share_in_common(grid.segments, modern.segments, heard.hearing.seconds)
        grid = grid._replace(evidence=grid.evidence._replace(backing=backing))
    trace = VerdictTrace(headline, grid.evidence if grid else None)
    verdict = result_of(grid, headline.confidence, headline.alternatives, trace)
    return verdict if modern.bpm else _alone(verdict)


def _alone(result: EngineResult) -> EngineResult:
    return replace(
        result,
        confidence=min(_ALONE, result.confidence),
        grid_confidence=min(_ALONE, result.grid_confidence),
        downbeat_confidence=min(_ALONE, result.downbeat_confidence),
    )


def _share_in_common(first: Sequence[Segment], second: Sequence[Segment], seconds: float) -> float:
    """Of the slower grid's beats, so that octaves do not count."""
    grids = (np.array([time for time, _ in beats_of(grid, seconds)]) for grid in (first, second))
    sparse, dense = sorted(grids, key=len)
    if not len(sparse):
        return 0.0
    nearest = dense[np.rint(np.interp(sparse, dense, np.arange(len(dense)))).astype(np.intp)]
    return float(np.mean(np.abs(nearest - sparse) <= _SAME_BEAT_SECONDS))


def _heard_in(section: Section[ModernEstimate], heard: NeuralTrace) -> NeuralEstimate:
    if section.start == 0 and section.end >= heard.sections[-1].end and len(heard.sections) == 1:
        return heard.sections[0].estimate
    first, stop = (round(time * ACTIVATION_RATE) for time in (section.start, section.end))
    return estimate_tempo(heard.hearing.activations[first:stop, BEAT])


def _choose(section: Section[ModernEstimate], neural: NeuralEstimate, timing: Timing) -> Choice:
    """The best by the network's score among the modern engine's octaves and its own tempo."""
    modern, scores = section.estimate, {}
    for octave in modern.octaves:
        bpm = nearest_octave(section.bpm, octave.bpm)
        favour = 1 + _PULSE_BACKING * modern.confidence
        favour *= exp(_OCTAVE_WEIGHT * (octave.score - modern.octaves[0].score))
        scores[bpm] = neural.score_at(bpm) * favour
    if all(abs(bpm / neural.bpm - 1) > TOLERANCE for bpm in scores):
        scores[refit(timing, [(section.start, section.end)], neural.bpm)] = neural.strength
    bpm = max(scores, key=scores.__getitem__)

    others = [Alternative(other, score / (scores[bpm] + 1e-9)) for other, score in scores.items()]
    others += neural.alternatives
    others += (other for other in modern.alternatives if not same_pulse(other.bpm, section.bpm))
    backing = 0.0
    if modern.bpm:
        # Where the modern engine is overruled, its answer is still worth a listen.
        dissent = max(modern.confidence / 2, scores[modern.bpm] / (scores[bpm] + 1e-9))
        others.insert(0, Alternative(modern.bpm, dissent))
        if same_pulse(modern.bpm, bpm) or simple_ratio(modern.bpm, bpm) in ((1, 3), (3, 1)):
            backing = modern.confidence
    measures = tempo_measures(neural.score_at(bpm), neural.rival_of(bpm))
    return Choice(bpm, (*measures, backing), _best_distinct(bpm, others))


def _best_distinct(bpm: float, others: Sequence[Alternative]) -> tuple[Alternative, ...]:
    kept = [Alternative(bpm, 1.0)]
    for other in others:
        if all(abs(other.bpm / known.bpm - 1) > TOLERANCE for known in kept):
            kept.append(Alternative(other.bpm, min(1.0, other.score)))
    return tuple(sorted(kept[1:], key=lambda other: -other.score)[:_ALTERNATIVES])
