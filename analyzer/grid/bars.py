"""The bar counter: which beats start a bar of three or four.

1. A *count* is one way to count: a bar size and a first downbeat. It scores its downbeats' odds.
2. Each beat's odds are pooled with those of its repeats. That sharpens them around an edit, and
   makes the same phrase start on the same beat on both sides of it.
3. A Viterbi search gives each beat a count. A change is cheap where the beat itself jumps, and
   dear elsewhere, since a DJ wants one marker on a steady song.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.repeats import mean_over_repeats
from analyzer.rhythm.dsp import Floats, Ints, viterbi

# The search takes a few beats at a time, which is quicker and nearly as exact.
_BEATS_PER_STEP = 3
# In log-odds.
_CHANGE_COST, _CHANGE_COST_AT_JUMP = 16.0, 4.0
# The share of a beat's pooled odds that comes from its repeats.
_REPEATS_SHARE = 0.8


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


def best_count(odds: Floats, metres: Sequence[int]) -> BarCount:
    """The one count that best suits beats with these log-odds of being a downbeat."""
    totals = _scores(odds, metres).sum(axis=0)
    best, second = np.argsort(-totals, kind="stable")[:2]
    size, first_downbeat = _counts(metres)[best].tolist()
    margin = float(totals[best] - totals[second]) * size / len(odds)
    return BarCount(size, first_downbeat, len(odds), margin)


def count_bars(beats: Floats, jumps: Sequence[int], evidence: BeatEvidence) -> list[BarCount]:
    """Consecutive counts that cover all beats. `jumps` index the beats that follow a jump."""
    odds = evidence.downbeat_odds(beats)
    # Most tracks keep to one count even at twice the odds, and are spared the search for repeats.
    if jumps or _changes_of_count(2 * odds, jumps, evidence.metres):
        pooled = odds + _REPEATS_SHARE * (mean_over_repeats(evidence.onsets, beats, odds) - odds)
        if changes := _changes_of_count(pooled, jumps, evidence.metres):
            return [best_count(part, evidence.metres) for part in np.split(pooled, changes)]
    return [best_count(odds, evidence.metres)]


def _changes_of_count(odds: Floats, jumps: Sequence[int], metres: Sequence[int]) -> list[int]:
    """The index of each beat at which a new count starts."""
    steps = np.array(sorted({*range(0, len(odds), _BEATS_PER_STEP), *jumps}))
    scores = np.add.reduceat(_scores(odds, metres), steps)
    sizes, first_downbeats = _counts(metres).T
    is_change, is_new_metre = ~np.eye(len(sizes), dtype=bool), sizes[:, None] != sizes
    steady_costs = np.where(is_new_metre, np.inf, _CHANGE_COST * is_change)
    jump_costs = np.where(is_new_metre, _CHANGE_COST, _CHANGE_COST_AT_JUMP * is_change)
    path = viterbi(scores, np.where(np.isin(steps, jumps)[:, None, None], jump_costs, steady_costs))
    # Many a steady song holds one bar of two beats, and a DJ counts on through it.
    is_half_a_bar = np.abs(np.diff(first_downbeats[path])) == sizes[path[1:]] / 2
    stands = (np.diff(path) != 0) & (np.isin(steps[1:], jumps) | ~is_half_a_bar)
    return [int(step) for step in steps[1:][stands]]


def _counts(metres: Sequence[int]) -> Ints:
    """One row for each count: its size of bar and its first downbeat."""
    return np.array([(size, first) for size in metres for first in range(size)])


def _scores(odds: Floats, metres: Sequence[int]) -> Floats:
    """(beats, counts): what each beat adds to the score of each count."""
    sizes, first_downbeats = _counts(metres).T
    is_downbeat = np.arange(len(odds))[:, None] % sizes == first_downbeats
    scores: Floats = (odds - odds.mean())[:, None] * is_downbeat
    return scores
