"""The bar counter: which beats start a bar of three or four.

1. A *count* is one way to count: a bar size and a first downbeat. It scores its downbeats' odds.
2. Each beat's odds are pooled with those of its repeats. That sharpens them around an edit, and
   makes the same phrase start on the same beat on both sides of it.
3. A Viterbi search gives each beat a count. A change is cheap where the beat itself jumps, and
   dear elsewhere, since most songs never have a short bar.
4. A change with no jump must be borne out by the music, which then comes back after the short bar
   and not after whole ones. Otherwise the network has only heard the same bars in another way.
5. The new count starts with its first downbeat, which ends the short bar.
"""

from collections.abc import Sequence
from itertools import pairwise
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
# Music that never comes back has an advantage of about 0, and keeps its count.
_LEAST_ADVANTAGE = 0.02
# The search places a change to within so many beats.
_CHANGE_REACH_BEATS = 6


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


class Change(NamedTuple):
    at: int  # the index of the beat at which a new count starts
    shift: int  # by how many beats its bars start later
    size: int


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


def count_bars(beats: Floats, jumps: Sequence[int], evidence: BeatEvidence) -> list[BarCount]:
    """Consecutive counts that cover all beats. `jumps` index the beats that follow a jump."""
    odds, onsets, metres = evidence.downbeat_odds(beats), evidence.onsets, evidence.metres
    # Most tracks keep to one count as it is, and are spared the search for repeats.
    if not jumps and not _changes_of_count(odds, jumps, metres):
        return [best_count(odds, metres)]
    pooled = odds + _REPEATS_SHARE * (mean_over_repeats(onsets, beats, odds) - odds)
    changes = _changes_of_count(pooled, jumps, metres)
    parts = np.split(beats, [change.at for change in changes])
    restarts = [
        at
        for (at, shift, size), (before, after) in zip(changes, pairwise(parts), strict=True)
        if at in jumps or bar_shift_advantage(onsets, before, after, shift, size) > _LEAST_ADVANTAGE
    ]
    counts = [best_count(part, metres) for part in np.split(pooled if restarts else odds, restarts)]
    for index, at in enumerate(restarts):
        if at not in jumps:
            counts[index : index + 2] = _meeting_at_a_downbeat(*counts[index : index + 2], odds, at)
    return counts


def _meeting_at_a_downbeat(
    old: BarCount, new: BarCount, odds: Floats, at: int
) -> tuple[BarCount, BarCount]:
    """The counts on both sides of beat `at`, with their border moved to a downbeat of the new one."""
    reach = min(_CHANGE_REACH_BEATS, old.length - 1, new.length - 1)
    moves = np.arange(-reach, reach + 1)
    starts_old_bar = (old.length + moves) % old.size == old.first_downbeat
    starts_new_bar = moves % new.size == new.first_downbeat
    if not starts_new_bar.any():
        return old, new
    lead_of_old = (odds[at + moves] - odds.mean()) * (starts_old_bar.astype(int) - starts_new_bar)
    lead_before = np.cumsum(lead_of_old) - lead_of_old
    move = int(moves[starts_new_bar][lead_before[starts_new_bar].argmax()])
    return (
        old._replace(length=old.length + move),
        new._replace(first_downbeat=0, length=new.length - move),
    )


def _changes_of_count(odds: Floats, jumps: Sequence[int], metres: Sequence[int]) -> list[Change]:
    steps = np.array(sorted({*range(0, len(odds), _BEATS_PER_STEP), *jumps}))
    scores = np.add.reduceat(_scores(odds, metres), steps)
    sizes, first_downbeats = _counts(metres).T
    is_change, is_new_metre = ~np.eye(len(sizes), dtype=bool), sizes[:, None] != sizes
    steady_costs = np.where(is_new_metre, np.inf, _CHANGE_COST * is_change)
    jump_costs = np.where(is_new_metre, _NEW_METRE_COST, _CHANGE_COST_AT_JUMP * is_change)
    path = viterbi(scores, np.where(np.isin(steps, jumps)[:, None, None], jump_costs, steady_costs))
    rows = np.column_stack((steps[1:], np.diff(first_downbeats[path]), sizes[path[1:]]))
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
