"""How far a grid's beats and bars can be trusted, and where to listen if the beats cannot.

A grid can be wrong throughout, mostly by half a beat. So it is unsure where a place between its
beats sounds about as good, and less sure where another engine lays its own beats there.

It can also be wrong for a passage. A beat is *contested* if the tracker heard a clearer one off the
grid there. It is *faint at a move* if the beat moves near it while little is to be heard, so that
the marker may be misplaced. Elsewhere a faint beat is no doubt, as the grid runs straight on.

The bars are judged apart: they are unsure where another beat would do about as well for beat 1.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import log, log1p, sqrt
from typing import NamedTuple

import numpy as np

from analyzer.calibration import DOWNBEAT_WEIGHTS, GRID_WEIGHTS, chance
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.layout import Layout
from analyzer.result import Doubt, EngineResult, grid_of
from analyzer.rhythm import pulse
from analyzer.rhythm.dsp import Floats, moving_mean, nearest

CONTESTED = "the beat may lie off the grid"
FAINT_AT_MOVE = "the beat moves where it is hard to hear"

# The places between two beats at which a rival is looked for, as shares of a beat.
_BETWEEN_BEATS = np.arange(2, 11)[:, None] / 12
_SAME_BEAT_SECONDS = 0.04
_AGREEING_SECONDS = 0.08
_NEAR_MOVE_SECONDS = 4
_CLEAR_ACTIVATION = 0.7
# A rival between the beats counts so little that it picks the passage only if nothing else does.
_RIVAL_SUSPICION = 0.05
# A doubt is a passage of this many beats on each side of its worst one.
_PASSAGE_RADIUS = 8
# A passage is listed if it has this share of the worst one's suspicion, up to so many of them
# for each five minutes of music.
_MIN_SHARE, _PASSAGES_IN_FIVE_MINUTES = 0.3, 3


class BeatMeasures(NamedTuple):
    lead: float  # the mean activation on the beats, less that at the best place between them
    dissent: float  # the grid confidence of the surest engine whose beats lie elsewhere
    contested: float  # log(1 + the activation that the grid misses, summed over its beats)
    faint_at_moves: float  # log(1 + how faint the beats near a move are, summed)
    lines: float  # log(the number of stretches of one tempo and phase)


class BarMeasures(NamedTuple):
    margin: float  # per bar, of the least sure count over the next best way to count
    weight: float  # log(1 + margin × √bars), since a margin over few bars may be luck


class GridMeasures(NamedTuple):
    beats: BeatMeasures
    bars: BarMeasures


def with_grid(
    answer: EngineResult,
    layout: Layout | None,
    evidence: BeatEvidence,
    other_answers: Sequence[EngineResult] = (),
) -> EngineResult:
    """`answer` with the grid and its exact BPM, or no tempo at all if there is no grid.

    No grid is surer than its tempo, and no downbeat is surer than its grid. The result's trace
    holds the grid's measures.
    """
    if layout is None:
        return EngineResult(reason=pulse.NO_PULSE)
    beats = layout.beats[layout.beats <= max(layout.beats[0], evidence.sound_span[1])]
    dissent = max((_dissent(other, beats) for other in other_answers), default=0.0)
    beat_measures, doubts = _review_beats(beats, layout, evidence, dissent)
    count = min(layout.counts, key=lambda count: count.margin)
    bar_measures = BarMeasures(count.margin, log1p(count.margin * sqrt(count.length / count.size)))
    grid_confidence = min(answer.confidence, chance(GRID_WEIGHTS, beat_measures))
    return replace(
        answer,
        bpm=layout.grid.bpm,
        segments=layout.grid.segments,
        grid_confidence=grid_confidence,
        downbeat_confidence=min(grid_confidence, chance(DOWNBEAT_WEIGHTS, bar_measures)),
        doubts=doubts,
        trace=GridMeasures(beat_measures, bar_measures),
    )


def _review_beats(
    beats: Floats, layout: Layout, evidence: BeatEvidence, dissent: float
) -> tuple[BeatMeasures, tuple[Doubt, ...]]:
    """The measures, and the most suspect passages (one or more) in order of time."""
    activation = evidence.activation_at(beats)
    periods = np.diff(beats, append=beats[-1] + layout.lines[-1].period)
    between = evidence.activation_at(beats + _BETWEEN_BEATS * periods)
    rival = between[between.sum(axis=1).argmax()]

    tracked = nearest(layout.tracked, beats)
    extra_activation = np.maximum(evidence.activation_at(tracked) - activation, 0)
    contested = extra_activation * (np.abs(tracked - beats) > _SAME_BEAT_SECONDS)

    # Infinity stands in where the beat never moves.
    moves = np.array([*(line.start for line in layout.lines[1:]), np.inf])
    is_near_a_move = np.abs(nearest(moves, beats) - beats) < _NEAR_MOVE_SECONDS
    faint = np.maximum(1 - moving_mean(activation, 1) / _CLEAR_ACTIVATION, 0) * is_near_a_move

    lead = float(np.mean(activation - rival))
    totals = log1p(contested.sum()), log1p(faint.sum()), log(len(layout.lines))
    suspicion = {CONTESTED: contested + _RIVAL_SUSPICION * rival, FAINT_AT_MOVE: faint}
    return BeatMeasures(lead, dissent, *totals), _worst_passages(beats, suspicion)


def _dissent(other: EngineResult, beats: Floats) -> float:
    """Its grid confidence, times the share of the slower grid's beats that the faster one lacks."""
    if not other.segments:
        return 0.0
    slower, faster = sorted((beats, grid_of(other).beats(beats[-1]).times), key=len)
    is_lacking = np.abs(nearest(faster, slower) - slower) > _AGREEING_SECONDS
    return other.grid_confidence * float(is_lacking.sum() / max(1, len(slower)))


def _worst_passages(beats: Floats, suspicion: dict[str, Floats]) -> tuple[Doubt, ...]:
    """`suspicion` holds, for each reason, a value for each beat."""
    remaining = moving_mean(np.sum(list(suspicion.values()), axis=0), _PASSAGE_RADIUS)
    least = _MIN_SHARE * remaining.max()
    most_passages = _PASSAGES_IN_FIVE_MINUTES * max(1, round((beats[-1] - beats[0]) / 300))
    is_listed = np.zeros(len(beats), bool)
    for _ in range(most_passages):
        worst = int(remaining.argmax())
        is_listed[max(0, worst - _PASSAGE_RADIUS) : worst + _PASSAGE_RADIUS + 1] = True
        remaining[max(0, worst - 2 * _PASSAGE_RADIUS + 1) : worst + 2 * _PASSAGE_RADIUS] = 0
        if remaining.max() <= least:
            break
    # Passages that touch become one doubt.
    edges = np.flatnonzero(np.diff(is_listed, prepend=False, append=False))
    doubts = []
    for first, stop in edges.reshape(-1, 2):
        totals = {reason: values[first:stop].sum() for reason, values in suspicion.items()}
        reason = max(totals, key=lambda reason: totals[reason])
        doubts.append(Doubt(float(beats[first]), float(beats[stop - 1]), reason))
    return tuple(doubts)
