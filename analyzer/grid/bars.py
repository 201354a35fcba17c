"""The bar counter: which beats start a bar of three or four.

1. A *count* is a size of bar and a first downbeat. It scores the downbeat odds of its bar lines.
2. A Viterbi search gives each beat a count, at a cost for each change.
3. A change stands where the beat itself jumps, or where the repeats confirm it: a beat was cut out
   or added. Elsewhere the count runs on, since a DJ wants one marker on a steady song.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.repeats import REACH_BEATS, repeat_advantage
from analyzer.rhythm.dsp import Floats, Ints, viterbi

# In log-odds: for a count that starts anew, and for a change of metre.
_RESTART_COST, _METRE_COST = 10.0, 30.0
# A change of count this near to a jump of the beat belongs to that jump.
_NEAR_JUMP_BEATS = 16
_NEEDED_ADVANTAGE = 2.0


class BarCount(NamedTuple):
    """An unbroken count of some beats."""

    size: int  # beats to a bar
    first_downbeat: int  # as an index into the beats
    length: int  # in beats
    margin: float  # its score less that of the best other count, for each bar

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
    """Counts that hold each beat once. `jumps` are the indices of beats that follow a jump."""
    odds, sizes = evidence.downbeat_odds(beats), _counts(evidence.metres)[:, 0]
    costs = np.where(sizes[:, None] == sizes, _RESTART_COST, _METRE_COST)
    np.fill_diagonal(costs, 0)
    path = viterbi(_scores(odds, evidence.metres), costs)
    changes = (np.flatnonzero(np.diff(path)) + 1).tolist()

    starts = [0]
    for change, stop in pairwise([*changes, len(beats)]):
        near = [jump for jump in jumps if abs(jump - change) <= _NEAR_JUMP_BEATS]
        if near:
            starts.append(min(near, key=lambda jump: abs(jump - change)))
            continue
        passage = slice(starts[-1], stop)
        if change > starts[-1] and _is_confirmed(
            beats[passage], odds[passage], change - starts[-1], evidence
        ):
            starts.append(change)
    bounds = sorted({*starts, len(beats)})
    return [best_count(odds[first:stop], evidence.metres) for first, stop in pairwise(bounds)]


def _is_confirmed(beats: Floats, odds: Floats, change: int, evidence: BeatEvidence) -> bool:
    """Whether the bars after the beat `change` repeat those before it better on a new count."""
    old = best_count(odds[:change], evidence.metres)
    new = best_count(odds[change:], evidence.metres)
    if old.size != new.size:
        return min(count.margin * count.length / count.size for count in (old, new)) > _METRE_COST
    old_downbeats = np.arange(old.first_downbeat, change + old.size, old.size)
    # Many a steady song holds one bar of two beats, and a DJ counts on through it.
    if 2 * ((change + new.first_downbeat - old.first_downbeat) % old.size) in (0, old.size):
        return False
    first_known = old_downbeats[old_downbeats >= change - REACH_BEATS][0]
    on_old_count, on_new_count = beats[old_downbeats[-1] :], beats[change + new.first_downbeat :]
    advantage = repeat_advantage(
        evidence.onsets, on_new_count, on_old_count, [beats[first_known:change]], step=old.size
    )
    return advantage > _NEEDED_ADVANTAGE


def _counts(metres: Sequence[int]) -> Ints:
    """One row for each count: its size of bar and its first downbeat."""
    return np.array([(size, first) for size in metres for first in range(size)])


def _scores(odds: Floats, metres: Sequence[int]) -> Floats:
    """(beats, counts): what each beat adds to the score of each count."""
    sizes, first_downbeats = _counts(metres).T
    is_downbeat = np.arange(len(odds))[:, None] % sizes == first_downbeats
    scores: Floats = (odds - odds.mean())[:, None] * is_downbeat
    return scores
