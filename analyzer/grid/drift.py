"""How far the music's beats lie from those of a grid."""

from typing import NamedTuple

import numpy as np

from analyzer.grid.evidence import BeatEvidence
from analyzer.rhythm.dsp import Floats, sample

# Two kicks that are further apart than this are heard as two.
OFF_SECONDS = 0.025

# A whole beat is searched in so many steps, and then the attack near the best of them.
_PHASES = np.arange(-24, 24) / 48
_ATTACK_OFFSETS_SECONDS = np.linspace(-0.03, 0.03, 31)
# Of two places that sound alike the nearer wins, so that a halved grid is still on the beat.
_NEARNESS = 1 - 0.4 * np.abs(_PHASES)
# A group's beats are heard if their mean activation reaches this.
HEARD_ACTIVATION = 0.25
# A passage has this many beats off the grid, or more.
_MIN_OFF_BEATS = 4
# It ends where so many in a row are on the grid.
_ON_BEATS_IN_A_ROW = 3
# It is looked for within this many beats of a given time.
_SEARCH_BEATS = 8


class Offsets(NamedTuple):
    seconds: Floats  # by how much the music is later than the grid, within half a beat
    is_heard: np.ndarray[tuple[int], np.dtype[np.bool_]]


def offsets_of(evidence: BeatEvidence, beats: Floats, groups: np.ndarray) -> Offsets:
    """One offset for each row of `groups`, which holds indices into two or more `beats`."""
    groups = groups.clip(0, len(beats) - 1)
    times, lengths = beats[groups], np.gradient(beats)[groups]
    by_phase = evidence.activation_at(times[..., None] + lengths[..., None] * _PHASES).mean(axis=1)
    rough = _PHASES[(by_phase * _NEARNESS).argmax(axis=1)] * lengths.mean(axis=1)

    onsets = evidence.onsets
    near = (times + rough[:, None] + onsets.delay)[..., None] + _ATTACK_OFFSETS_SECONDS
    attacks = sample(onsets.attack, near * onsets.rate).sum(axis=1)
    # The centre of the highest values is finer than the frames of the curve.
    weights = np.maximum(attacks - 0.7 * attacks.max(axis=1, keepdims=True), 0) + 1e-12
    fine = weights @ _ATTACK_OFFSETS_SECONDS / weights.sum(axis=1)
    return Offsets(rough + fine, by_phase.max(axis=1) >= HEARD_ACTIVATION)


def offset_at(
    evidence: BeatEvidence, beats: Floats, seconds: float, *, reach: int = 2
) -> float | None:
    """The offset of the beats within `reach` of a time; None where no beat is heard."""
    if len(beats) < 2:
        return None
    group = np.abs(beats - seconds).argmin() + np.arange(-reach, reach + 1)
    offsets = offsets_of(evidence, beats, group[None])
    return float(offsets.seconds[0]) if offsets.is_heard[0] else None


def passage_off_the_grid(
    evidence: BeatEvidence, beats: Floats, seconds: float
) -> tuple[float, float] | None:
    """The start and end of the passage, at or near a time, in which the music is off the grid."""
    if len(beats) < 2:
        return None
    here = int(np.abs(beats - seconds).argmin())
    # Ten minutes or so to each side, which bounds the work in a long mix.
    numbers = np.arange(max(0, here - 1500), min(len(beats), here + 1500))
    offsets = offsets_of(evidence, beats, numbers[:, None])
    heard = numbers[offsets.is_heard]
    # From here on, an index counts the heard beats alone.
    off = np.flatnonzero(np.abs(offsets.seconds[offsets.is_heard]) > OFF_SECONDS)
    passages = np.split(off, np.flatnonzero(np.diff(off) > _ON_BEATS_IN_A_ROW) + 1)
    for passage in sorted(passages, key=len, reverse=True):
        if len(passage) < _MIN_OFF_BEATS:
            break
        first, last = heard[passage[0]], heard[passage[-1]]
        if first - _SEARCH_BEATS <= here <= last + _SEARCH_BEATS:
            # With no beats on the grid beyond it, the passage reaches that end of the track.
            opens_track = passage[0] < _ON_BEATS_IN_A_ROW and numbers[0] == 0
            ends_track = (
                passage[-1] >= len(heard) - _ON_BEATS_IN_A_ROW and numbers[-1] == len(beats) - 1
            )
            start = 0.0 if opens_track else beats[first - 1 : first + 1].mean()
            end = np.inf if ends_track else beats[last : last + 2].mean()
            return float(start), float(end)
    return None
