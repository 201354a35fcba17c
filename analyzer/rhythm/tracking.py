"""Single beats, for music that drifts off any rigid grid."""

import numpy as np

from analyzer.rhythm.dsp import Floats, Ints, sample, vertex

# Sequenced music wanders less than this from its grid.
RIGID_SECONDS = 0.006

_WANDER_WINDOW_SECONDS = 4
_CYCLE_POINTS = 64

# A beat may be this many times as long as the tempo says, or as short.
_WIDEST_RATIO = 1.35
# In the units of the gains: for a beat that differs from the last by a factor of e,
_CHANGE_COST = 30.0
# and for one at the edge of the range.
_EDGE_COST = 0.3
# A steady beat that is no whole number of frames long alternates between two lengths.
_FREE_CHANGE_FRAMES = 0.8

# A segment's grid may pass a tracked beat by this much.
_SEGMENT_TOLERANCE_SECONDS = 0.015


def wander(onsets: Floats, rate: int, bpm: float) -> float:
    """How far, in seconds, the playing typically strays from the best rigid grid.

    `onsets` is a centred onset curve. Each few seconds are shifted to match the whole track's
    pattern; a breakdown has little say, as it matches at no shift.
    """
    period = 60 * rate / bpm
    beats = max(2, round(_WANDER_WINDOW_SECONDS * bpm / 60))
    windows = int(len(onsets) / period / beats)
    if windows < 2:
        return 0.0
    starts = np.arange(windows)[:, None] * beats + np.arange(_CYCLE_POINTS) / _CYCLE_POINTS
    cycles = np.sum([sample(onsets, (starts + beat) * period) for beat in range(beats)], axis=0)
    spectra = np.fft.rfft(cycles)
    by_shift = np.fft.irfft(spectra * spectra.mean(axis=0).conj(), 4 * _CYCLE_POINTS)
    # Further than an eighth of a beat, a match is with the next sixteenth note.
    shifts = np.arange(-_CYCLE_POINTS // 2, _CYCLE_POINTS // 2 + 1)
    near = by_shift[:, shifts]
    seconds = np.abs(shifts[near.argmax(axis=1)]) / (4 * _CYCLE_POINTS) * 60 / bpm
    return float(np.average(seconds, weights=np.maximum(near.max(axis=1), 0) + 1e-20))


def track_beats(gains: Floats, rate: int, bpm: float) -> Floats:
    """The times of the beats that best trade landing on `gains` against changing their pace.

    This is Ellis's dynamic programme (2007), with the last beat's length as part of the state, as
    in the model of Krebs, Böck and Widmer (2015). A sure beat gains about 3 more than its gaps.
    """
    period = 60 * rate / bpm
    lengths = np.arange(round(period / _WIDEST_RATIO), round(period * _WIDEST_RATIO) + 1)
    shortest, longest, columns = int(lengths[0]), int(lengths[-1]), np.arange(len(lengths))
    change = np.maximum(np.abs(lengths[:, None] - lengths) - _FREE_CHANGE_FRAMES, 0)
    costs = _CHANGE_COST * change / np.sqrt(lengths[:, None] * lengths)
    costs += _EDGE_COST * (np.log(lengths / period) / np.log(_WIDEST_RATIO)) ** 2
    costs = costs.astype(np.float32)
    # Each beat counts by its length, or the fastest pace would collect most.
    shares = (lengths / period).astype(np.float32)

    # By frame and length: the best total for a beat there that is followed by one of that length.
    onward = np.zeros((longest + len(gains), len(lengths)), np.float32)

    def arriving(frames: Ints) -> Floats:
        totals: Floats = onward[frames + (longest - lengths), columns] + gains[frames] * shares
        return totals

    # No frame looks back less than the shortest beat, so that many can be done at once.
    all_frames = np.arange(len(gains))[:, None]
    for first in range(0, len(gains), shortest):
        totals = arriving(all_frames[first : first + shortest])
        best = (totals.T[:, :, None] - costs[:, None, :]).max(axis=0)
        onward[longest + first : longest + first + shortest] = best

    ending = all_frames[-round(period) :]
    row, column = divmod(int(arriving(ending).argmax()), len(lengths))
    frame, beats = int(ending[row, 0]), []
    while frame >= 0:
        beats.append(vertex(gains, frame) / rate)
        if (frame := frame - int(lengths[column])) >= 0:
            column = int((arriving(all_frames[frame]) - costs[:, column]).argmax())
    return np.array(beats[::-1])


def straighten(beats: Floats) -> list[tuple[int, float, float]]:
    """The fewest steady pieces that keep to the beats: (first beat's number, start, BPM)."""
    times = beats.copy()
    # One early or late stroke is feel, not tempo.
    times[1:-1] = (beats[:-2] + 2 * beats[1:-1] + beats[2:]) / 4
    pieces, pending = [], [(0, len(times) - 1)]
    while pending:
        first, last = pending.pop()
        line = np.linspace(times[first], times[last], last - first + 1)
        misses = np.abs(times[first : last + 1] - line)
        if last - first >= 4 and misses.max() > _SEGMENT_TOLERANCE_SECONDS:
            split = first + 2 + int(misses[2:-2].argmax())
            pending += [(split, last), (first, split)]
        else:
            bpm = 60 * (last - first) / (times[last] - times[first])
            pieces.append((first, float(times[first]), float(bpm)))
    return pieces
