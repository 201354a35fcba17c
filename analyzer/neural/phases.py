"""Where the beats of a known tempo lie: in one phase, in another after an edit, or in none."""

from collections.abc import Sequence
from itertools import pairwise
from math import remainder
from typing import NamedTuple

import numpy as np

from analyzer.neural.inputs import ACTIVATION_RATE
from analyzer.neural.repeats import (
    around,
    confirmed,
    edit_evidence,
    gain_by_parting,
    last_on_old_count,
    likeness,
)
from analyzer.neural.timing import Timing
from analyzer.rhythm.dsp import Floats, cyclic_vertex, sample, viterbi

_PHASES = 48
_MOST_MOVE_STEPS = 32
_ADRIFT = _PHASES  # one more state, for beats that keep to no phase
_BEATS_PER_STEP = 2

# Costs are in sure beats: for a jump to another phase,
_JUMP_COST = 3.0
# for going adrift or coming back, and for each beat adrift.
_ADRIFT_COST, _ADRIFT_COST_PER_BEAT = 12.0, 0.25
# What `edit_evidence` must reach.
_JUMP_EVIDENCE = 0.06
_SAME_PHASE_SECONDS = 0.02
# Between two edits, the music is at least this share as like its neighbours as they are alike.
_SAME_MUSIC = 0.85


class PhaseRun(NamedTuple):
    start: float
    end: float
    beat: float | None  # the time of some beat of its rigid grid; None where it is adrift

    def beats(self, bpm: float) -> Floats:
        assert self.beat is not None
        period = 60 / bpm
        first = self.beat + np.ceil((self.start - self.beat) / period) * period
        return np.arange(first, self.end, period)


def phase_runs(
    beat: Floats, timing: Timing, start: float, end: float, bpm: float
) -> list[PhaseRun]:
    """Runs from `start` to `end`. The network proposes each jump, and repeats confirm it."""
    period = 60 / bpm
    steps = int((end - start) / period / _BEATS_PER_STEP) + 1
    times = start + np.arange(steps * _BEATS_PER_STEP * _PHASES) * (period / _PHASES)
    by_beat = sample(beat, times * ACTIVATION_RATE).reshape(steps, _BEATS_PER_STEP, _PHASES)
    gains = by_beat.sum(axis=1)
    adrift = (by_beat.max(axis=2) - _ADRIFT_COST_PER_BEAT).sum(axis=1)
    costs = np.pad(np.full((_PHASES, _PHASES), _JUMP_COST), (0, 1), constant_values=_ADRIFT_COST)
    np.fill_diagonal(costs, 0)
    path = viterbi(np.column_stack((gains, adrift)), costs)

    def run(first: int, stop: int) -> PhaseRun:
        cycle = gains[first:stop].sum(axis=0)
        phase = start + cyclic_vertex(cycle, int(cycle.argmax())) / _PHASES * period
        begins, ends = (min(end, start + step * _BEATS_PER_STEP * period) for step in (first, stop))
        return PhaseRun(begins, ends, None if path[first] == _ADRIFT else phase)

    def parts(first: int, middle: int, stop: int) -> bool:
        before, after = run(first, middle), run(middle, stop)
        if before.beat is None or after.beat is None:
            return True
        counts = (before, after._replace(beat=before.beat), after)
        gain = gain_by_parting(gains[first:middle].sum(axis=0), gains[middle:stop].sum(axis=0))
        evidence = edit_evidence(timing, *(x.beats(bpm) for x in counts), step=1, gain=gain)
        return evidence > _JUMP_EVIDENCE

    def placed(first: int, middle: int, stop: int) -> int:
        before, after = run(first, middle), run(middle, stop)
        if before.beat is None or after.beat is None:
            return middle
        near = around(first, middle, stop, _MOST_MOVE_STEPS)
        old, new = (
            gains[near, gains[a:b].sum(axis=0).argmax()] for a, b in pairwise((first, middle, stop))
        )
        counts = (
            before._replace(end=after.end).beats(bpm),
            after._replace(start=before.start).beats(bpm),
        )
        moments = start + (near + 0.5) * _BEATS_PER_STEP * period
        return int(near[last_on_old_count(timing, *counts, moments, old - new, step=1)]) + 1

    bounds = confirmed([*np.flatnonzero(np.diff(path, prepend=-1)).tolist(), steps], parts)
    for index in range(len(bounds) - 4, -1, -1):
        three = [run(*pair) for pair in pairwise(bounds[index : index + 4])]
        if len(three) == 3 and _is_break(three, timing, bpm):
            del bounds[index + 1 : index + 3]
    for index in range(1, len(bounds) - 1):
        bounds[index] = placed(*bounds[index - 1 : index + 2])
    return [run(first, stop) for first, stop in pairwise(bounds)]


def _is_break(three: Sequence[PhaseRun], timing: Timing, bpm: float) -> bool:
    """Whether the middle run is other music than its neighbours, which share one grid."""
    before, middle, after = three
    if before.beat is None or middle.beat is None or after.beat is None:
        return False
    if abs(remainder(before.beat - after.beat, 60 / bpm)) > _SAME_PHASE_SECONDS:
        return False
    inner, outer = likeness(
        timing, before.beats(bpm), (middle.beats(bpm), after.beats(bpm)), step=1
    )
    return inner < _SAME_MUSIC * outer
