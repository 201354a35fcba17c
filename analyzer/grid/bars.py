"""The bar counter: which beats start a bar of three or four.

1. A *count* is one way to count: a bar size and a first downbeat. It scores its downbeats' odds.
2. A Viterbi search gives each beat a count, at a cost for each change.
3. A change stands where the beat itself jumps, or where the repeats confirm it: a beat was cut out
   or added. Elsewhere the count runs on, since a DJ wants one marker on a steady song.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.repeats import MAX_COMPARED_BEATS, repeat_advantage
from analyzer.rhythm.dsp import Floats, Ints, viterbi

# The search takes a few beats at a time, which is quicker and nearly as exact.
_BEATS_PER_STEP = 3
# In log-odds.
_CHANGE_COST = 10.0
# A change of count this near to a jump of the beat belongs to that jump.
_NEAR_JUMP_BEATS = 32
# Bars that are one beat out of step still match fairly well, so a small advantage is enough.
_NEEDED_ADVANTAGE = 1.5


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
    steps = np.arange(0, len(beats), _BEATS_PER_STEP)
    scores = np.add.reduceat(_scores(odds, evidence.metres), steps)
    path = viterbi(scores, _CHANGE_COST * (1 - np.eye(scores.shape[1])))
    changes = steps[np.flatnonzero(np.diff(path)) + 1].tolist()

    starts = [0]
    for change, stop in pairwise([*changes, len(beats)]):
        first = starts[-1]
        jump = min(jumps, key=lambda jump: abs(jump - change), default=None)
        if jump is not None and abs(jump - change) <= _NEAR_JUMP_BEATS:
            starts.append(jump)
        elif change > first and _is_confirmed(
            beats[first:stop], odds[first:stop], change - first, evidence
        ):
            starts.append(change)
    bounds = sorted({*starts, len(beats)})
    return [best_count(odds[first:stop], evidence.metres) for first, stop in pairwise(bounds)]


def _is_confirmed(beats: Floats, odds: Floats, change: int, evidence: BeatEvidence) -> bool:
    """Whether the bars from the index `change` on repeat the earlier ones better on a new count."""
    old, new = (best_count(part, evidence.metres) for part in (odds[:change], odds[change:]))
    # The first downbeat after the change, by each count.
    by_old = change + (old.first_downbeat - change) % old.size
    by_new = change + new.first_downbeat
    is_same_count = by_new == by_old
    # Many a steady song holds one bar of two beats, and a DJ counts on through it.
    is_half_a_bar_off = abs(by_new - by_old) == old.size / 2
    if old.size != new.size or is_same_count or is_half_a_bar_off:
        return False
    whole_bars = MAX_COMPARED_BEATS // old.size * old.size
    earlier_bars = beats[max(old.first_downbeat, by_old - whole_bars) : change]
    advantage = repeat_advantage(
        evidence.onsets, beats[by_new:], beats[by_old:], [earlier_bars], step=old.size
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
