"""A small drum machine: music of known tempo and phase for the samples, the demo and the tests."""

import wave
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Audio = NDArray[np.float32]
Times = NDArray[np.float64]
Pattern = Mapping[str, str]

RATE = 44100

# One character a sixteenth note: a digit is a hit and its strength, a dot is a rest.
PATTERNS: dict[str, Pattern] = {
    "house": {
        "kick": "9...9...9...9...",
        "snare": "....6.......6...",
        "hat": "..6...6...6...63",
        "bass": "..5...5...5...5.",
        "chord": "5...............",
    },
    "hip-hop": {
        "kick": "9......6..8.....9.6.......8..5..",
        "snare": "....9.......9...",
        "hat": "5.4.5.4.5.4.5.4.",
        "bass": "6.........5.....",
        "chord": "5...............",
    },
    "drum-and-bass": {
        "kick": "9.........8.....",
        "snare": "....9..2.2..9.......9..2....9.3.",
        "hat": "5.5.5.535.5.5.53",
        "bass": "6.....5.........",
        "chord": "5...............",
    },
    "syncopated": {
        "kick": "9..7..8.9..7..8.",
        "snare": "....7.......7...",
        "hat": "4.4.4.4.4.4.4.4.",
        "bass": "6..6..6..6..6...",
        "chord": "5...............",
    },
    "metronome": {"click": "9...9...9...9..."},
}
_ROOTS_HZ = (55.0, 43.65, 65.41, 49.0)


def steady_beats(bpm: float, seconds: float, *, start: float = 0.0) -> Times:
    return np.arange(start, seconds, 60 / bpm, dtype=np.float64)


def ramp_beats(first_bpm: float, last_bpm: float, seconds: float) -> Times:
    """The beats of a tempo that slides evenly."""
    clock = np.linspace(0, seconds, 10_000)
    counted = (first_bpm * clock + (last_bpm - first_bpm) * clock**2 / (2 * seconds)) / 60
    return np.interp(np.arange(int(counted[-1])), counted, clock)


def track(
    pattern: str | Pattern, bpm: float, seconds: float, *, start: float = 0.0, rate: int = RATE
) -> Audio:
    return play(pattern, steady_beats(bpm, seconds, start=start), seconds, rate=rate)


def play(
    pattern: str | Pattern, beats: Times, seconds: float, *, rate: int = RATE, pickup: int = 0
) -> Audio:
    """Play a pattern on the given beats; `pickup` of them come before the first whole bar."""
    voices = PATTERNS[pattern] if isinstance(pattern, str) else pattern
    sixteenths = np.interp(np.arange(4 * len(beats) - 3) / 4, np.arange(len(beats)), beats)
    mix = np.zeros(round(seconds * rate), np.float32)
    for name, steps in voices.items():
        sounds = [_sound(name, root, rate) for root in _ROOTS_HZ]
        for step, time in enumerate(sixteenths, start=-4 * pickup):
            if (strength := steps[step % len(steps)]) != ".":
                sound = sounds[step // 16 % len(sounds)]
                place = mix[round(time * rate) :][: len(sound)]
                place += sound[: len(place)] * (int(strength) / 9)
    return mix * np.float32(0.9 / max(float(np.abs(mix).max()), 1e-9))


def _sound(name: str, root: float, rate: int) -> Audio:
    time = np.arange(round((1.2 if name == "chord" else 0.3) * rate)) / rate
    noise = np.random.default_rng(len(name)).standard_normal(len(time))

    def tone(hertz: float, decay: float) -> Times:
        wave_: Times = np.sin(2 * np.pi * hertz * time) * np.exp(-time / decay)
        return wave_

    if name == "kick":
        sweep = 48 * time + 130 * 0.02 * (1 - np.exp(-time / 0.02))
        sound = np.sin(2 * np.pi * sweep) * np.exp(-time / 0.08) + 0.2 * noise * np.exp(
            -time / 0.003
        )
    elif name == "snare":
        sound = 0.35 * noise * np.exp(-time / 0.05) + 0.4 * tone(200, 0.04)
    elif name == "hat":
        sound = 0.14 * np.diff(noise, prepend=0) * np.exp(-time / 0.02)
    elif name == "bass":
        sound = (0.7 * tone(root, 0.15) + 0.2 * tone(2 * root, 0.1)) * np.minimum(time / 0.005, 1)
    elif name == "chord":
        sound = np.sum([0.12 * tone(root * step, 0.8) for step in (8, 9.51, 12)], axis=0)
    else:
        sound = tone(1000, 0.008)
    fade_out = np.minimum(time[::-1] / 0.03, 1)
    return np.asarray(sound * fade_out, np.float32)


def write_wav(path: Path, audio: Audio, *, rate: int = RATE) -> Path:
    with wave.open(str(path), "wb") as file:
        file.setparams((1 if audio.ndim == 1 else audio.shape[1], 2, rate, 0, "NONE", ""))
        file.writeframes(np.rint(np.clip(audio, -1, 1) * 32767).astype("<i2").tobytes())
    return path
