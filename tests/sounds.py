"""Inputs that several tests share."""

import sys
from pathlib import Path

import numpy as np

from sample_stripes.encode import encode
from stripes.audio.blocks import array_blocks
from stripes.audio.decode import AudioFile

RATE = 22050
ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "sample_stripes"
COMMAND = [sys.executable, "-m", "tui"]


def stripe_of(audio, rate=RATE):
    return encode(array_blocks(audio, rate))


def decoded(path):
    with AudioFile(path) as audio:
        return np.concatenate([block.channels for block in audio.blocks()], axis=1)


def off_grid(time, bpm, start):
    """How far a time is from the nearest beat of a grid, in seconds."""
    period = 60 / bpm
    return abs((time - start + period / 2) % period - period / 2)


def noise(seconds, seed=0):
    return np.random.default_rng(seed).normal(0, 0.2, round(seconds * RATE)).astype(np.float32)


def hum(hertz, harmonics=1, seconds=30):
    time = np.arange(seconds * RATE) / RATE
    return sum(0.2 / k * np.sin(2 * np.pi * hertz * k * time) for k in range(1, harmonics + 1))


def speech(seconds=30):
    """Syllables of random length and vowel, in phrases with pauses between them."""
    random, pieces = np.random.default_rng(1), []
    while sum(map(len, pieces)) < seconds * RATE:
        time = np.arange(int(random.uniform(0.08, 0.3) * RATE)) / RATE
        pitch, formant = random.uniform(100, 160), random.uniform(400, 2200)
        overtones = pitch * np.arange(1, 25)
        weights = np.exp(-(((overtones - formant) / 300) ** 2)) + 0.3 * pitch / overtones
        voice = weights @ np.sin(2 * np.pi * overtones[:, None] * time)
        pause = random.uniform(0.2, 0.7) if random.random() < 0.15 else random.uniform(0, 0.1)
        pieces += [0.1 * voice * np.hanning(len(time)), np.zeros(int(pause * RATE))]
    return np.concatenate(pieces)
