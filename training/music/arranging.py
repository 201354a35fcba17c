"""Random songs in a genre: a pattern, an instrument and a loudness for each part."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from training.music.genres import Genre, Patterns
from training.music.parts import (
    BASS,
    BASS_PROGRAMS,
    CHORD_PROGRAMS,
    CHORDS,
    MELODY,
    MELODY_PROGRAMS,
    SUB_BASS,
    Harmony,
    melody,
    progression,
)
from training.music.programmed import CRASH, HAT, KICK, KITS, PERCUSSION, SNARE
from training.music.score import DRUMS, Note, Score

_BARS = 32
_PHRASE_BEATS = 32
_SNARES = (SNARE, 37, 39, 40)
_HATS = (HAT, HAT, 46, 51, 69, 70)


def arranged(genres: Sequence[Genre], random: Generator) -> Score:
    """Any part may be the loudest, so that loudness does not give the beat away."""
    genre = genres[int(random.integers(len(genres)))]
    swing = random.uniform(0, genre.most_swing) * (random.random() < 0.5)
    harmony = progression(random)

    def starts(patterns: Patterns) -> list[float]:
        return _starts(str(random.choice(patterns)), swing, random)

    kicks = starts(genre.kick)
    drums = [
        (KICK, kicks),
        (int(random.choice(_SNARES)), starts(genre.snare)),
        (int(random.choice(_HATS)), _with_rolls(starts(genre.hat), genre, random)),
        *((int(pitch), starts(genre.percussion)) for pitch in random.choice(PERCUSSION, 3, False)),
    ]
    parts = [_drum_part(pitch, times, random) for pitch, times in drums]
    if genre.bass:
        early = genre.anticipation * (random.random() < 0.8)
        parts.append(_bass_part(starts(genre.bass), harmony, early, random))
    else:
        parts.append(_sub_bass_part(kicks, harmony))
    parts.append(_chord_part(starts(genre.chords), harmony, random))
    if random.random() < 0.7:
        level = random.uniform(0.5, 1)
        tune = melody(random, harmony, (0, 0.5), _BARS, 4)
        parts.append([note._replace(velocity=int(level * note.velocity)) for note in tune])
    notes = [note for part in parts for note in _with_a_rest(part, random)]
    if random.random() < 0.5:
        notes += _phrase_marks(random)
    instruments = {
        DRUMS: KITS,
        BASS: BASS_PROGRAMS,
        CHORDS: CHORD_PROGRAMS,
        MELODY: MELODY_PROGRAMS,
    }
    programs = {channel: int(random.choice(some)) for channel, some in instruments.items()}
    return Score(sorted(notes), programs, random.uniform(genre.slowest, genre.fastest), 4)


def off_beats_alone(random: Generator) -> Score:
    """Chords, a bass or open hats between the beats, to be laid over other music."""
    harmony, starts = progression(random), _starts("..x.", 0, random)
    parts = [
        _chord_part(starts, harmony, random),
        _bass_part(starts, harmony, 0, random),
        _drum_part(int(random.choice(_HATS)), starts, random),
    ]
    chosen = random.choice(3, random.integers(1, 3), replace=False, p=(0.5, 0.25, 0.25))
    notes = sorted(note for index in chosen for note in parts[index])
    programs = {BASS: int(random.choice(BASS_PROGRAMS)), CHORDS: int(random.choice(CHORD_PROGRAMS))}
    return Score(notes, programs, random.uniform(85, 180), 4)


def _starts(pattern: str, swing: float, random: Generator) -> list[float]:
    """The beats at which a part plays, through the whole song."""
    steps = pattern.replace(" ", "")
    cycle = steps * max(1, int(random.choice([16, 32])) // len(steps))
    plays = [step == "x" or (step == "?" and random.random() < 0.45) for step in cycle]
    return [step / 4 + swing * (step % 2) for step in range(16 * _BARS) if plays[step % len(plays)]]


def _with_rolls(starts: list[float], genre: Genre, random: Generator) -> list[float]:
    """Trap's hats break into rolls, at the same places in every fourth bar."""
    if genre.bass:
        return starts
    rolls = [
        place + np.arange(0, 1, 1 / random.choice([3, 4, 6, 8]))
        for place in random.choice(16, random.integers(4), replace=False)
    ]
    added = (float(beat + at) for beat in range(0, 4 * _BARS, 16) for roll in rolls for at in roll)
    return sorted({*starts, *added})


def _drum_part(pitch: int, starts: Sequence[float], random: Generator) -> list[Note]:
    velocity = int(random.integers(55, 128))
    return [Note(start, 0.2, pitch, velocity, DRUMS) for start in starts]


def _bass_part(
    starts: Sequence[float], harmony: Harmony, early: float, random: Generator
) -> list[Note]:
    """A figure on the bar's chord, which it reaches `early` beats before the bar does."""
    velocity, legato = int(random.integers(70, 128)), random.uniform(0.4, 1)
    figure = [0, *random.choice([0, 0, 0, 2, 4, 4, 7], 7)] if random.random() < 0.6 else [0] * 8
    notes = []
    for start, end in zip(starts, [*starts[1:], 4 * _BARS], strict=True):
        bar, place = divmod(start + early, 4)
        pitch = harmony.pitch(int(bar), figure[int(2 * place)], 3)
        notes.append(Note(start, min(end - start, 1.5) * legato, pitch, velocity, BASS))
    return notes


def _sub_bass_part(starts: Sequence[float], harmony: Harmony) -> list[Note]:
    return [
        Note(start, end - start, 26 + harmony.pitch(int(start // 8), 0, 3) % 12, 120, SUB_BASS)
        for start, end in zip(starts, [*starts[1:], 4 * _BARS], strict=True)
    ]


def _chord_part(starts: Sequence[float], harmony: Harmony, random: Generator) -> list[Note]:
    velocity, octave = int(random.integers(75, 128)), int(random.choice([4, 5, 5]))
    voicing = ((0, 2, 4), (0, 2, 4, 7), (0, 2, 4, 6), (2, 4, 7, 9))[random.integers(4)]
    held_share = random.uniform(0.12, 0.5) if len(starts) > 2 * _BARS else 1.0
    return [
        Note(start, (end - start) * held_share, pitch, velocity, CHORDS)
        for start, end in zip(starts, [*starts[1:], 4 * _BARS], strict=True)
        for pitch in (harmony.pitch(int(start // 4), tone, octave) for tone in voicing)
    ]


def _with_a_rest(part: list[Note], random: Generator) -> list[Note]:
    """A part may rest for four bars, as in an intro or a breakdown."""
    rest = 16 * int(random.integers(20))
    return [note for note in part if not rest <= note.start < rest + 16]


def _phrase_marks(random: Generator) -> list[Note]:
    """A fill that leads up to each phrase, and a crash on its first beat."""
    fill = np.arange(-random.choice([1, 2]), 0, random.choice([0.25, 0.5]))
    notes = []
    for start in range(_PHRASE_BEATS, 4 * _BARS, _PHRASE_BEATS):
        notes += [Note(float(start + lead), 0.2, SNARE, 90, DRUMS) for lead in fill]
        notes.append(Note(start, 1, CRASH, 100, DRUMS))
    return notes
