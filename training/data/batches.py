"""Random excerpts of the examples, stretched and degraded, with their targets."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from analyzer.neural.inputs import ACTIVATION_RATE, network_inputs
from analyzer.rhythm.dsp import Floats
from training.data.degrade import Sound, overlaid, remixed, through_phone
from training.data.examples import UNKNOWN_PLACE, Example, is_held_out, load
from training.data.excerpts import FRAMES, Excerpt, cut, in_step_with, repeated
from training.settings import Settings

# How often each group is drawn. Played music is scarce and hard, so it gets more than its share.
SHARES = {
    "clips": 15,
    "excerpts": 13,
    "tracks": 8,
    "stated": 6,
    "wild": 3,
    "charts": 9,
    "loops": 3,
    "styles": 14,
    "drummers": 10,
    "songs": 7,
    "programmed": 9,
    "threes": 4,
    "metronomes": 2,
    "speech": 1.5,
    "noise": 1.5,
}
_MADE_GROUPS = ("styles", "drummers", "songs", "programmed", "threes", "metronomes")
_CHARTED_GROUPS = ("tracks", "stated", "wild", "charts")
_STRETCH_DEVIATION = 0.11
# Charted songs lean fast, so they are slowed by this share on average.
_CHARTS_SLOWED = 0.05
_TARGET_DEVIATION_FRAMES = 1.2
# Half of the excerpts sway in pace by this share, as a band does.
_SWAY = 0.015
# Mixing songs in step makes new music, without which the few played clips are learnt by heart.
_MIX_CHANCE, _MIX_TRIES = 0.45, 8
_VOICE_CHANCE, _PHONE_CHANCE, _EDIT_CHANCE, _SILENCE_CHANCE = 0.25, 0.15, 0.08, 0.05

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
    left_out = [] if settings.stated_bpm else ["stated"]
    left_out += [] if settings.made_music else _MADE_GROUPS
    return {
        group: [
            repeated(load(path)) if group == "loops" else load(path)
            for path in sorted((examples / group).glob("*.npz"))
            if not is_held_out(path, settings.held_out)
        ]
        for group in SHARES
        if group not in left_out
    }


def draw_batch(library: Library, settings: Settings, random: Generator) -> Batch:
    shares = np.array([SHARES[group] for group in library])

    def groups(count: int) -> list[str]:
        return list(random.choice(list(library), count, p=shares / shares.sum()))

    def any_of(group: str) -> Example:
        return library[group][int(random.integers(len(library[group])))]

    def lesson(example: Example, stretch: float, mixed: bool) -> _Lesson:
        excerpt = cut(example, stretch, random.choice([0, _SWAY]), random)
        sound = remixed(excerpt.sound, random)
        for group in groups(_MIX_TRIES * mixed):
            if other := in_step_with(excerpt, any_of(group), random):
                sound = overlaid(sound, remixed(other, random), random.uniform(0.3, 1.2))
                break
        return _Lesson(sound, *_targets(excerpt, settings))

    rows = []
    for group in groups(settings.batch_size):
        slowed = _CHARTS_SLOWED * (group in _CHARTED_GROUPS)
        stretch = float(np.exp(random.normal(slowed, _STRETCH_DEVIATION)))
        example, mixed = any_of(group), settings.mixing and random.random() < _MIX_CHANCE
        drawn = lesson(example, stretch, mixed)
        if random.random() < _EDIT_CHANCE:
            drawn = _spliced(drawn, lesson(example, stretch, False), random)
        sound = drawn.sound
        if random.random() < _VOICE_CHANCE:
            voice = remixed(cut(any_of("speech"), 1, 0, random).sound, random)
            sound = overlaid(sound, voice, random.uniform(0.2, 0.9))
        if settings.phone and random.random() < _PHONE_CHANCE:
            sound = through_phone(sound, cut(any_of("noise"), 1, 0, random).sound, random)
        drawn = drawn._replace(sound=sound)
        if random.random() < _SILENCE_CHANCE:
            silence = _Lesson((sound[0] * 0, sound[1] * 0), drawn.targets * 0, drawn.known, 0)
            first, second = (drawn, silence)[:: random.choice([1, -1])]
            drawn = _spliced(first, second, random)
        rows.append((network_inputs(*drawn.sound), *drawn[1:]))
    return Batch(*(np.array(column, np.float32) for column in zip(*rows, strict=True)))


def _targets(excerpt: Excerpt, settings: Settings) -> tuple[Floats, Floats, float]:
    targets, known = np.zeros((FRAMES, 2)), np.ones((FRAMES, 2))
    if not len(excerpt.beats):
        return targets, known, 0
    frames, at = np.arange(FRAMES), excerpt.beats * ACTIVATION_RATE
    known[(frames < at[0] - 3) | (frames > at[-1] + 3)] = 0
    known[:, 1] *= UNKNOWN_PLACE not in excerpt.places
    away = np.abs(frames[:, None] - at)
    for column, chosen in enumerate((away, away[:, excerpt.places == 1])):
        nearest = chosen.min(axis=1, initial=FRAMES)
        soft = np.exp(-0.5 * np.minimum(nearest / _TARGET_DEVIATION_FRAMES, 8) ** 2)
        targets[:, column] = soft if settings.soft_targets else nearest <= 0.5
    return targets, known, float(np.median(np.diff(at))) if len(at) > 4 else 0


def _spliced(before: _Lesson, after: _Lesson, random: Generator) -> _Lesson:
    share = random.integers(8, FRAMES // 2 - 8) / (FRAMES // 2)

    def joined(first: Floats, second: Floats) -> Floats:
        cut = round(share * len(first))
        return np.concatenate((first[:cut], second[cut:]))

    sound = joined(before.sound[0], after.sound[0]), joined(before.sound[1], after.sound[1])
    targets, known = joined(before.targets, after.targets), joined(before.known, after.known)
    return _Lesson(sound, targets, known, 0)
