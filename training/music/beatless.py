"""Sounds with no beat: speech, noise, crackle, drones and stray hits."""

import subprocess

import numpy as np
from numpy.random import Generator

from analyzer.rhythm.dsp import Floats
from training.music.rendering import RATE, through_synthesizer
from training.music.score import DRUMS, SECONDS, Note, Performance

_VOICES = ("en", "en-us", "de", "fr", "es", "it", "pl", "fi")
_ONSETS = "b d f g k l m n p r s t v st tr sh th"
_VOWELS = "a e i o u ai ou ee"
_CODAS = "n r s t l"


def speech(random: Generator) -> Floats:
    """Made-up words from eSpeak NG, whose output is at `RATE`."""

    def word() -> str:
        syllables = (
            random.choice(_ONSETS.split())
            + random.choice(_VOWELS.split())
            + random.choice([*_CODAS.split(), *[""] * 6])
            for _ in range(random.choice([1, 1, 1, 2, 2, 3, 4]))
        )
        return "".join(syllables) + str(random.choice([",", ".", "?", *[""] * 16]))

    voice = f"{random.choice(_VOICES)}+{random.choice(['m1', 'm3', 'm7', 'f1', 'f2', 'f4'])}"
    speed, pitch = random.integers(120, 230), random.integers(20, 80)
    text = " ".join(word() for _ in range(90))
    command = ["espeak-ng", "--stdout", f"-v{voice}", f"-s{speed}", f"-p{pitch}", text]
    wav = subprocess.run(command, check=True, capture_output=True).stdout
    return np.asarray(np.frombuffer(wav, "<i2", offset=44)[: SECONDS * RATE] / np.float32(32768))


def noise(random: Generator) -> Floats:
    """Coloured noise, a drone or hits at random moments, swelling at random."""
    length = SECONDS * RATE
    time = np.arange(length) / RATE
    kind = random.integers(4)
    if kind == 0:
        hertz = np.exp(random.uniform(np.log(45), np.log(2000)))
        overtones = np.arange(1, random.integers(2, 6))
        sound = 1 / overtones @ np.sin(2 * np.pi * hertz * overtones[:, None] * time)
    elif kind == 1:
        moments = np.sort(random.uniform(0, SECONDS, random.choice([2, 30, 80, 300])))
        pitches = random.choice([36, 38, 42, 77], len(moments)).tolist()
        hits = [
            Note(moment, 0.1, pitch, int(random.integers(50, 127)), DRUMS)
            for moment, pitch in zip(moments, pitches, strict=True)
        ]
        sound = through_synthesizer(Performance(hits, {}, time[:0], np.zeros(0, np.intp)), random)
    else:
        spectrum = np.fft.rfft(random.standard_normal(length))
        sound = np.fft.irfft(spectrum * np.arange(20, 20.0 + len(spectrum)) ** -random.random())
    knots = np.sort(random.uniform(0, SECONDS, random.integers(2, 80)))
    swell = np.interp(time, knots, random.normal(0, random.choice([0, 0.3, 1]), len(knots)))
    return np.asarray(0.2 * sound * np.exp(swell) / sound.std(), np.float32)


def crackle(random: Generator) -> Floats:
    """A record's empty groove: hiss, clicks at random, and mostly a pop at each turn."""
    sound = random.uniform(0.0005, 0.005) * random.standard_normal(SECONDS * RATE)
    click = np.exp(-np.arange(40) / random.uniform(2, 6))
    for place in random.integers(len(sound) - len(click), size=SECONDS * random.integers(2, 30)):
        sound[place : place + len(click)] += random.exponential(0.04) * click
    pop = random.choice([0, 0.08, 0.15, 0.3]) * np.exp(-np.arange(200) / random.uniform(8, 30))
    turn = round(RATE * 60 / random.choice([100 / 3, 45]))
    for place in range(random.integers(turn), len(sound) - len(pop), turn):
        sound[place : place + len(pop)] += pop
    return sound.astype(np.float32)
