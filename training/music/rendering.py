"""A performance to sound: through a General MIDI sound font, or a small random synthesizer."""

import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np
from numpy.random import Generator

from analyzer.rhythm.dsp import Floats
from training.music.parts import SUB_BASS
from training.music.programmed import ACCENT, CLICK, CRASH, KICK, PERCUSSION
from training.music.score import DRUMS, SECONDS, Performance

RATE = 22050
SOUND_FONTS = tuple(
    Path("/usr/share/sounds/sf2", name) for name in ("FluidR3_GM.sf2", "TimGM6mb.sf2")
)
# At mido's default tempo and resolution.
_TICKS_PER_SECOND = 960
_REVERB_CONTROL = 91


def through_sound_font(performance: Performance, random: Generator) -> Floats:
    events = [
        (0.0, mido.Message("program_change", channel=channel, program=program))
        for channel, program in performance.programs.items()
    ]
    wet = int(random.integers(128))
    for channel in range(16):
        send = mido.Message("control_change", channel=channel, control=_REVERB_CONTROL, value=wet)
        events.append((0.0, send))
    for start, length, pitch, velocity, channel in performance.notes:
        for time, level in ((start, velocity), (min(start + length - 0.005, SECONDS), 0)):
            message = mido.Message("note_on", channel=channel, note=pitch, velocity=level)
            events.append((time, message))
    track, done = mido.MidiTrack(), 0
    for time, message in sorted(events, key=lambda event: event[0]):
        message.time = round(time * _TICKS_PER_SECOND) - done
        done += message.time
        track.append(message)
    settings = (
        "synth.dynamic-sample-loading=1",
        "synth.polyphony=64",
        f"synth.reverb.room-size={random.uniform(0.1, 0.85):.2f}",
    )
    with tempfile.TemporaryDirectory() as folder:
        mido.MidiFile(tracks=[track]).save(Path(folder, "in.mid"))
        command = ["fluidsynth", "-niq", "-C0", f"-r{RATE}", "-Traw", "-Ofloat", "-Fout.raw"]
        command += [word for setting in settings for word in ("-o", setting)]
        command += [str(SOUND_FONTS[int(random.random() < 0.3)]), "in.mid"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        stereo = np.fromfile(Path(folder, "out.raw"), np.float32).reshape(-1, 2)
    return np.asarray(stereo[: SECONDS * RATE].sum(axis=1))


def through_synthesizer(performance: Performance, random: Generator) -> Floats:
    """Each drum and channel gets a random electronic timbre of its own."""
    mix = np.zeros((SECONDS + 4) * RATE, np.float32)
    timbres = random.integers(1 << 30, size=128 + 16)
    sounds: dict[tuple[int, int, float], Floats] = {}
    for start, length, pitch, velocity, channel in performance.notes:
        key = (channel, pitch, min(3.0, round(length + 0.01, 2 if length < 0.15 else 1)))
        if key not in sounds:
            timbre = np.random.default_rng(timbres[pitch if channel == DRUMS else 128 + channel])
            voice = _sub_bass if channel == SUB_BASS else _tone
            sounds[key] = _drum(pitch, timbre) if channel == DRUMS else voice(*key[1:], timbre)
        place = round(start * RATE)
        mix[place : place + len(sounds[key])] += sounds[key] * (velocity / 127) ** 2
    return mix[: SECONDS * RATE]


def through_both(performance: Performance, random: Generator) -> Floats:
    """Electronic drums and sub-bass, with sampled instruments over them at any level."""
    electronic = [note for note in performance.notes if note.channel in (DRUMS, SUB_BASS)]
    sampled = [note for note in performance.notes if note.channel not in (DRUMS, SUB_BASS)]
    mix = through_synthesizer(performance._replace(notes=electronic), random)
    if sampled:
        band = through_sound_font(performance._replace(notes=sampled), random)
        mix[: len(band)] += band * (random.uniform(0.2, 1.2) * mix.std() / (band.std() + 1e-9))
    return mix


def _drum(pitch: int, random: Generator) -> Floats:
    time = np.arange(RATE // 2) / RATE
    noise = random.standard_normal(len(time))

    def between(least: float, most: float) -> float:
        return float(np.exp(random.uniform(np.log(least), np.log(most))))

    def decay(shortest: float, longest: float) -> Floats:
        return np.exp(-time / between(shortest, longest))

    def ping(lowest: float, highest: float) -> Floats:
        return np.sin(2 * np.pi * between(lowest, highest) * time)

    if pitch == KICK:
        hertz = random.uniform(40, 65) + random.uniform(0, 220) * decay(0.008, 0.04)
        sound = np.sin(2 * np.pi * hertz.cumsum() / RATE) * decay(0.015, 0.16)
        sound += random.choice([0, 0.1, 0.3]) * noise * decay(0.001, 0.005)
    elif pitch in (CLICK, ACCENT):
        sound = (ping(400, 3500) if random.random() < 0.8 else noise) * decay(0.002, 0.03)
    elif pitch in PERCUSSION:
        root = between(170, 2600)
        sound = ping(root, root) + random.random() * ping(root, 3 * root)
        sound *= decay(0.01, 0.07)
        sound *= random.uniform(0.15, 0.6)
    elif pitch == CRASH:
        sound = np.diff(noise, prepend=0) * decay(0.15, 0.4) * random.uniform(0.08, 0.25)
    elif pitch <= 40:
        sound = random.uniform(0.15, 0.45) * noise * decay(0.02, 0.08)
        sound += random.uniform(0, 0.4) * ping(160, 260) * decay(0.02, 0.05)
        sound *= random.uniform(0.5, 1.3)
    else:
        sound = np.diff(noise, prepend=0) * decay(0.006, 0.06) * random.uniform(0.04, 0.3)
    return np.asarray(sound * np.minimum(time[::-1] * 10, 1), np.float32)


def _sub_bass(pitch: int, seconds: float, random: Generator) -> Floats:
    """The long, tuned and overdriven kick of a TR-808."""
    time = np.arange(round(seconds * RATE)) / RATE
    hertz = 440 * 2 ** ((pitch - 69) / 12) * (1 + random.uniform(0, 2) * np.exp(-time / 0.02))
    wave = np.sin(2 * np.pi * hertz.cumsum() / RATE) * np.exp(-time / random.uniform(0.3, 2.5))
    sound = np.tanh(random.uniform(1, 4) * wave) * np.minimum(time[::-1] * 50, 1)
    return np.asarray(random.uniform(0.4, 1) * sound, np.float32)


def _tone(pitch: int, seconds: float, random: Generator) -> Floats:
    time = np.arange(round(seconds * RATE), dtype=np.float32) / RATE
    hertz, slope = 440 * 2 ** ((pitch - 69) / 12), random.choice([1, 1, 2, 5])
    overtones = np.arange(1, max(2, min(14, 8000 // hertz)), dtype=np.float32)
    wave = overtones**-slope @ np.sin(2 * np.pi * hertz * overtones[:, None] * time)
    envelope = np.minimum(time / random.choice([0.001, 0.005, 0.03]), 1)
    envelope *= np.exp(-time / random.choice([0.08, 0.3, 2])) * np.minimum(time[::-1] * 50, 1)
    level = random.uniform(0.3, 1.2) * (0.6 if pitch < 48 else 0.25)
    return np.asarray(level * wave * envelope, np.float32)
