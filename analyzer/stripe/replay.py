"""The scan of steps seven to nine, peak by peak: how the bins stood, and what each peak did."""

from typing import NamedTuple

import numpy as np

from analyzer.stripe.bins import Bin, Reading, Visit, read_distance
from analyzer.stripe.steps import Voting


class BinState(NamedTuple):
    """One bin, as it stood after some peak."""

    number: int  # its index among the final bins, so 0 for the one that wins
    range: Reading
    votes: float


class Effect(NamedTuple):
    """What one peak did to one bin."""

    bin: BinState  # after it
    reading: Reading  # of the peak, on that bin's grid
    opened: bool
    narrowed_from: Reading | None
    votes: float  # those that the peak gave
    earlier_votes: float  # those of all peaks before it, of which a miss counts against the bin


def bins_after(voting: Voting, peak: int | None) -> list[BinState]:
    """The bins that were open after a peak, or after the last, with the most votes first."""
    last_peak = len(voting.peaks) - 1 if peak is None else peak
    states = []
    for number, bin_ in enumerate(voting.bins):
        if visits := _visits_up_to(bin_, last_peak):
            votes = max(0.0, float(bin_.votes_by_peak[: last_peak + 1].sum()))
            states.append(BinState(number, _reading(voting, visits[-1]), votes))
    # At the end the engine's own order holds, which rounding must not upset.
    return states if peak is None else sorted(states, key=lambda state: -state.votes)


def effects_of(voting: Voting, peak: int) -> list[Effect]:
    """For each bin that a peak opened, narrowed or voted for, in the order of `bins_after`."""
    effects = []
    for state in bins_after(voting, peak):
        bin_ = voting.bins[state.number]
        *earlier, latest = _visits_up_to(bin_, peak)
        votes = max(0.0, float(bin_.votes_by_peak[peak]))
        earlier_votes = float(bin_.votes_by_peak[:peak].sum())
        if latest.peak == peak:
            before = _reading(voting, earlier[-1]) if earlier else None
            effects.append(Effect(state, state.range, not earlier, before, votes, earlier_votes))
        elif votes:
            reading = _reading(voting, Visit(peak, float(bin_.beats_by_peak[peak])))
            effects.append(Effect(state, reading, False, None, votes, earlier_votes))
    return effects


def readings_for(voting: Voting, bin_: Bin) -> dict[int, Reading]:
    """By peak, the reading of each peak that lies on a bin's grid."""
    return {
        peak: _reading(voting, Visit(peak, float(bin_.beats_by_peak[peak])))
        for peak in np.flatnonzero(bin_.beats_by_peak).tolist()
    }


def _visits_up_to(bin_: Bin, peak: int) -> list[Visit]:
    return [visit for visit in bin_.visits if visit.peak <= peak]


def _reading(voting: Voting, visit: Visit) -> Reading:
    return read_distance(voting.peaks[visit.peak].distance, visit.beats)
