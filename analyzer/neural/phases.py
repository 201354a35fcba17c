"""Where the beats of a known tempo lie: in one phase, in another after an edit, or in none."""

from itertools import pairwise
from math import remainder
from typing import NamedTuple

import numpy as np

from analyzer.neural.inputs import ACTIVATION_RATE
from analyzer.neural.repeats import (
    ENOUGH_EVIDENCE,
    STRONG_EVIDENCE,
    confirmed,
    edit_evidence,
    gain_by_parting,
)
from analyzer.neural.timing import Timing
from analyzer.rhythm.dsp import Floats, cyclic_vertex, sample, viterbi

_PHASES = 48
_ADRIFT = _PHASES  # one more state, for beats that keep to no phase
_BEATS_PER_STEP = 2

# Costs are in sure beats: for a jump to another phase,
_JUMP_COST = 3.0
# for going adrift or coming back, and for each beat adrift.
_ADRIFT_COST, _ADRIFT_COST_PER_BEAT = 7.0, 0.25
_SAME_PHASE_SECONDS = 0.02


class PhaseRun(NamedTuple):
    start: float
    end: float
    beat: float | None  # the time of some beat of its rigid grid; None where it is adrift


def rigid_beats(beat: float, bpm: float, start: float, end: float) -> Floats:
    period = 60 / bpm
    return np.arange(beat + np.ceil((start - beat) / period) * period, end, period)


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

    def evidence(first: int, middle: int, stop: int) -> float:
        before, after = run(first, middle), run(middle, stop)
        if before.beat is None or after.beat is None:
            return np.inf
        return edit_evidence(
            timing,
            rigid_beats(before.beat, bpm, before.start, before.end),
            rigid_beats(before.beat, bpm, after.start, after.end),
            rigid_beats(after.beat, bpm, after.start, after.end),
            step=1,
            gain=gain_by_parting(gains[first:middle].sum(axis=0), gains[middle:stop].sum(axis=0)),
        )

    bounds = [*np.flatnonzero(np.diff(path, prepend=-1)).tolist(), steps]
    bounds = confirmed(bounds, lambda *three: evidence(*three) > ENOUGH_EVIDENCE)
    # Beats that come back to the very grid that they left are most likely a syncopated break.
    for index in range(len(bounds) - 4, -1, -1):
        if len(four := bounds[index : index + 4]) == 4:
            returns = _same_grid(run(*four[:2]), run(*four[2:]), period)
            if returns and evidence(*four[:3]) < STRONG_EVIDENCE:
                del bounds[index + 1 : index + 3]
    return [run(first, stop) for first, stop in pairwise(bounds)]


def _same_grid(first: PhaseRun, second: PhaseRun, period: float) -> bool:
    if first.beat is None or second.beat is None:
        return False
    return abs(remainder(first.beat - second.beat, period)) < _SAME_PHASE_SECONDS
