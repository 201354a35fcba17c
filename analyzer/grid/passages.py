"""Choosing the few passages of a track that are most worth a listen."""

import numpy as np
from numpy.typing import NDArray

from analyzer.rhythm.dsp import Floats, Ints, moving_mean
from analyzer.trust import Doubt

# A passage has this many beats on each side of its worst one.
_RADIUS = 4
# A passage is listed if it has this share of the worst one's suspicion.
_LEAST_SHARE = 0.2
# To hear more than this share of a track is no quicker than to skip through all of it.
_MOST_OF_TRACK = 0.2


def worst_passages(beats: Floats, suspicion: dict[str, Floats]) -> tuple[Doubt, ...]:
    """One or more, in order of time. `suspicion` holds, for each reason, a value for each beat."""
    total = moving_mean(np.sum(list(suspicion.values()), axis=0), _RADIUS // 2)
    # Suspicion that every beat shares points to no place.
    remaining = total - total.min()
    least = _LEAST_SHARE * remaining.max()
    periods = np.diff(beats, append=beats[-1])
    seconds_left = _MOST_OF_TRACK * periods.sum()
    is_listed = np.zeros(len(beats), bool)
    while not is_listed.any() or remaining.max() > least:
        worst = int(remaining.argmax())
        first, stop = max(0, worst - _RADIUS), worst + _RADIUS + 1
        around = slice(max(0, first - _RADIUS), stop + _RADIUS)
        # It joins a listed passage that is only a bar away.
        neighbours = around.start + np.flatnonzero(is_listed[around])
        passage = slice(neighbours.min(initial=first), neighbours.max(initial=stop - 1) + 1)
        seconds_left -= periods[passage][~is_listed[passage]].sum()
        if seconds_left < 0 and is_listed.any():
            break
        is_listed[passage] = True
        # The smoothing has spread its suspicion a little further.
        remaining[max(0, first - _RADIUS // 2) : stop + _RADIUS // 2] = 0

    doubts = []
    for first, stop in passages_of(is_listed):
        totals = {reason: values[first:stop].sum() for reason, values in suspicion.items()}
        reason = max(totals, key=lambda reason: totals[reason])
        doubts.append(Doubt(float(beats[first]), float(beats[stop - 1]), reason))
    return tuple(doubts)


def passages_of(holds: NDArray[np.bool_]) -> Ints:
    """For each unbroken row of true values: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
