"""The bar counter: which beats start a bar of three or four.

1. A *count* is one way to count: a bar size and a first downbeat. It scores its downbeats' odds.
2. Each beat's odds are pooled with those of its repeats. That sharpens them around a splice, and
   makes the same phrase start on the same beat on both sides of it.
3. A Viterbi search gives each beat a count. A change is cheap where the beat itself jumps, and
   dear elsewhere, since most songs never have a short bar.
4. A change with no jump is moved to the downbeat that ends its short bar.
5. The music must bear it out, by coming back after the short bar and not after whole ones. If it
   comes back after whole bars, the network has only heard the same bars in another way. If it
   tells neither, the count runs on, and the passage is *contested*.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.repeats import bar_shift_advantage, mean_over_repeats
from analyzer.rhythm.dsp import Floats, Ints, viterbi

# The search takes a few beats at a time, which is quicker and nearly as exact.
_BEATS_PER_STEP = 3
# In log-odds, of which a clear bar gains about 5.
_CHANGE_COST = 12.0
# After a jump of the beat, any count is nearly as likely as the old one.
_CHANGE_COST_AT_JUMP = 4.0
# Even at a jump, a song seldom goes from threes to fours.
_NEW_METRE_COST = 16.0
# The share of a beat's pooled odds that comes from its repeats.
_REPEATS_SHARE = 0.5
# The network is slow to hear a change, so the repeats have more say in where it lies.
_REPEATS_SHARE_IN_PLACING = 0.65
# A change is moved by up to so many beats.
_PLACING_REACH_BEATS = 32
# Music that never comes back has an advantage of about 0, and keeps its count.
_LEAST_ADVANTAGE = 0.02
# Below this advantage the music refutes a change, and leaves no doubt.
_REFUTED_ADVANTAGE = -0.05


class BarCount(NamedTuple):
    """An unbroken count of some beats."""

    size: int  # beats to a bar
    first_downbeat: int  # as an index into the beats
    length: int  # in beats
    margin: float  # its score less that of the best other count, per bar

    @property
    def places(self) -> Ints:
        """Each beat's place in its bar, from 1."""
        return (np.arange(self.length) - self.first_downbeat) % self.size + 1


class Bars(NamedTuple):
    counts: tuple[BarCount, ...]  # in a row, over all beats
    contested: tuple[range, ...] = ()  # the indices of the beats whose bars may start elsewhere


class Change(NamedTuple):
    at: int  # the index of the beat at which a new count starts
    old_downbeat: int  # the index of any downbeat of the old count
    new_downbeat: int  # the same for the new one
    size: int  # of the new count's bars

    @property
    def shift(self) -> int:
        """By how many beats the new bars start later."""
        return self.new_downbeat - self.old_downbeat


def best_count(odds: Floats, metres: Sequence[int]) -> BarCount:
    """The one count that best suits beats with these log-odds of being a downbeat."""
    sizes, first_downbeats = _counts(metres).T
    # One count may have a downbeat more than another, which must not decide between them.
    downbeats = np.maximum(np.ceil((len(odds) - first_downbeats) / sizes), 1)
    totals = _scores(odds, metres).sum(axis=0) / downbeats * len(odds) / sizes
    best, second = np.argsort(-totals, kind="stable")[:2]
    size, first_downbeat = _counts(metres)[best].tolist()
    margin = float(totals[best] - totals[second]) * size / len(odds)
    return BarCount(size, first_downbeat, len(odds), margin)


def count_bars(beats: Floats, jumps: Sequence[int], evidence: BeatEvidence) -> Bars:
    """`jumps` index the beats that follow a jump."""
    odds, onsets, metres = evidence.downbeat_odds(beats), evidence.onsets, evidence.metres
    # Most tracks keep to one count as it is, and are spared the search for repeats.
    if not jumps and not _changes_of_count(odds, jumps, metres):
        return Bars((best_count(odds, metres),))
    by_repeats = mean_over_repeats(onsets, beats, odds)
    pooled = odds + _REPEATS_SHARE * (by_repeats - odds)
    changes = _changes_of_count(pooled, jumps, metres)

    for_placing = odds + _REPEATS_SHARE_IN_PLACING * (by_repeats - odds)
    borders = [0, *(change.at for change in changes), len(beats)]
    restarts = []
    undecided = {}
    for index, change in enumerate(changes, start=1):
        if change.at in jumps:
            restarts.append(change.at)
            continue
        first, stop = borders[index - 1], borders[index + 1]
        at = borders[index] = _end_of_short_bar(change, for_placing, first, stop)
        before, after = beats[first:at], beats[at:stop]
        advantage = bar_shift_advantage(onsets, before, after, change.shift, change.size)
        if advantage > _LEAST_ADVANTAGE:
            restarts.append(at)
        elif advantage > _REFUTED_ADVANTAGE:
            undecided[index] = change
    parts = np.split(pooled if restarts else odds, restarts)
    counts = tuple(best_count(part, metres) for part in parts)
    return Bars(counts, _contested(undecided, borders, counts))


def _contested(
    undecided: Mapping[int, Change], borders: Sequence[int], counts: Sequence[BarCount]
) -> tuple[range, ...]:
    """The side of each undecided change whose bars the `counts` do not follow.

    The changes are given by their index among the `borders`.
    """
    places = np.concatenate([count.places for count in counts])
    contested = []
    for index, change in undecided.items():
        sides = starmap(range, pairwise(borders[index - 1 : index + 2]))
        for side, downbeat in zip(sides, (change.old_downbeat, change.new_downbeat), strict=True):
            first_downbeat = side.start + (downbeat - side.start) % change.size
            if first_downbeat in side and places[first_downbeat] != 1 and side not in contested:
                contested.append(side)
    return tuple(contested)


def _end_of_short_bar(change: Change, odds: Floats, first: int, stop: int) -> int:
    """The new downbeat up to which the old count leads by most, between two indices."""
    near = np.arange(
        max(first + 1, change.at - _PLACING_REACH_BEATS),
        min(stop, change.at + _PLACING_REACH_BEATS),
    )
    starts_old_bar = (near - change.old_downbeat) % change.size == 0
    starts_new_bar = (near - change.new_downbeat) % change.size == 0
    if not starts_new_bar.any():
        return change.at
    # Against the middle of their range, a downbeat gains as much as any other beat loses.
    centred = odds[near] - (odds[near].min() + odds[near].max()) / 2
    lead_of_old = centred * starts_old_bar - centred * starts_new_bar
    lead_before = np.cumsum(lead_of_old) - lead_of_old
    return int(near[starts_new_bar][lead_before[starts_new_bar].argmax()])


def _changes_of_count(odds: Floats, jumps: Sequence[int], metres: Sequence[int]) -> list[Change]:
    steps = np.array(sorted({*range(0, len(odds), _BEATS_PER_STEP), *jumps}))
    scores = np.add.reduceat(_scores(odds, metres), steps)
    sizes, first_downbeats = _counts(metres).T
    is_change, is_new_metre = ~np.eye(len(sizes), dtype=bool), sizes[:, None] != sizes
    steady_costs = np.where(is_new_metre, np.inf, _CHANGE_COST * is_change)
    jump_costs = np.where(is_new_metre, _NEW_METRE_COST, _CHANGE_COST_AT_JUMP * is_change)
    path = viterbi(scores, np.where(np.isin(steps, jumps)[:, None, None], jump_costs, steady_costs))
    rows = np.column_stack(
        (steps[1:], first_downbeats[path[:-1]], first_downbeats[path[1:]], sizes[path[1:]])
    )
    return list(map(Change._make, rows[np.diff(path) != 0].tolist()))


def _counts(metres: Sequence[int]) -> Ints:
    """One row for each count: its size of bar and its first downbeat."""
    return np.array([(size, first) for size in metres for first in range(size)])


def _scores(odds: Floats, metres: Sequence[int]) -> Floats:
    """(beats, counts): what each beat adds to the score of each count."""
    sizes, first_downbeats = _counts(metres).T
    is_downbeat = np.arange(len(odds))[:, None] % sizes == first_downbeats
    scores: Floats = (odds - odds.mean())[:, None] * is_downbeat
    return scores
