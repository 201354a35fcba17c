"""Random excerpts of the examples, stretched and degraded, with their targets."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from analyzer.neural.inputs import ACTIVATION_RATE, network_inputs
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.spectrum import FRAME_RATE, SEMITONE_RATE
from training.data.degrade import Sound, overlaid, remixed, through_phone
from training.data.examples import UNKNOWN_PLACE, Example, is_held_out, load
from training.settings import Settings

FRAMES = 768
SECONDS = FRAMES / ACTIVATION_RATE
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
_VOICE_CHANCE, _PHONE_CHANCE, _EDIT_CHANCE, _SILENCE_CHANCE = 0.25, 0.15, 0.08, 0.05

Library = Mapping[str, Sequence[Example]]


class Batch(NamedTuple):
    inputs: Floats  # (excerpts, FRAMES, INPUTS)
    targets: Floats  # (excerpts, FRAMES, 2): beat and downbeat
    known: Floats  # like `targets`: 1 where there is a label
    periods: Floats  # (excerpts,) in frames, or 0 where there is no one tempo


class _Excerpt(NamedTuple):
    sound: Sound
    targets: Floats
    known: Floats
    period: float


def load_library(examples: Path, settings: Settings) -> Library:
    left_out = [] if settings.stated_bpm else ["stated"]
    left_out += [] if settings.made_music else _MADE_GROUPS
    return {
        group: [
            load(path)
            for path in sorted((examples / group).glob("*.npz"))
            if not is_held_out(path, settings.held_out)
        ]
        for group in SHARES
        if group not in left_out
    }


def draw_batch(library: Library, settings: Settings, random: Generator) -> Batch:
    def cut(group: str, stretch: float = 1.0) -> _Excerpt:
        example = library[group][int(random.integers(len(library[group])))]
        excerpt = _cut(example, stretch, group == "loops", settings, random)
        if random.random() < _EDIT_CHANCE:
            other = _cut(example, stretch, group == "loops", settings, random)
            return _spliced(excerpt, other, random)
        return excerpt

    shares = np.array([SHARES[group] for group in library])
    rows = []
    for group in random.choice(list(library), settings.batch_size, p=shares / shares.sum()):
        slowed = _CHARTS_SLOWED * (group in _CHARTED_GROUPS)
        excerpt = cut(group, float(np.exp(random.normal(slowed, _STRETCH_DEVIATION))))
        sound = excerpt.sound
        if random.random() < _VOICE_CHANCE:
            sound = overlaid(sound, cut("speech").sound, random.uniform(0.2, 0.9))
        sound = remixed(sound, random)
        if settings.phone and random.random() < _PHONE_CHANCE:
            sound = through_phone(sound, cut("noise").sound, random)
        excerpt = excerpt._replace(sound=sound)
        if random.random() < _SILENCE_CHANCE:
            silence = _Excerpt((sound[0] * 0, sound[1] * 0), excerpt.targets * 0, excerpt.known, 0)
            first, second = (excerpt, silence)[:: random.choice([1, -1])]
            excerpt = _spliced(first, second, random)
        rows.append((network_inputs(*excerpt.sound), *excerpt[1:]))
    return Batch(*(np.array(column, np.float32) for column in zip(*rows, strict=True)))


def _cut(
    example: Example, stretch: float, is_loop: bool, settings: Settings, random: Generator
) -> _Excerpt:
    """A passage played `stretch` times as long. A short example ends early, unless it loops."""
    beats, places, length = example.beats, example.places, example.seconds
    heard = SECONDS / stretch
    if is_loop and abs(beats[-1] - length) < 0.03 and places[-1] == 1:
        repeats = int(heard / length) + 2
        beats = (beats[:-1] + length * np.arange(repeats)[:, None]).ravel()
        places, start = np.tile(places[:-1], repeats), random.choice([0, random.uniform(0, length)])
    else:
        first, last = (max(0, beats[0] - 1), beats[-1]) if len(beats) else (0, length)
        is_loop, start = False, random.uniform(first, max(first, min(last, length) - heard))

    def resampled(part: Floats, rate: int) -> Floats:
        rows = np.rint(start * rate + np.arange(round(SECONDS * rate)) / stretch).astype(np.intp)
        taken: Floats = part.take(rows, axis=0, mode="wrap")
        taken[(rows >= len(part)) & (not is_loop)] = 0
        return taken

    _, bands, semitones = example.spectrum
    sound = resampled(bands, FRAME_RATE), resampled(semitones, SEMITONE_RATE)
    targets, known = np.zeros((FRAMES, 2)), np.ones((FRAMES, 2))
    if not len(beats):
        return _Excerpt(sound, targets, known, 0)
    frames, at = np.arange(FRAMES), (beats - start) * stretch * ACTIVATION_RATE
    known[(frames < at[0] - 3) | (frames > at[-1] + 3)] = 0
    known[:, 1] *= UNKNOWN_PLACE not in places
    inside = (at > -4) & (at < FRAMES + 4)
    away = np.abs(frames[:, None] - at[inside])
    for column, chosen in enumerate((away, away[:, places[inside] == 1])):
        nearest = chosen.min(axis=1, initial=FRAMES)
        soft = np.exp(-0.5 * np.minimum(nearest / _TARGET_DEVIATION_FRAMES, 8) ** 2)
        targets[:, column] = soft if settings.soft_targets else nearest <= 0.5
    period = np.median(np.diff(at[inside])) if inside.sum() > 4 else 0
    return _Excerpt(sound, targets, known, float(period))


def _spliced(before: _Excerpt, after: _Excerpt, random: Generator) -> _Excerpt:
    share = random.integers(8, FRAMES // 2 - 8) / (FRAMES // 2)

    def joined(first: Floats, second: Floats) -> Floats:
        cut = round(share * len(first))
        return np.concatenate((first[:cut], second[cut:]))

    sound = joined(before.sound[0], after.sound[0]), joined(before.sound[1], after.sound[1])
    targets, known = joined(before.targets, after.targets), joined(before.known, after.known)
    return _Excerpt(sound, targets, known, 0)
