"""Where the view's clicks fall in the music, recorded from a PulseAudio null sink's monitor."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from analyzer import Segment
from analyzer.grid.beatgrid import BeatGrid
from analyzer.rhythm.dsp import Floats, fft_length
from benchmarks.corpus import print_table, read_audio
from benchmarks.terminal import SINK, SINK_RATE, Terminal, open_view, private_sound
from stripebpm.library.metronome import MUSIC_GAIN_DB, clicks

NUDGED = "a phrase back, nudged by 20 ms"
# Each with the keys that lead to it, while it plays.
CASES = {
    "first beat": "\x1b[H",
    "a phrase on": "\x1b[1;2C",
    "last bars": "\x1b[F",
    NUDGED: "KK\x1b[1;2D",
}
_SECONDS = 3
_CLICK_SAMPLES = SINK_RATE // 50
_PIECE = SINK_RATE // 30
_MOST_RESIDUE = 0.2


def record(terminal: Terminal, environment: dict[str, str], file: Path) -> Floats:
    """The left channel of what the sink gets."""
    form = ("--format=float32le", f"--rate={SINK_RATE}", "--channels=2", "--latency-msec=50")
    command = ["parec", f"--device={SINK}.monitor", *form]
    with file.open("wb") as out, subprocess.Popen(command, env=environment, stdout=out) as recorder:
        terminal.read_for(_SECONDS)
        recorder.terminate()
    return np.fromfile(file, np.float32)[::2]


def correlation(long: Floats, short: Floats) -> Floats:
    """For each place at which `short` fits into `long`."""
    length = fft_length(len(long))
    spectrum = np.fft.rfft(long, length) * np.fft.rfft(short, length).conj()
    return np.fft.irfft(spectrum, length)[: len(long) - len(short) + 1]


def clicks_in_music(heard: Floats, music: Floats) -> list[float] | None:
    """When each click starts, in the music's own time: find the music, and take it away.

    None if the recording is not one unbroken stretch of it, as after a dropout.
    """
    energy = np.cumsum(np.square(music, dtype=np.float64))
    energy = energy[len(heard) - 1 :] - energy[: len(music) - len(heard) + 1]
    start = int((correlation(music, heard) / np.sqrt(energy + 1e-3)).argmax())
    part = music[start : start + len(heard)]
    rest = heard - part * 10 ** (MUSIC_GAIN_DB / 20)
    # Of three pieces in a row, at least one has no click.
    left, sent = (
        np.square(x[: len(x) // _PIECE * _PIECE]).reshape(-1, _PIECE).sum(1) for x in (rest, heard)
    )
    differs = left > _MOST_RESIDUE * sent + 1e-3
    if (differs[2:] & differs[1:-1] & differs[:-2]).any():
        return None
    times = []
    for accents in (False, True):
        one_beat = BeatGrid.steady(Segment(0, 60)).beats(1)
        click = clicks(one_beat, 0, _CLICK_SAMPLES, SINK_RATE, accents=accents)
        match = correlation(rest, click) / (click @ click)
        while match[at := int(match.argmax())] > 0.8:
            times.append((start + at) / SINK_RATE)
            match[max(0, at - _CLICK_SAMPLES) : at + _CLICK_SAMPLES] = 0
    return times


def grid_of(song: Path, environment: dict[str, str]) -> Floats:
    command = [sys.executable, "-m", "tui", "bpm", "--json", str(song)]
    facts = json.loads(subprocess.check_output(command, env=environment))
    segments = [Segment(**part) for part in facts["segments"]]
    return BeatGrid(facts["bpm"], tuple(segments)).beats(facts["duration"]).times


def at_sink_rate(song: Path) -> Floats:
    """The left channel of the whole song, decoded straight through."""
    channels, rate = read_audio(song)
    left = np.pad(channels[0], (0, -channels.shape[1] % rate))
    return np.fft.irfft(np.fft.rfft(left), len(left) // rate * SINK_RATE) * (SINK_RATE / rate)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "songs", type=Path, nargs="+", help="real music, which never repeats exactly"
    )
    rows = []
    for song in parser.parse_args().songs:
        with tempfile.TemporaryDirectory() as folder, private_sound(Path(folder)) as environment:
            takes, analysed = {}, grid_of(song, environment)
            with open_view(song, environment) as terminal:
                terminal.play()
                for name, keys in CASES.items():
                    terminal.press(keys)
                    terminal.read_for(0.7)
                    takes[name] = record(terminal, environment, Path(folder, "heard"))
            corrected = grid_of(song, environment)
        music = at_sink_rate(song)
        for name, heard in takes.items():
            grid = corrected if name == NUDGED else analysed
            if (clicks := clicks_in_music(heard, music)) is None:
                rows.append((song.name, name, "a dropout", ""))
                continue
            off = [np.abs(grid - click).min() for click in clicks]
            rows.append((song.name, name, str(len(off)), f"{1000 * max(off, default=np.nan):.2f}"))
    print_table(("Song", "Played from", "Clicks heard", "Worst ms off the grid"), rows)


if __name__ == "__main__":
    main()
