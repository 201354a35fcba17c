"""Random excerpts of the examples, stretched and degraded, with their targets."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from analyzer.neural.network import ACTIVATION_RATE, network_inputs
from analyzer.rhythm.dsp import Floats
from training.data.degrade import Sound, overlaid, remixed, through_phone
from training.data.examples import UNKNOWN_PLACE, Example, load
from training.data.excerpts import (
    FRAMES,
    Excerpt,
    cut,
    gliding_pace,
    in_step_with,
    repeated,
    steady_pace,
    swaying_pace,
)
from training.settings import Settings

# How often each group is drawn. Played music is scarce and hard, so it gets more than its share.
SHARES = {
    "clips": 15,
    "excerpts": 13,
    "modules": 14,
    "tracks": 8,
    "stated": 11,
    "wild": 2,
    "charts": 8,
    "loops": 3,
    "hiphop": 14,
    "half-time": 2,
    "game": 6,
    "off-beat": 15,
    "trap": 4,
    "styles": 13,
    "drummers": 8,
    "songs": 6,
    "programmed": 7,
    "club": 3,
    "threes": 3.5,
    "metronomes": 1.5,
    "speech": 1.2,
    "noise": 1.2,
    "crackle": 0.6,
}
# This group is never heard by itself, as nothing in it says where the beat is.
_OFF_BEATS = "off-beats alone"
_MADE_GROUPS = (
    "styles",
    "drummers",
    "songs",
    "programmed",
    "club",
    "threes",
    "metronomes",
    "off-beat",
    "trap",
    _OFF_BEATS,
)
_CORPUS_GROUPS = (
    "clips",
    "excerpts",
    "modules",
    "tracks",
    "stated",
    "wild",
    "loops",
    "game",
    "hiphop",
    "half-time",
)
_CHARTED_GROUPS = ("tracks", "stated", "wild", "charts", "game")
# Little but the tempo tells hip-hop from trap, so neither is stretched into the other's range.
_TEMPO_RANGES = {"hiphop": (79, 125), "half-time": (120, 152), "trap": (120, 168)}
_STRETCH_DEVIATION = 0.11
# Charted songs lean fast, so they are slowed by this share on average.
_CHARTS_SLOWED = 0.05
_TARGET_DEVIATION_FRAMES = 1.2
# The share of excerpts that glide to another tempo.
_GLIDE_CHANCE = 0.2
# The share that sway like a record.
_SWAY_CHANCE = 0.4
# Mixing songs in step makes new music, without which the few played clips are learnt by heart.
_MIX_CHANCE = 0.4
# So many other songs are tried for one that fits.
_MIX_TRIES = 8
# A loud part between the beats must not move them.
_OFF_BEATS_CHANCE = 0.12
_VOICE_CHANCE = 0.2
_CRACKLE_CHANCE = 0.1
_PHONE_CHANCE = 0.12
_EDIT_CHANCE = 0.08
_LEAD_IN_CHANCE = 0.07

Library = Mapping[str, Sequence[Example]]


class Batch(NamedTuple):
    inputs: Floats  # (excerpts, FRAMES, INPUTS)
    targets: Floats  # (excerpts, FRAMES, 2): beat and downbeat
    known: Floats  # like `targets`: 1 where there is a label
    periods: Floats  # (excerpts,) in frames, or 0 where there is no one tempo


class _Lesson(NamedTuple):
    sound: Sound
    targets: Floats
    known: Floats
    period: float


def load_library(examples: Path, settings: Settings) -> Library:
    library = {}
    for group in (*SHARES, _OFF_BEATS):
        if settings.made_music or group not in _MADE_GROUPS:
            left_out = settings.left_out if group in _CORPUS_GROUPS else ""
            paths = sorted((examples / group).glob("*.npz"))
            found = [load(path) for path in paths if path.name[0] not in left_out]
            library[group] = list(map(repeated, found)) if group == "loops" else found
    return library


def draw_batch(library: Library, settings: Settings, random: Generator) -> Batch:
    rows = []
    for group in _draw_groups(library, settings.batch_size, random):
        example = _any_of(library[group], random)
        stretch = _draw_stretch(group, example, random)
        lesson = _draw_lesson(example, stretch, library, random)
        if random.random() < _EDIT_CHANCE:
            lesson = _spliced(lesson, _draw_lesson(example, stretch, library, random), random)
        lesson = _degraded(lesson, library, random)
        rows.append((network_inputs(*lesson.sound), lesson.targets, lesson.known, lesson.period))
    return Batch(*(np.array(column, np.float32) for column in zip(*rows, strict=True)))


def _draw_groups(library: Library, count: int, random: Generator) -> list[str]:
    groups = [group for group in library if group in SHARES]
    shares = np.array([SHARES[group] for group in groups])
    return [groups[index] for index in random.choice(len(groups), count, p=shares / shares.sum())]


def _draw_stretch(group: str, example: Example, random: Generator) -> float:
    slowed = _CHARTS_SLOWED if group in _CHARTED_GROUPS else 0.0
    stretch = float(np.exp(random.normal(slowed, _STRETCH_DEVIATION)))
    if group not in _TEMPO_RANGES:
        return stretch
    bpm = 60 / float(np.median(np.diff(example.beats)))
    slowest, fastest = _TEMPO_RANGES[group]
    return float(np.clip(stretch, bpm / fastest, bpm / slowest))


def _any_of(examples: Sequence[Example], random: Generator) -> Example:
    return examples[int(random.integers(len(examples)))]


def _draw_lesson(example: Example, stretch: float, library: Library, random: Generator) -> _Lesson:
    """An excerpt at some pace, in another key and mix, and at times with a second song."""
    dice = random.random()
    glides = dice < _GLIDE_CHANCE
    if glides:
        pace = gliding_pace(random)
    elif dice < _GLIDE_CHANCE + _SWAY_CHANCE:
        pace = swaying_pace(random)
    else:
        pace = steady_pace()
    excerpt = cut(example, stretch, pace, random)
    sound = remixed(excerpt.sound, random)
    groups = []
    if _OFF_BEATS in library and random.random() < _OFF_BEATS_CHANCE:
        groups = [_OFF_BEATS] * _MIX_TRIES
    elif random.random() < _MIX_CHANCE:
        groups = _draw_groups(library, _MIX_TRIES, random)
    for group in groups:
        if other := in_step_with(excerpt, _any_of(library[group], random), random):
            sound = overlaid(sound, remixed(other, random), random.uniform(0.3, 1.2))
            break
    has_one_tempo = len(excerpt.beats) > 4 and not glides
    period = float(np.median(np.diff(excerpt.beats))) * ACTIVATION_RATE if has_one_tempo else 0
    return _Lesson(sound, *_targets(excerpt), period)


def _degraded(lesson: _Lesson, library: Library, random: Generator) -> _Lesson:
    """At times talked over, heard through a phone, begun or ended in silence, or on vinyl."""

    def any_sound(group: str) -> Sound:
        return cut(_any_of(library[group], random), 1, steady_pace(), random).sound

    sound = lesson.sound
    if random.random() < _VOICE_CHANCE:
        sound = overlaid(sound, remixed(any_sound("speech"), random), random.uniform(0.2, 0.9))
    if random.random() < _PHONE_CHANCE:
        sound = through_phone(sound, any_sound("noise"), random)
    lesson = lesson._replace(sound=sound)
    has_lead_in = random.random() < _LEAD_IN_CHANCE
    if has_lead_in:
        silence = _Lesson((sound[0] * 0, sound[1] * 0), lesson.targets * 0, lesson.known, 0)
        first, second = (lesson, silence) if random.random() < 0.5 else (silence, lesson)
        lesson = _spliced(first, second, random)
    if random.random() < (0.5 if has_lead_in else _CRACKLE_CHANCE):
        sound = overlaid(lesson.sound, any_sound("crackle"), random.uniform(0.03, 0.3))
        lesson = lesson._replace(sound=sound)
    return lesson


def _targets(excerpt: Excerpt) -> tuple[Floats, Floats]:
    """A narrow bell around each beat and downbeat, and where the labels hold."""
    targets, known = np.zeros((FRAMES, 2)), np.ones((FRAMES, 2))
    if not len(excerpt.beats):
        return targets, known
    frames, beats = np.arange(FRAMES), excerpt.beats * ACTIVATION_RATE
    known[(frames < beats[0] - 3) | (frames > beats[-1] + 3)] = 0
    known[:, 1] *= UNKNOWN_PLACE not in excerpt.places
    for column, events in enumerate((beats, beats[excerpt.places == 1])):
        if len(events):
            nearest = events[np.searchsorted((events[1:] + events[:-1]) / 2, frames)]
            deviations = np.minimum(np.abs(frames - nearest) / _TARGET_DEVIATION_FRAMES, 8)
            targets[:, column] = np.exp(-0.5 * deviations**2)
    return targets, known


def _spliced(before: _Lesson, after: _Lesson, random: Generator) -> _Lesson:
    share = random.integers(8, FRAMES // 2 - 8) / (FRAMES // 2)

    def joined(first: Floats, second: Floats) -> Floats:
        cut = round(share * len(first))
        return np.concatenate((first[:cut], second[cut:]))

    sound = joined(before.sound[0], after.sound[0]), joined(before.sound[1], after.sound[1])
    targets, known = joined(before.targets, after.targets), joined(before.known, after.known)
    return _Lesson(sound, targets, known, 0)
