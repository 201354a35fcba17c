"""How far a grid's beats and bars can be trusted, and where to listen if they cannot.

A grid can be wrong throughout, mostly by half a beat. So it is unsure where a place between its
beats sounds about as good, and less sure where another engine lays its own beats there.

It can also be wrong for a passage. A beat is *contested* if the tracker heard a clearer one off the
grid there. It is *faint at a move* if the beat moves near it while little is to be heard, so that
the marker may be misplaced. Elsewhere a faint beat lowers no confidence: the grid runs straight on.

The grid's confidence falls with every such beat, since one lost bar spoils it. The beat's
confidence falls only with their share of the song, and so tells a free ending from a wrong phase.

The bars are judged apart: they are unsure where another beat would do about as well for beat 1,
and where a passage is contested (`bars`).
"""

from collections.abc import Sequence
from math import log, log1p, sqrt
from typing import NamedTuple

import numpy as np

from analyzer.calibration import BEAT_WEIGHTS, DOWNBEAT_WEIGHTS, GRID_WEIGHTS, chance
from analyzer.grid.beatgrid import BeatGrid
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.gaps import gaps_between
from analyzer.grid.layout import Layout
from analyzer.grid.passages import worst_passages
from analyzer.rhythm.dsp import Floats, distances_to, moving_mean, nearest
from analyzer.trust import OTHER_BARS, TRUSTED, Doubt

CONTESTED = "the beat may lie off the grid"
FAINT_AT_MOVE = "the beat moves where it is hard to hear"
FAINT = "the beat is hard to hear"
UNSTEADY = "the tempo changes quickly"

# The places between two beats at which a rival is looked for, as shares of a beat.
_BETWEEN_BEATS = np.arange(2, 11)[:, None] / 12
_SAME_BEAT_SECONDS = 0.04
_AGREEING_SECONDS = 0.08
_NEAR_MOVE_SECONDS = 4
_CLEAR_ACTIVATION = 0.7
# The beat has set in where a few in a row have this mean activation.
_SET_IN_ACTIVATION = 0.5

# The weights in a beat's suspicion, where a silent beat at a move adds 1.
# The activation that a contested beat misses.
_CONTESTED_SUSPICION = 0.5
# The highest activation between a beat and the next.
_RIVAL_SUSPICION = 0.3
# A beat that is not heard at all, wherever it lies.
_FAINT_SUSPICION = 0.5
# The root of the share by which the tempo changes from beat to beat.
_UNSTEADY_SUSPICION = 2.0
# A larger change of tempo is no more suspect than this one.
_LARGEST_TEMPO_CHANGE = 0.2

# The downbeat's confidence loses this many times their share, so that a tenth ends the trust.
_LOSS_BY_CONTESTED_BARS = 2
# However many are contested, ours are as likely as the others.
_EVEN_CHANCE = 0.5


class BeatMeasures(NamedTuple):
    lead: float  # the mean activation on the beats, less that at the best place between them
    dissent: float  # the grid confidence of the surest engine whose beats lie elsewhere
    contested: float  # log(1 + the activation that the grid misses, summed over its beats)
    faint_at_moves: float  # log(1 + how faint the beats near a move are, summed)
    lines: float  # log(the number of lines, each of one tempo and phase)


class PhaseMeasures(NamedTuple):
    lead: float  # as in `BeatMeasures`
    dissent: float  # the same
    contested: float  # the root of the mean activation that the grid misses
    faint_at_moves: float  # the root of its mean, in which a free intro or ending counts as 0


class BarMeasures(NamedTuple):
    margin: float  # per bar, of the least sure count over the next best way to count
    weight: float  # log(1 + margin × √bars), since a margin over few bars may be luck


class GridMeasures(NamedTuple):
    beats: BeatMeasures
    phase: PhaseMeasures
    bars: BarMeasures


class Hearing(NamedTuple):
    """One value for each beat of a grid."""

    activation: Floats
    between: Floats  # (places, beats) the activation between it and the next
    contested: Floats  # the activation that it misses
    faint_at_moves: Floats  # from 0 to 1
    periods: Floats  # seconds


class OtherGrid(NamedTuple):
    """Another engine's grid, which has no segments if that found no tempo."""

    grid: BeatGrid
    confidence: float


class Review(NamedTuple):
    """Each chance takes the tempo to be right, and is no higher than the one before it."""

    beat_chance: float
    grid_chance: float
    downbeat_chance: float
    doubts: tuple[Doubt, ...]
    measures: GridMeasures


def review_grid(layout: Layout, evidence: BeatEvidence, others: Sequence[OtherGrid]) -> Review:
    """How far the beats and the bars of a grid can be trusted, and its most suspect passages."""
    beats = layout.beats[layout.beats <= max(layout.beats[0], evidence.sound_span[1])]
    dissent = max((_dissent(other, beats) for other in others), default=0.0)
    hearing = _hearing(beats, layout, evidence)
    measures = _measures(hearing, layout, dissent)
    grid_chance = chance(GRID_WEIGHTS, measures.beats)
    # The two are fitted apart, but a grid that loses no bar is on the beat.
    beat_chance = max(grid_chance, _chance_of_the_beat(measures))
    most_for_bars, bar_doubts = _review_bars(layout)
    downbeat_chance = min(grid_chance, most_for_bars, chance(DOWNBEAT_WEIGHTS, measures.bars))
    doubts = worst_passages(beats, _suspicion(beats, hearing, layout)) + bar_doubts
    return Review(beat_chance, grid_chance, downbeat_chance, doubts, measures)


def _chance_of_the_beat(measures: GridMeasures) -> float:
    """It is no higher than the grid's own chance would be, if no passage were suspect."""
    as_a_whole = measures.beats._replace(contested=0, faint_at_moves=0, lines=0)
    return min(chance(GRID_WEIGHTS, as_a_whole), chance(BEAT_WEIGHTS, measures.phase))


def _hearing(beats: Floats, layout: Layout, evidence: BeatEvidence) -> Hearing:
    activation = evidence.activation_at(beats)
    periods = np.diff(beats, append=beats[-1] + layout.lines[-1].period)
    between = evidence.activation_at(beats + _BETWEEN_BEATS * periods)

    tracked = nearest(layout.tracked, beats)
    extra_activation = np.maximum(evidence.activation_at(tracked) - activation, 0)
    contested = extra_activation * (np.abs(tracked - beats) > _SAME_BEAT_SECONDS)

    is_near_a_move = _seconds_to_a_move(beats, layout) < _NEAR_MOVE_SECONDS
    faint = np.maximum(1 - moving_mean(activation, 1) / _CLEAR_ACTIVATION, 0)
    return Hearing(activation, between, contested, faint * is_near_a_move, periods)


def _seconds_to_a_move(beats: Floats, layout: Layout) -> Floats:
    # Infinity stands in where the beat never moves.
    moves = np.array([*(line.start for line in layout.lines[1:]), np.inf])
    return distances_to(moves, beats)


def _measures(hearing: Hearing, layout: Layout, dissent: float) -> GridMeasures:
    activation, between, contested, faint, _ = hearing
    lead = float(activation.mean() - between.mean(axis=1).max())
    totals = log1p(contested.sum()), log1p(faint.sum()), log(len(layout.lines))

    heard = np.flatnonzero(moving_mean(activation, 4) > _SET_IN_ACTIVATION)
    inner_faint = faint[heard[0] : heard[-1] + 1] if len(heard) else faint
    shares = sqrt(contested.mean()), sqrt(inner_faint.sum() / len(faint))

    count = min(layout.counts, key=lambda count: count.margin)
    return GridMeasures(
        BeatMeasures(lead, dissent, *totals),
        PhaseMeasures(lead, dissent, *shares),
        BarMeasures(count.margin, log1p(count.margin * sqrt(count.length / count.size))),
    )


def _suspicion(beats: Floats, hearing: Hearing, layout: Layout) -> dict[str, Floats]:
    """For each reason, how strongly it suggests that a bar is lost at each beat."""
    faint = np.maximum(1 - moving_mean(hearing.activation, 2), 0)
    nearness_of_a_move = np.exp(-_seconds_to_a_move(beats, layout) / _NEAR_MOVE_SECONDS)
    rival = hearing.between.max(axis=0)
    log_periods = np.log(np.maximum(hearing.periods, _SAME_BEAT_SECONDS))
    changes = np.abs(np.diff(log_periods, prepend=log_periods[0])).clip(max=_LARGEST_TEMPO_CHANGE)
    return {
        CONTESTED: _CONTESTED_SUSPICION * hearing.contested + _RIVAL_SUSPICION * rival,
        FAINT_AT_MOVE: faint * nearness_of_a_move * (1 + _FAINT_SUSPICION),
        FAINT: faint * (1 - nearness_of_a_move) * _FAINT_SUSPICION,
        UNSTEADY: _UNSTEADY_SUSPICION * np.sqrt(moving_mean(changes, 4).clip(min=0)),
    }


def _review_bars(layout: Layout) -> tuple[float, tuple[Doubt, ...]]:
    """The most that the downbeat's confidence can be, and the passages that take its trust away."""
    beats, contested = layout.beats, layout.contested_bars
    share = sum(map(len, contested)) / len(beats)
    most = max(_EVEN_CHANCE, 1 - _LOSS_BY_CONTESTED_BARS * share)
    if most >= TRUSTED:
        return most, ()
    return most, tuple(
        Doubt(float(beats[passage[0]]), float(beats[passage[-1]]), OTHER_BARS)
        for passage in contested
    )


def _dissent(other: OtherGrid, beats: Floats) -> float:
    """Its confidence, times the share of the slower grid's beats that the faster one lacks."""
    if not other.grid.segments:
        return 0.0
    is_lacking = gaps_between(beats, other.grid.beats(beats[-1]).times).seconds > _AGREEING_SECONDS
    return other.confidence * float(is_lacking.sum() / max(1, len(is_lacking)))
