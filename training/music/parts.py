"""Random chords, bass lines and melodies, to go with drums or an accompaniment."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from training.music.score import Note, Score

BASS, CHORDS, PAD, MELODY, SUB_BASS = range(5)
# General MIDI programs.
CHORD_PROGRAMS = (0, 1, 4, 5, 7, 16, 18, 21, 24, 25, 26, 27, 28, 29, 30, 30, 45, 48, 61, 81, 105)
MELODY_PROGRAMS = (0, 11, 22, 26, 29, 30, 40, 42, 52, 53, 54, 56, 57, 65, 66, 71, 73, 80, 85)
BASS_PROGRAMS = (32, 33, 34, 35, 36, 38, 39)
_PAD_PROGRAMS = (16, 19, 48, 49, 50, 52, 89, 91)
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
_DEGREE_ODDS = (0.27, 0.12, 0.07, 0.19, 0.19, 0.16)


class Harmony(NamedTuple):
    key: int
    degrees: list[int]  # of the scale, for each bar

    def pitch(self, bar: int, steps: int, octave: int) -> int:
        """The note `steps` up the scale from the root of a bar's chord."""
        octaves, degree = divmod(self.degrees[bar % len(self.degrees)] + steps, 7)
        return 12 * (octave + octaves) + self.key + _MAJOR_SCALE[degree]


def progression(random: Generator) -> Harmony:
    chords = random.choice(6, random.choice([1, 2, 4, 4, 8, 8]), p=_DEGREE_ODDS)
    degrees = np.repeat(chords, random.choice([1, 1, 2]))
    return Harmony(int(random.integers(-6, 6)), degrees.tolist())


def melody(
    random: Generator, harmony: Harmony, steps: Sequence[float], bars: int, beats_per_bar: int
) -> list[Note]:
    """A wandering line in phrases. `steps` are the places within a beat where notes may start."""
    busy, syncopation = random.uniform(0.35, 0.9), random.uniform(0.2, 1)
    starts = [
        beat + step
        for beat in range(bars * beats_per_bar)
        for step in steps
        if random.random() < busy * (syncopation * 2 / len(steps) if step else 1)
        and (beat // beats_per_bar % 4 != 3 or random.random() < 0.3)
    ]
    notes, height = [], 4
    for start, following in pairwise(starts):
        height = int(np.clip(height + random.integers(-2, 3), 0, 10))
        bar = int(start // beats_per_bar)
        pitch = harmony.pitch(bar, height - harmony.degrees[bar % len(harmony.degrees)], 5)
        length = min(following - start, 3) * random.uniform(0.7, 1)
        notes.append(Note(start, length, pitch, int(random.integers(75, 115)), MELODY))
    return notes


def with_band(drums: Score, random: Generator, steps: Sequence[float]) -> Score:
    """Bass, chords, a pad and a melody, each there by chance, on the drums' subdivision."""
    size, harmony = drums.beats_per_bar, progression(random)
    bars = int(drums.notes[-1].start // size) + 1
    notes = list(drums.notes)
    for channel, chance, voicing, octave in (
        (BASS, 0.85, (0,), 3),
        (CHORDS, 0.8, ((0, 2, 4), (0, 2, 4, 6), (0, 4, 7))[random.integers(3)], 4),
        (PAD, 0.35, (0, 2, 4), 5),
    ):
        if random.random() > chance:
            continue
        starts = [0.0] if channel == PAD else _rhythm(random, steps, size)
        legato = 1.0 if channel == PAD else random.choice([0.3, 0.6, 0.95])
        broken = channel != PAD and random.random() < 0.35
        figure = [0, *random.choice([0, 0, 2, 4, 5, 7], len(starts) - 1)]
        # Players often reach the next chord half a beat early.
        push = 0.6 * (channel != PAD and random.random() < 0.2)
        for bar in range(bars):
            for start, end, step in zip(starts, [*starts[1:], size], figure, strict=True):
                chord = bar + (start >= size - push)
                for tone in (step,) if broken else voicing:
                    pitch = harmony.pitch(chord, tone, octave)
                    velocity = (105, 80, 60)[channel] - 8 * (start % 1 > 0)
                    length = (end - start) * legato
                    notes.append(Note(bar * size + start, length, pitch, velocity, channel))
    if random.random() < 0.65:
        notes += melody(random, harmony, steps, bars, size)
    choices = (BASS_PROGRAMS, CHORD_PROGRAMS, _PAD_PROGRAMS, MELODY_PROGRAMS)
    programs = {channel: int(random.choice(some)) for channel, some in enumerate(choices)}
    return drums._replace(notes=sorted(notes), programs=drums.programs | programs)


def _rhythm(random: Generator, steps: Sequence[float], beats_per_bar: int) -> list[float]:
    """Where in a bar a part plays: held, on the beats, between them, running, or a figure."""
    half = min(steps, key=lambda step: abs(step - 0.6))
    places = [beat + step for beat in range(beats_per_bar) for step in steps]
    figure = [0.0, *(x for x in places[1:] if random.random() < (0.25 if x % 1 else 0.45))]
    rhythms: list[list[float]] = [
        [0.0],
        [*range(beats_per_bar)],
        [beat + half for beat in range(beats_per_bar)],
        [beat + step for beat in range(beats_per_bar) for step in sorted({0, half})],
        places,
        figure,
        figure,
        figure,
    ]
    return rhythms[random.integers(len(rhythms))]
