"""Music as notes on a grid of beats, from a MIDI file or composed, and a performance of it."""

import io
from typing import NamedTuple

import mido
import numpy as np
from numpy.random import Generator

from analyzer.rhythm.dsp import Floats, Ints
from training.data.examples import UNKNOWN_PLACE

SECONDS = 22
DRUMS = 9  # General MIDI's percussion channel


class Note(NamedTuple):
    """`start` and `length` are in beats in a score, and in seconds in a performance."""

    start: float
    length: float
    pitch: int
    velocity: int
    channel: int


class Score(NamedTuple):
    """Beat 0 is a downbeat."""

    notes: list[Note]
    programs: dict[int, int]  # the General MIDI instrument of each channel
    bpm: float
    beats_per_bar: int  # 0 where the notes show no bars


class Performance(NamedTuple):
    notes: list[Note]
    programs: dict[int, int]
    beats: Floats
    places: Ints


def read_midi(content: bytes) -> Score:
    """With quarter notes as beats, at the tempo and in the metre that the file states first."""
    file = mido.MidiFile(file=io.BytesIO(content), clip=True)
    notes, programs, tempi, metres = [], {}, [], []
    for track in file.tracks:
        ticks = 0
        sounding: dict[tuple[int, int], tuple[float, int]] = {}
        for message in track:
            ticks += message.time
            now = ticks / file.ticks_per_beat
            if message.type in ("note_on", "note_off"):
                key = (message.channel, message.note)
                if key in sounding:
                    start, velocity = sounding.pop(key)
                    notes.append(Note(start, now - start, message.note, velocity, message.channel))
                if message.type == "note_on" and message.velocity:
                    sounding[key] = (now, message.velocity)
            elif message.type == "program_change":
                programs[message.channel] = message.program
            elif message.type == "set_tempo":
                tempi.append(mido.tempo2bpm(message.tempo))
            elif message.type == "time_signature":
                metres.append(4 * message.numerator // message.denominator)
    return Score(sorted(notes), programs, tempi[0] if tempi else 120, metres[0] if metres else 4)


def perform(score: Score, random: Generator, looseness: float) -> Performance:
    """A passage of the score. `looseness` is 0 for a machine, 1 for a band and 3 for rubato."""
    count = int(SECONDS * score.bpm / 60 * 1.3) + 2
    last = max(note.start for note in score.notes)
    first = int(random.integers(max(1, int(last) - count)))
    numbers = np.arange(first, first + count)
    knots = random.normal(0, 0.012 * looseness, count // 4 + 2).cumsum()
    sway = np.interp(np.arange(count) / 4, np.arange(len(knots)), knots - knots.mean())
    periods = 60 / score.bpm * np.exp(0.6 * sway + random.normal(0, 0.006 * looseness, count))
    beats = random.uniform(0.02, 0.6) + periods.cumsum() - periods[0]
    lags = random.normal(0, 0.005 * min(looseness, 1), 16)
    gains = np.exp(random.normal(0, 0.2, 16))
    notes = []
    for note in score.notes:
        if first - 0.05 <= note.start < numbers[-1]:
            start, end = np.interp([note.start, note.start + note.length], numbers, beats)
            start += lags[note.channel] + random.normal(0, 0.007 * min(looseness, 1.5))
            velocity = note.velocity * gains[note.channel] * random.normal(1, 0.07 * looseness)
            if start < SECONDS:
                length, level = max(end - start, 0.03), int(np.clip(velocity, 15, 127))
                notes.append(Note(max(0, start), length, note.pitch, level, note.channel))
    played = (beats < SECONDS) & (numbers <= last + 0.5)
    bar = score.beats_per_bar
    places = numbers % bar + 1 if bar else np.full(count, UNKNOWN_PLACE)
    return Performance(notes, score.programs, beats[played], places[played])
