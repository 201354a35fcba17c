"""Random changes to an excerpt's spectrum: another mix, another key, a phone in a room."""

import numpy as np
from numpy.random import Generator

from analyzer.rhythm.dsp import Floats, moving_mean
from analyzer.rhythm.spectrum import BAND_EDGES_HZ, FRAME_RATE, SEMITONE_EDGES_HZ, SEMITONE_RATE

# The bands and the semitones of one excerpt, as amplitudes.
Sound = tuple[Floats, Floats]

_RATES = (FRAME_RATE, SEMITONE_RATE)
_CENTRES_HZ = [np.sqrt(edges[1:] * edges[:-1]) for edges in (BAND_EDGES_HZ, SEMITONE_EDGES_HZ)]
_EQUALIZER_HZ = np.geomspace(40, 10000, 7)


def remixed(sound: Sound, random: Generator) -> Sound:
    """Transposed and equalized, now and then with a range cut out."""
    shift = 2 ** (random.integers(-4, 5) / 12)
    decibels = random.normal(0, 5, len(_EQUALIZER_HZ))
    if random.random() < 0.2:
        decibels[random.integers(len(decibels))] = -40
    changed = []
    for part, hertz in zip(sound, _CENTRES_HZ, strict=True):
        sources = np.interp(np.log(hertz / shift), np.log(hertz), np.arange(len(hertz)))
        moves = np.maximum(1 - np.abs(np.arange(len(hertz))[:, None] - sources), 0)
        gains = 10 ** (np.interp(np.log(hertz), np.log(_EQUALIZER_HZ), decibels) / 20)
        changed.append(part @ (moves * gains).astype(np.float32))
    return changed[0], changed[1]


def overlaid(sound: Sound, other: Sound, level: float) -> Sound:
    """With another sound added, at `level` times the first one's mean amplitude."""
    gain = level * float(sound[0].mean()) / (float(other[0].mean()) + 1e-9)
    bands, semitones = (np.sqrt(a * a + (gain * b) ** 2) for a, b in zip(sound, other, strict=True))
    return bands, semitones


def through_phone(sound: Sound, noise: Sound, random: Generator) -> Sound:
    """A small microphone's filters, a room's echoes, noise, compression and a moving hand."""
    high_pass, low_pass = random.uniform(80, 150), random.uniform(4000, 6000)
    resonance = (random.uniform(100, 180), random.uniform(3, 8))
    scoop = (random.uniform(600, 900), -random.uniform(2, 5))
    echoes = [(random.uniform(0.015, 0.04 * n), random.uniform(0, 0.4) / n) for n in range(1, 5)]
    heard = []
    for part, hertz, rate in zip(sound, _CENTRES_HZ, _RATES, strict=True):
        gains = 1 / ((1 + (high_pass / hertz) ** 4) * (1 + (hertz / low_pass) ** 8))
        for centre, decibels in (resonance, scoop):
            gains *= 10 ** (decibels / 10 * np.exp(-2 * np.log2(hertz / centre) ** 2))
        direct = part * part * gains.astype(np.float32)
        power = direct.copy()
        for seconds, share in echoes:
            delay = max(1, round(seconds * rate))
            power[delay:] += share * direct[:-delay]
        heard.append(np.sqrt(power))
    bands, semitones = overlaid((heard[0], heard[1]), noise, random.uniform(0.05, 0.5))
    level = moving_mean(bands.mean(axis=1), 8)
    gain = np.maximum(level / (level.mean() + 1e-9), 1) ** (1 / random.uniform(2, 4) - 1)
    gain *= 1 + 0.2 * np.sin(
        np.arange(len(gain)) * 2 * np.pi * random.uniform(0.2, 0.8) / FRAME_RATE
    )
    return bands * gain[:, None], semitones * gain[:: FRAME_RATE // SEMITONE_RATE, None][
        : len(semitones)
    ]
