"""The live meter on unheard tracks through a phone-like filter, on jumps, and its cost."""

import gc
import time
import tracemalloc

import numpy as np

from analyzer.live.meter import LiveMeter, Reading
from analyzer.result import TRUSTED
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
# The first characters of the ids that the network was not trained on.
TEST_PART = "0123"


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
    heard = np.fft.irfft(np.fft.rfft(mono, length) * np.fft.rfft(room, length) * band)[: len(mono)]
    heard += random.standard_normal(len(heard)) * heard.std() * 10 ** (-15 / 20)
    return np.asarray(0.5 * heard / np.abs(heard).max(), np.float32)


def phone_excerpt(label: Label) -> tuple[Samples, int]:
    channels, rate = read_audio(label.path)
    start = (channels.shape[1] - EXCERPT_SECONDS * rate) // 2
    return through_phone(
        channels[:, start : start + EXCERPT_SECONDS * rate].mean(axis=0), rate
    ), rate


def settled_readings(label: Label) -> list[tuple[bool, float]]:
    """Whether each is within 1 BPM in some octave, and its confidence."""
    heard, rate = phone_excerpt(label)
    return [
        (error_in_any_octave(reading.bpm, label.bpm) <= 1, reading.confidence)
        for reading in LiveMeter(rate).feed(heard)
        if reading.time > SETTLED_SECONDS
    ]


def seconds_to_follow(jump: tuple[str, float, float]) -> float:
    pattern, before, after = jump
    audio = np.concatenate((track(pattern, before, 20), track(pattern, after, 20)))
    wrong: list[Reading] = [
        r for r in LiveMeter(RATE).feed(audio) if error_in_any_octave(r.bpm, after) > 1
    ]
    return wrong[-1].time + 0.25 - 20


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
    labels = labels_from_arguments(__doc__)
    tracks = [one for one in labels if one.set == "tracks" and one.path.name[0] in TEST_PART]
    settled = [one for readings in on_all_cores(settled_readings, tracks) for one in readings]
    confident = [hit for hit, confidence in settled if confidence >= TRUSTED]
    jumps = [
        (pattern, before, after)
        for pattern in ("metronome", "house", "hip-hop")
        for before, after in ((120.0, 140.0), (128.0, 124.0), (100.0, 150.0), (170.0, 92.0))
    ]
    metronome = [r for r in LiveMeter(RATE).feed(track("metronome", 120, 30)) if r.bpm]
    load, growth = cost()
    print_table(
        ("Live meter", "Measured"),
        (
            ("Metronome at 120: first reading", f"{metronome[0].time} s"),
            (
                "Metronome at 120: worst error",
                f"{max(abs((r.bpm or 0) - 120) for r in metronome):.3f} BPM",
            ),
            (
                f"Slowest of {len(jumps)} jumps in tempo",
                f"{max(on_all_cores(seconds_to_follow, jumps))} s",
            ),
            (
                f"Phone filter: readings after {SETTLED_SECONDS} s within 1 BPM",
                f"{share(hit for hit, _ in settled)}%",
            ),
            ("The same, of those with a confidence from 0.8", f"{share(confident)}%"),
            ("Readings with such a confidence", f"{100 * len(confident) / len(settled):.1f}%"),
            ("Share of a core", f"{100 * load:.1f}%"),
            ("Memory gained in the median minute of ten", f"{growth / 1024:.0f} KB"),
        ),
    )


if __name__ == "__main__":
    main()
