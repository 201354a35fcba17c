"""Excerpts of the examples: played at another pace, laid over one another, or spliced."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from analyzer.neural.network import ACTIVATION_RATE
from analyzer.rhythm.dsp import Floats, Ints
from analyzer.rhythm.spectrum import FRAME_RATE, SEMITONE_RATE
from training.data.degrade import Sound
from training.data.examples import Example

FRAMES = 1152
SECONDS = FRAMES / ACTIVATION_RATE
_TIMES = np.arange(round(SECONDS * FRAME_RATE)) / FRAME_RATE
# One song can go along with another if their tempi are within this ratio.
_WIDEST_RATIO = 1.25
# A swaying speed has this standard deviation, as a share of the true one.
_SWAY = 0.015
# It takes a new value this often.
_SWAY_SECONDS = 3


class Excerpt(NamedTuple):
    sound: Sound
    beats: Floats  # seconds from its start, with one more beat on each side where there is one
    places: Ints


def steady_pace() -> Floats:
    """A pace is the speed of playing at each frame of an excerpt."""
    return np.ones(len(_TIMES))


def swaying_pace(random: Generator) -> Floats:
    """As a band plays."""
    knots = np.arange(0, SECONDS + _SWAY_SECONDS, _SWAY_SECONDS)
    return np.interp(_TIMES, knots, 1 + random.normal(0, _SWAY, len(knots)))


def gliding_pace(random: Generator) -> Floats:
    """A ramp to another tempo, or a dip that comes back."""
    middle, half_length = random.uniform(0.2, 0.8) * SECONDS, random.uniform(1.5, 9)
    ratio = random.uniform(1.05, 1.4)
    shapes = ([ratio, 1, 1 / ratio], [1 / ratio, 1, ratio], [1, ratio**-2, 1])
    speeds = np.sqrt(shapes[random.integers(len(shapes))])
    return np.interp(_TIMES, [middle - half_length, middle, middle + half_length], speeds)


def cut(example: Example, stretch: float, pace: Floats, random: Generator) -> Excerpt:
    """A passage played `stretch` times as long, at a `pace` that is about 1."""
    paces = pace / stretch
    beats, length = example.beats, example.seconds
    first, last = (max(0, beats[0] - 1), min(beats[-1], length)) if len(beats) else (0, length)
    start = random.uniform(first, max(first, last - SECONDS / stretch))
    clock = start + (paces.cumsum() - paces[0]) / FRAME_RATE
    kept = slice(
        max(0, np.searchsorted(beats, clock[0]) - 1), np.searchsorted(beats, clock[-1]) + 1
    )
    # The clock runs on at both ends, for the beats outside.
    far = np.array([-60, 60])
    times = np.interp(
        beats[kept],
        [clock[0] + far[0] / stretch, *clock[[0, -1]], clock[-1] + far[1] / stretch],
        [far[0], 0, _TIMES[-1], _TIMES[-1] + far[1]],
    )
    inside = (times >= 0) & (times <= _TIMES[-1])
    times[inside] = np.interp(beats[kept][inside], clock, _TIMES)
    return Excerpt(_heard_at(example, clock), times, example.places[kept])


def in_step_with(excerpt: Excerpt, other: Example, random: Generator) -> Sound | None:
    """`other` on the beats and bars of `excerpt`, as a DJ would mix it in, if that can be done."""
    count = len(excerpt.beats)
    if not 4 < count < len(other.beats):
        return None
    starts = np.flatnonzero(other.places[:-count] == excerpt.places[0])
    if not len(starts):
        return None
    chosen = np.arange(count) + random.choice(starts)
    ratios = np.diff(other.beats[chosen]) / np.diff(excerpt.beats)
    if (other.places[chosen] != excerpt.places).any() or np.abs(np.log(ratios)).max() > np.log(
        _WIDEST_RATIO
    ):
        return None
    return _heard_at(other, np.interp(_TIMES, excerpt.beats, other.beats[chosen], np.inf, np.inf))


def repeated(loop: Example) -> Example:
    """A loop of whole bars round and round, for longer than an excerpt. Others stay as they are."""
    if abs(loop.beats[-1] - loop.seconds) > 0.03 or loop.places[-1] != 1:
        return loop
    rounds = int(1.5 * SECONDS / loop.seconds) + 1
    length = loop.beats[-1]
    rates = (FRAME_RATE, FRAME_RATE, SEMITONE_RATE)
    parts = (
        part.take(
            (np.arange(int(rounds * length * rate)) % (length * rate)).astype(int), 0, mode="clip"
        )
        for part, rate in zip(loop.spectrum, rates, strict=True)
    )
    beats = (loop.beats[:-1] + length * np.arange(rounds)[:, None]).ravel()
    return Example(type(loop.spectrum)(*parts), beats, np.tile(loop.places[:-1], rounds))


def _heard_at(example: Example, clock: Floats) -> Sound:
    """The spectrum at these seconds, one for each frame, and silence beyond its end."""

    def taken(part: Floats, rate: int) -> Floats:
        rows = np.rint(np.minimum(clock[:: FRAME_RATE // rate] * rate, len(part))).astype(np.intp)
        frames: Floats = part.take(rows, axis=0, mode="clip")
        frames[rows == len(part)] = 0
        return frames

    return taken(example.spectrum.bands, FRAME_RATE), taken(
        example.spectrum.semitones, SEMITONE_RATE
    )
