"""The live meter on unseen tracks through a phone-like filter, on jumps, and its cost."""

import gc
import time
import tracemalloc
from itertools import chain
from typing import NamedTuple

import numpy as np

from analyzer.live.follower import STABLE, TICKS_PER_SECOND, is_relative
from analyzer.live.meter import LiveMeter
from analyzer.trust import TRUSTED
from benchmarks.corpus import (
    Label,
    error_in_any_octave,
    labels_from_arguments,
    on_all_cores,
    print_table,
    read_audio,
    share,
)
from sample_stripes.synth import RATE, track
from stripes.audio.blocks import Samples

EXCERPT_SECONDS = 30
SETTLED_SECONDS = 12
EXACT_SECONDS = 20
HELD_SECONDS = 4


class Scored(NamedTuple):
    """A reading against the label, octaves aside."""

    time: float
    error_bpm: float
    is_relative: bool
    confidence: float
    is_stable: bool


def through_phone(mono: Samples, rate: int) -> Samples:
    """120 Hz to 5 kHz, two echoes and a room's tail, and noise 15 dB below the music."""
    random = np.random.default_rng(0)
    seconds = np.arange(round(0.3 * rate)) / rate
    room = random.standard_normal(len(seconds)) * np.exp(-seconds / 0.06)
    room *= 0.5 / np.linalg.norm(room)
    room[[0, round(0.031 * rate), round(0.083 * rate)]] += (1, 0.5, 0.3)
    length = 1 << (len(mono) + len(room)).bit_length()
    hertz = np.fft.rfftfreq(length, 1 / rate) + 1e-3
    band = ((1 + (120 / hertz) ** 4) * (1 + (hertz / 5000) ** 8)) ** -0.5
    filtered = np.fft.irfft(np.fft.rfft(mono, length) * np.fft.rfft(room, length) * band)[
        : len(mono)
    ]
    filtered += random.standard_normal(len(filtered)) * filtered.std() * 10 ** (-15 / 20)
    return np.asarray(0.5 * filtered / np.abs(filtered).max(), np.float32)


def phone_excerpt(label: Label) -> tuple[Samples, int]:
    channels, rate = read_audio(label.path)
    start = (channels.shape[1] - EXCERPT_SECONDS * rate) // 2
    return through_phone(
        channels[:, start : start + EXCERPT_SECONDS * rate].mean(axis=0), rate
    ), rate


def phone_readings(label: Label) -> list[Scored]:
    filtered, rate = phone_excerpt(label)
    return [
        Scored(
            reading.time,
            error_in_any_octave(reading.bpm, label.bpm),
            reading.bpm is not None and is_relative(reading.bpm, label.bpm),
            reading.confidence,
            reading.stability >= STABLE,
        )
        for reading in LiveMeter(rate).feed(filtered)
    ]


def gave_way(readings: list[Scored]) -> bool:
    """Whether a relative was shown after the right tempo had held."""
    right_ticks = 0
    for reading in readings:
        if reading.is_relative and right_ticks >= HELD_SECONDS * TICKS_PER_SECOND:
            return True
        right_ticks += reading.error_bpm <= 1
    return False


def exact_share(by_track: list[list[Scored]]) -> str:
    return share(one.error_bpm <= 0.05 for one in chain(*by_track) if one.time > EXACT_SECONDS)


def phone_rows(labels: list[Label]) -> list[tuple[str, str]]:
    tracks, pitched = (
        on_all_cores(phone_readings, [one for one in labels if one.set == name])
        for name in ("tracks", "pitched")
    )
    settled = [one for one in chain(*tracks) if one.time > SETTLED_SECONDS]
    confident = [one for one in settled if one.confidence >= TRUSTED]
    stable = [one for one in settled if one.is_stable]
    shares = {
        f"Readings after {SETTLED_SECONDS} s within 1 BPM": share(
            one.error_bpm <= 1 for one in settled
        ),
        "Of those with a confidence from 0.8": share(one.error_bpm <= 1 for one in confident),
        "Readings with such a confidence": share(one.confidence >= TRUSTED for one in settled),
        "Readings called stable": share(one.is_stable for one in settled),
        "Of those, within 0.1 BPM": share(one.error_bpm <= 0.1 for one in stable),
        f"Readings after {EXACT_SECONDS} s within 0.05 BPM": exact_share(tracks),
        f"The same on {len(pitched)} pitched tracks": exact_share(pitched),
        f"Of {len(tracks)} tracks, a held tempo gave way to a relative on": share(
            map(gave_way, tracks)
        ),
    }
    return [(name, f"{percent}%") for name, percent in shares.items()]


def seconds_to_follow(pattern: str, before: float, after: float, within_bpm: float) -> float:
    audio = np.concatenate((track(pattern, before, 20), track(pattern, after, 25)))
    readings = LiveMeter(RATE).feed(audio)
    wrong = [one for one in readings if error_in_any_octave(one.bpm, after) > within_bpm]
    return wrong[-1].time + 1 / TICKS_PER_SECOND - 20


def change_row(name: str, changes: list[tuple[float, float]], within_bpm: float) -> tuple[str, str]:
    seconds = [
        seconds_to_follow(pattern, before, after, within_bpm)
        for pattern in ("metronome", "house", "hip-hop")
        for before, after in changes
    ]
    return f"Slowest of {len(seconds)} {name}, to within {within_bpm} BPM", f"{max(seconds)} s"


def cost() -> tuple[float, float]:
    """The share of a core, and the bytes gained in the median minute of ten.

    The median, because Python now and then moves its own table of names, which counts once.
    """
    meter, minute = LiveMeter(RATE), np.array_split(track("house", 124, 60), 1200)

    def play_minute() -> None:
        for piece in minute:
            meter.feed(piece)

    started = time.process_time()
    play_minute()
    load = (time.process_time() - started) / 60
    tracemalloc.start()
    held = []
    for _ in range(10):
        play_minute()
        gc.collect()  # empties the bounded lists in which Python keeps freed tuples
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    return load, float(np.median(np.diff(held)))


def main() -> None:
    labels = [one for one in labels_from_arguments(__doc__) if one.in_test_part]
    print_table(("Phone filter", "Measured"), phone_rows(labels))
    metronome = [r for r in LiveMeter(RATE).feed(track("metronome", 120, 30)) if r.bpm]
    load, growth = cost()
    print_table(
        ("Synthesized audio", "Measured"),
        (
            ("Metronome at 120: first reading", f"{metronome[0].time} s"),
            (
                "Metronome at 120: worst error",
                f"{max(abs((r.bpm or 0) - 120) for r in metronome):.3f} BPM",
            ),
            change_row("jumps in tempo", [(120, 140), (128, 124), (170, 92)], 1),
            change_row("jumps by 2:3 or 3:4", [(100, 150), (138, 103.5)], 1),
            change_row("moves of the pitch fader", [(128, 129), (128, 127.5)], 0.2),
            ("Share of a core", f"{100 * load:.1f}%"),
            ("Memory gained in the median minute of ten", f"{growth / 1024:.0f} KB"),
        ),
    )


if __name__ == "__main__":
    main()
