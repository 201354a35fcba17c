"""Single beats by dynamic programming, for music that drifts off any rigid grid."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analyzer.rhythm.dsp import Floats, autocorrelation, moving_mean, sample, vertex
from analyzer.rhythm.spectrum import FRAME_RATE

_STRETCH_SECONDS = 4
_CYCLE_POINTS = 64

_WINDOW_SECONDS = 6
_PERIOD_STEP = 1.005
_MOST_STEPS = 40
_STEP_COST = 0.01
_PULL = 0.05

_TIGHTNESS = 800.0
_LONGEST_STEP = 1.15
# A segment's grid may pass a tracked beat by this much.
_SEGMENT_TOLERANCE_SECONDS = 0.015


class TempoCurve(NamedTuple):
    periods: Floats  # in frames, one for each frame
    strength: float  # the mean self-similarity at the beats along the way


def wander(onsets: Floats, bpm: float) -> float:
    """How far, in seconds, the playing typically strays from the best rigid grid.

    `onsets` is a centred onset curve. Each few seconds are shifted to match the whole track's
    pattern; a breakdown has little say, as it matches at no shift.
    """
    period = 60 * FRAME_RATE / bpm
    beats = max(2, round(_STRETCH_SECONDS * bpm / 60))
    stretches = int(len(onsets) / period / beats)
    if stretches < 2:
        return 0.0
    starts = np.arange(stretches)[:, None] * beats + np.arange(_CYCLE_POINTS) / _CYCLE_POINTS
    cycles = np.sum([sample(onsets, (starts + beat) * period) for beat in range(beats)], axis=0)
    spectra = np.fft.rfft(cycles)
    by_shift = np.fft.irfft(spectra * spectra.mean(axis=0).conj(), 4 * _CYCLE_POINTS)
    # Further than an eighth of a beat, a match is with the next sixteenth note.
    shifts = np.arange(-_CYCLE_POINTS // 2, _CYCLE_POINTS // 2 + 1)
    near = by_shift[:, shifts]
    seconds = np.abs(shifts[near.argmax(axis=1)]) / (4 * _CYCLE_POINTS) * 60 / bpm
    return float(np.average(seconds, weights=np.maximum(near.max(axis=1), 0) + 1e-20))


def follow_tempo(onsets: Floats, bpm: float) -> TempoCurve:
    """The smooth course of the tempo around `bpm`, from short windows and a Viterbi search."""
    width = min(len(onsets), _WINDOW_SECONDS * FRAME_RATE)
    periods = 60 * FRAME_RATE / bpm * _PERIOD_STEP ** np.arange(-_MOST_STEPS, _MOST_STEPS + 1)
    lags = periods[:, None] * np.arange(1, 5) * max(1, round(bpm / 130))
    windows = sliding_window_view(onsets, width)[::FRAME_RATE]
    scores = np.empty((len(windows), len(periods)))
    for first in range(0, len(windows), 256):
        similarity = moving_mean(autocorrelation(windows[first : first + 256]), 1)
        scores[first : first + 256] = sample(similarity, lags).mean(axis=2) / (
            similarity[:, :1] + 1e-9
        )

    costs = _STEP_COST * np.subtract.outer(np.arange(len(periods)), np.arange(len(periods))) ** 2
    # Over the whole stretch the tempo stays near `bpm`, which keeps its relatives out.
    pull = _PULL * np.linspace(-1, 1, len(periods)) ** 2
    totals, came_from = scores[0], np.zeros(scores.shape, np.intp)
    for row in range(1, len(scores)):
        options = totals - costs
        came_from[row] = options.argmax(axis=1)
        totals = options.max(axis=1) + scores[row] - pull
    path = [int(totals.argmax())]
    for steps in came_from[:0:-1]:
        path.append(int(steps[path[-1]]))
    path.reverse()
    centres = np.arange(len(path)) * FRAME_RATE + width / 2
    by_frame = np.interp(np.arange(len(onsets)), centres, periods[path])
    return TempoCurve(by_frame, float(scores[np.arange(len(path)), path].mean()))


def track_beats(onsets: Floats, periods: Floats) -> Floats:
    """Times of the beats that best trade landing on onsets against keeping the local period."""
    shortest, longest = int(periods.min() / _LONGEST_STEP), int(periods.max() * _LONGEST_STEP) + 1
    steps = np.arange(longest, shortest - 1, -1)
    smooth = moving_mean(onsets, 1) + onsets / 3
    gains = smooth / (smooth.std() + 1e-20)
    totals = np.zeros(longest + len(gains))
    came_from = np.empty(len(gains), np.intp)
    earlier = sliding_window_view(totals, len(steps))
    # No frame looks back less than the shortest step, so that many can be done at once.
    for first in range(0, len(gains), shortest):
        frames = np.arange(first, min(first + shortest, len(gains)))
        options = earlier[frames] - _TIGHTNESS * np.log(steps / periods[first]) ** 2
        came_from[frames] = frames - steps[options.argmax(axis=1)]
        totals[longest + frames] = gains[frames] + options.max(axis=1)
    last_period = min(int(periods[-1]), len(gains))
    frame = len(gains) - last_period + int(totals[-last_period:].argmax())
    beats = []
    while frame >= 0:
        beats.append(vertex(gains, frame))
        frame = int(came_from[frame])
    return np.array([beat / FRAME_RATE for beat in reversed(beats)])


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
