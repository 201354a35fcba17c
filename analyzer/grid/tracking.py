"""The beat tracker: Ellis's dynamic programme (2007), with the beat's length in its state.

Time is counted in ticks, 32 to a beat of the expected tempo, so that a steady beat is whole ticks.

- A state is the tick of a beat and the length of the beat before it (Krebs, Böck and Widmer, 2015).
- A transition costs by how much the length changes, and by how far it is from the expected one.
  The first cost is capped, so that a jump is not smeared over several beats.
- An observation is log(1 + activation / 0.05) at the beat.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil

import numpy as np

from analyzer.grid.evidence import BeatEvidence
from analyzer.rhythm.dsp import Floats, Ints
from analyzer.rhythm.sections import TempoSpan

_TICKS_PER_BEAT = 32
_LENGTHS = np.arange(23, 48)  # 0.72 to 1.47 beats
# An activation below this gains little. A sure beat gains about 3.
_FAINT = 0.05
# Low enough to follow a band that slows down at its ending.
_COST_PER_TICK_OF_CHANGE = 0.7
# A jump changes the length twice, and so costs as much as four sure beats gain.
_MAX_CHANGE_COST = 6.0
# This keeps the expected tempo where nothing is heard.
_COST_PER_TICK_OFF_TEMPO = 0.1
# Even faint beats can hold a tempo that is far from the expected one.
_MAX_OFF_TEMPO_COST = 0.25
# The tracker keeps a row for every tick, so a long mix is taken in pieces of this length.
_PIECE_SECONDS = 600
# They overlap, so that their beats can be joined.
_OVERLAP_SECONDS = 4
_PEAK_OFFSETS_SECONDS = np.linspace(-0.04, 0.04, 9)


def track_beats(evidence: BeatEvidence, spans: Sequence[TempoSpan]) -> Floats:
    """The times of the beats in all spans, each at the centre of its peak in the activation."""
    beats = np.zeros(0)
    for span in spans:
        period = 60 / span.bpm
        pieces = ceil((span.end - span.start) / _PIECE_SECONDS)
        for start, end in pairwise(np.linspace(span.start, span.end, pieces + 1)):
            ticks = np.arange(
                start - _OVERLAP_SECONDS, end + _OVERLAP_SECONDS, period / _TICKS_PER_BEAT
            )
            found = ticks[_best_path(np.log1p(evidence.activation_at(ticks) / _FAINT))]
            # A beat on the border between two pieces must be taken once, and only once.
            earliest = beats[-1] + period / 2 if len(beats) else start - period / 2
            beats = np.concatenate((beats, found[(found > earliest) & (found < end)]))
    # The cube narrows each peak, so that its flanks do not pull the centre aside.
    weights = evidence.activation_at(beats[:, None] + _PEAK_OFFSETS_SECONDS) ** 3 + 1e-4
    centred: Floats = beats + weights @ _PEAK_OFFSETS_SECONDS / weights.sum(axis=1)
    return centred


def _transition_costs() -> Floats:
    """(length before, length after)"""
    change = _COST_PER_TICK_OF_CHANGE * np.abs(_LENGTHS[:, None] - _LENGTHS)
    off_tempo = _COST_PER_TICK_OFF_TEMPO * np.abs(_LENGTHS - _TICKS_PER_BEAT)
    costs = np.minimum(change, _MAX_CHANGE_COST) + np.minimum(off_tempo, _MAX_OFF_TEMPO_COST)
    return np.asarray(costs, np.float32)


def _best_path(gains: Floats) -> Ints:
    """The ticks of the beats that collect most of `gains`, less the costs on the way.

    For a beat at tick t, after one of length l and before one of length m, the best totals are
        arriving[t, l] = leaving[t - l, l] + gain at t
        leaving[t, m] = the highest arriving[t, l] - costs[l, m] over all l
    """
    costs, shortest, longest = _transition_costs(), int(_LENGTHS[0]), int(_LENGTHS[-1])
    columns = np.arange(len(_LENGTHS))
    # A beat gains in proportion to its length, or the fastest pace would collect most.
    beat_gains = np.outer(gains, _LENGTHS / _TICKS_PER_BEAT).astype(np.float32)
    # `leaving` starts with rows for the ticks before the first, where a path may begin for free.
    leaving = np.zeros((longest + len(gains), len(_LENGTHS)), np.float32)
    arriving = np.zeros_like(beat_gains)

    # No beat is shorter than `shortest`, so that many ticks can be done at once.
    costs_for_each_tick = np.tile(costs, shortest)
    # Where each leaving[t - l, l] lies in the flattened array, for the ticks of one round.
    origins = (np.arange(shortest)[:, None] + longest - _LENGTHS) * len(_LENGTHS) + columns
    for first in range(0, len(gains), shortest):
        rows = slice(first, first + shortest)
        totals = leaving[first:].take(origins[: len(gains) - first]) + beat_gains[rows]
        arriving[rows] = totals
        # By length before, and then by tick and length after. NumPy is four times as fast on such
        # flat rows as on three axes.
        choices = totals.T.repeat(len(_LENGTHS), axis=1)
        choices -= costs_for_each_tick[:, : choices.shape[1]]
        leaving[longest:][rows] = choices.max(axis=0).reshape(totals.shape)

    last_beat = arriving[-_TICKS_PER_BEAT:]
    row, column = divmod(int(last_beat.argmax()), len(_LENGTHS))
    path = [len(gains) - len(last_beat) + row]
    while (tick := path[-1] - int(_LENGTHS[column])) >= 0:
        path.append(tick)
        column = int((arriving[tick] - costs[:, column]).argmax())
    return np.array(path[::-1])
