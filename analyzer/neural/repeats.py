"""Telling an edit from a change of accents: after an edit, the music repeats itself out of step."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analyzer.neural.timing import Timing
from analyzer.rhythm.dsp import Floats, Ints, sample

# Each beat or unit of log-odds that the network gains by an edit counts as this correlation.
_NETWORK_WEIGHT = 0.0013
# In placing an edit, a correlation of 1 counts as this much of the network's gain.
_PLACING_WEIGHT = 10
_PHRASE_BEATS = 8
_POINTS_PER_BEAT = 24
_WITHIN_BEAT = np.arange(_POINTS_PER_BEAT) / _POINTS_PER_BEAT
# Passages further than this from the place in question are not compared.
_REACH_BEATS = 192
# Evidence grows with the shorter side, up to this length.
_ENOUGH_BEATS = 64


def confirmed(bounds: list[int], parts: Callable[[int, int, int], bool]) -> list[int]:
    """The outer bounds, and each inner one that `parts` the runs on its two sides."""
    kept = bounds[:1]
    for bound in bounds[1:]:
        while len(kept) > 1 and not parts(kept[-2], kept[-1], bound):
            kept.pop()
        kept.append(bound)
    return kept


def gain_by_parting(before: Floats, after: Floats) -> float:
    """What two runs gain by each taking its best state; the arrays hold their totals by state."""
    return float(before.max() + after.max() - (before + after).max())


def edit_evidence(
    timing: Timing, before: Floats, unmoved: Floats, moved: Floats, *, step: int, gain: float
) -> float:
    """How much better the music repeats what came `before` on the `moved` beats than `unmoved`.

    It is a gain in correlation, to which the network's own `gain` adds. Each of the three starts a
    group of `step` beats, and only whole groups are set side by side.
    """
    if min(len(before), len(unmoved), len(moved)) <= _PHRASE_BEATS:
        return 0.0
    by_old, by_new = likeness(timing, before, (unmoved, moved), step=step)
    weight = min(len(before), len(moved), _ENOUGH_BEATS) / _ENOUGH_BEATS
    return weight * (by_new - by_old) + _NETWORK_WEIGHT * gain


def likeness(timing: Timing, before: Floats, later: Sequence[Floats], *, step: int) -> list[float]:
    """For each run of `later` beats, how well its phrases correlate with the best one before."""
    earlier = _phrases(timing, before[max(0, len(before) - _REACH_BEATS) // step * step :], step)
    # Every third phrase is enough.
    phrases = (_phrases(timing, beats[:_REACH_BEATS], max(step, 3)) for beats in later)
    return [float((some @ earlier.T).max(axis=1).mean()) for some in phrases]


def last_on_old_count(
    timing: Timing, old: Floats, new: Floats, times: Floats, leads: Floats, *, step: int
) -> int:
    """The index of the last of `times` that comes before an edit.

    `leads` is the network's gain at each by the `old` count over the `new`. It hears an edit some
    beats late in a calm passage, so the phrases are also matched with the music on both sides.
    """
    earlier = old[old < times[0]]
    sides = (
        earlier[max(0, len(earlier) - _REACH_BEATS) // step * step :],
        new[int(np.searchsorted(new, times[-1])) // step * step :][:_REACH_BEATS],
    )
    known = [_phrases(timing, side, step) for side in sides if len(side) > _PHRASE_BEATS]
    for beats, sign in ((old, 1), (new, -1)) if known else ():
        first, stop = np.searchsorted(beats, times[[0, -1]])
        beats = beats[max(0, first - _PHRASE_BEATS) // step * step : stop + _PHRASE_BEATS + 1]
        if len(beats) <= _PHRASE_BEATS:
            continue
        best = (_phrases(timing, beats, step) @ np.vstack(known).T).max(axis=1)
        middles = beats[_PHRASE_BEATS // 2 :: step][: len(best)]
        leads = leads + sign * _PLACING_WEIGHT * np.interp(times, middles, best)
    return int(leads.cumsum().argmax())


def around(first: int, middle: int, stop: int, reach: int) -> Ints:
    """The places near a bound to which it may move, and still leave half of both runs."""
    return np.arange(
        max((first + middle + 1) // 2, middle - reach), min((middle + stop) // 2, middle + reach)
    )


def _phrases(timing: Timing, beats: Floats, step: int) -> Floats:
    """One row of unit length for each phrase."""
    times = beats[:-1, None] + np.diff(beats)[:, None] * _WITHIN_BEAT
    heard = sample(timing.bands, times.ravel() * timing.rate).astype(np.float32)
    windows = sliding_window_view(heard, _PHRASE_BEATS * _POINTS_PER_BEAT, axis=1)
    windows = windows[:, :: step * _POINTS_PER_BEAT]
    rows = np.hstack(list(windows - windows.mean(axis=2, keepdims=True)))
    unit: Floats = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)
    return unit
