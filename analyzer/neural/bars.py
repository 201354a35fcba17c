"""Counting beats into bars of three or four."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analyzer.neural.inputs import ACTIVATION_RATE
from analyzer.neural.listener import Hearing
from analyzer.neural.network import BEAT, DOWNBEAT
from analyzer.neural.repeats import (
    around,
    confirmed,
    edit_evidence,
    gain_by_parting,
    last_on_old_count,
)
from analyzer.neural.timing import Timing
from analyzer.rhythm.dsp import Floats, Ints, sample, viterbi
from analyzer.rhythm.spectrum import SEMITONE_RATE

# Each way to count: its size of bar, and which beat of the first bar is the downbeat.
_SIZES = np.array([4, 4, 4, 4, 3, 3, 3])
_SHIFTS = np.array([0, 1, 2, 3, 0, 1, 2])
_BEATS_PER_STEP = 2
_MOST_MOVE_BEATS = 64

# Log-odds, for a count that starts anew, for a change of metre, and for each beat in three.
_RESTART_COST, _METRE_COST, _THREE_COST = 10.0, 30.0, 0.05
# No one beat is surer than this to start a bar, or not to.
_DOUBT = 0.05
# What `edit_evidence` must reach.
_RESTART_EVIDENCE = 0.06
# Many a steady song holds a bar of two beats, and a DJ counts on through it.
_HALF_BAR_EVIDENCE = 0.35
# A beat is an accent if it is this many times as unlike the usual beat as most are, and by this
# share more.
_ACCENT_FACTOR, _LEAST_ACCENT, _ACCENT_ODDS = 2.0, 0.05, 6.0
# More than half, or kicks and snares in turn would make every other beat an accent.
_ALIKE_SHARE = 0.6
_HIT_FRAMES = np.arange(-1, 3)


class Bars(NamedTuple):
    """An unbroken count."""

    first_place: int  # from 1
    size: int
    beats: int
    lead: float  # mean log-odds a bar, over the best other count

    @property
    def places(self) -> Ints:
        return (self.first_place - 1 + np.arange(self.beats)) % self.size + 1


def downbeat_odds(activations: Floats, beats: Floats) -> Floats:
    """For each beat, the log-odds that it starts a bar."""
    near = beats[:, None] * ACTIVATION_RATE + np.arange(-1, 2)
    beat, downbeat = (sample(activations[:, kind], near).mean(axis=1) for kind in (BEAT, DOWNBEAT))
    odds: Floats = np.log((downbeat + _DOUBT) / (np.maximum(beat - downbeat, 0) + _DOUBT))
    return odds


def _accents(timbre: Floats, beats: Floats) -> Floats:
    """Log-odds for the beats that stand out where all others sound alike, as in a metronome."""
    frames = np.rint(beats * SEMITONE_RATE).astype(np.intp)[:, None] + _HIT_FRAMES
    hits = timbre.take(frames, axis=0, mode="clip").sum(axis=1)
    usual = np.sort(hits, axis=0)[len(beats) // 2]
    unlike = np.linalg.norm(hits - usual, axis=1) / (np.linalg.norm(usual) + 1e-9)
    least = _ACCENT_FACTOR * np.sort(unlike)[int(_ALIKE_SHARE * len(beats))] + _LEAST_ACCENT
    return np.asarray(_ACCENT_ODDS * (unlike > least))


def best_count(odds: Floats) -> Bars:
    """The one count that suits all of these beats best."""
    totals = _gains(odds).sum(axis=0)
    second, best = np.argsort(totals)[-2:]
    size = int(_SIZES[best])
    lead = (totals[best] - totals[second]) * size / len(odds)
    return Bars(int(-_SHIFTS[best] % size) + 1, size, len(odds), float(lead))


def count_bars(beats: Floats, hearing: Hearing, timing: Timing) -> list[Bars]:
    """The network proposes each place where the count starts anew, and repeats confirm it."""
    odds = downbeat_odds(hearing.activations, beats)
    costs = np.where(_SIZES[:, None] == _SIZES, _RESTART_COST, _METRE_COST)
    np.fill_diagonal(costs, 0)
    steps = np.arange(0, len(odds), _BEATS_PER_STEP)
    gains = _gains(odds)
    path = viterbi(np.add.reduceat(gains, steps), costs)

    def parts(first: int, middle: int, stop: int) -> bool:
        before, after = best_count(odds[first:middle]), best_count(odds[middle:stop])
        gain = gain_by_parting(gains[first:middle].sum(axis=0), gains[middle:stop].sum(axis=0))
        if before.size != after.size:
            return gain > _METRE_COST
        downbeat = first + (1 - before.first_place) % before.size
        unmoved = middle + (downbeat - middle) % before.size
        moved = middle + (1 - after.first_place) % after.size
        counts = beats[downbeat:middle], beats[unmoved:stop], beats[moved:stop]
        needed = _HALF_BAR_EVIDENCE if 2 * abs(moved - unmoved) == after.size else _RESTART_EVIDENCE
        evidence = edit_evidence(timing, *counts, step=after.size, gain=gain)
        return moved != unmoved and evidence > needed

    def placed(first: int, middle: int, stop: int) -> int:
        old, new = (gains[a:b].sum(axis=0).argmax() for a, b in pairwise((first, middle, stop)))
        if (size := _SIZES[old]) != _SIZES[new]:
            return middle
        near = around(first, middle, stop, _MOST_MOVE_BEATS)
        by_old, by_new = (beats[first + (_SHIFTS[x] - first) % size : stop] for x in (old, new))
        leads = gains[near, old] - gains[near, new]
        last = last_on_old_count(timing, by_old, by_new, beats[near], leads, step=size)
        return int(near[last]) + 1

    bounds = [*steps[np.flatnonzero(np.diff(path, prepend=-1))].tolist(), len(odds)]
    bounds = confirmed(bounds, parts)
    for index in range(1, len(bounds) - 1):
        bounds[index] = placed(*bounds[index - 1 : index + 2])
    odds = odds + _accents(hearing.timbre, beats)
    return [best_count(odds[first:stop]) for first, stop in pairwise(bounds)]


def _gains(odds: Floats) -> Floats:
    """(beats, counts)"""
    is_downbeat = np.arange(len(odds))[:, None] % _SIZES == _SHIFTS
    gains: Floats = (odds - odds.mean())[:, None] * is_downbeat - _THREE_COST * (_SIZES == 3)
    return gains
