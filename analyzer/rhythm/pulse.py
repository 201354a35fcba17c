"""Whether a sound has a pulse at all, and how far a tempo read from it can be trusted."""

from math import exp
from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats, moving_mean

MIN_SECONDS = 4.0
# The last beat of a few may fall a second before the end.
MIN_SPAN_SECONDS = MIN_SECONDS - 1

TOO_SHORT = f"too short: a tempo needs {MIN_SECONDS:.0f} s of sound"
SILENT = "silence"
STEADY = "a steady tone or hiss, with no beats"
NO_PULSE = "no regular beat, as in speech or noise"

# A mains buzz moves by up to 2.2%, the densest music in the corpus by 3.6%.
_LEAST_MOVEMENT = 0.027
# Speech spends a quarter of its time or more in pauses.
_MOST_PAUSES = 0.18
_CLEAR_LEAD = 0.17
_SILENT_ENERGY = 1e-11
# Sound starts and ends at this share of the mean energy: 30 dB below it.
_QUIET = 1e-3
# A quieter note still counts, down to this share: 55 dB below the mean.
_INAUDIBLE = 3e-6
# But it must have this many times the energy of the noise floor: 6 dB more.
_OVER_NOISE = 4
_SHORTEST_NOTE_SECONDS = 0.05


class Texture(NamedTuple):
    movement: float  # how much the level varies from one tenth of a second to the next
    is_steady: bool
    is_choppy: bool  # whether the level is often far below its surroundings


def sound_span(energy: Floats, rate: int) -> tuple[float, float]:
    """When a track first and last sounds, in seconds."""
    sounding = energy > _QUIET * energy.mean()
    first, after_last = int(sounding.argmax()), len(energy) - int(sounding[::-1].argmax())
    return first / rate, after_last / rate


def music_span(energy: Floats, rate: int) -> tuple[float, float]:
    """When the first note starts and the last ends, however quiet, in seconds.

    Over a noise floor, a note must also last a while, which a record's crackle does not.
    """
    if len(energy) < _SHORTEST_NOTE_SECONDS * rate:
        return 0.0, 0.0
    noise_floor = np.partition(energy, len(energy) // 100)[len(energy) // 100]
    inaudible, quiet = _INAUDIBLE * energy.mean(), _QUIET * energy.mean()
    sounding = energy > np.clip(_OVER_NOISE * noise_floor, inaudible, quiet)
    frames = round(_SHORTEST_NOTE_SECONDS * rate) if noise_floor > inaudible else 1
    sounding_in_a_row = np.convolve(sounding, np.ones(frames, np.int8), "valid")
    note_starts = np.flatnonzero(sounding_in_a_row == frames)
    if not len(note_starts):
        return sound_span(energy, rate)
    return int(note_starts[0]) / rate, int(note_starts[-1] + frames) / rate


def nothing_to_hear(energy: Floats, rate: int) -> str | None:
    """Why there can be no tempo, if the level alone shows it."""
    if len(energy) < MIN_SECONDS * rate:
        return TOO_SHORT
    if energy.max() < _SILENT_ENERGY:
        return SILENT
    start, end = sound_span(energy, rate)
    return TOO_SHORT if end - start < MIN_SPAN_SECONDS else None


def texture(level: Floats, rate: float) -> Texture:
    """`level` is an amplitude envelope that is not all zero."""
    around = moving_mean(level, round(rate / 2))
    # Smoothed twice, since a low hum beats against the slices.
    swing = moving_mean(moving_mean(level, round(0.05 * rate)), round(0.05 * rate)) - around
    # By the mean deviation, so that one step, as when a hum is switched on, does not count.
    movement = float(1.25 * abs(swing).mean() / level.mean())
    sounding = around > 0.01 * level.mean()
    pauses = float((level < 0.4 * around)[sounding].mean())
    return Texture(movement, movement < _LEAST_MOVEMENT, pauses > _MOST_PAUSES)


def confidence(strength: float, rival: float) -> float:
    """The trust in a tempo, octave aside: it needs a strong pulse and a lead over every rival.

    `strength` is in multiples of what noise or speech reach by luck. `rival` is the best other
    tempo's share of the winner's score.
    """
    lead = max(0.0, 1 - rival)
    return 0.99 * (1 - exp(-max(0.0, strength) / 2.5)) * (1 - exp(-((lead / _CLEAR_LEAD) ** 2)))
