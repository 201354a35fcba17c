"""Speed and memory of `stripebpm bpm` as a whole process, beside its peers in one run (Linux)."""

import importlib.util
import os
import shutil
import statistics
import sys
import tempfile
import timeit
from pathlib import Path

from analyzer import analyze
from analyzer.options import Options
from analyzer.sources import load_file
from benchmarks.corpus import print_table
from benchmarks.processes import (
    STRIPEBPM,
    make_mp3,
    measure,
    music_from_arguments,
    race,
    repeat_mp3,
)

BARE = """
import sys, numpy, av
for path in sys.argv[1:]:
    for _ in av.open(path).decode(audio=0): pass
"""
MIXXX = "import sys, mixxx_analyzer\nmixxx_analyzer.analyze(sys.argv[1])"
BPM_TOOLS = 'sox -V1 "$0" -t raw -r 44100 -e float -c 1 - | bpm'
ALL = [STRIPEBPM, "bpm", "--no-cache"]
STRIPE = [*ALL, "--engine", "stripe"]
FOLDER_TRACKS = 30


def one_track(song: Path) -> None:
    commands: dict[str, list[str | Path]] = {
        "bare decoding": [sys.executable, "-c", BARE, song],
        "stripe engine": [*STRIPE, song],
        "all engines": [*ALL, song],
    }
    if shutil.which("sox") and shutil.which("bpm"):
        commands["bpm-tools fed by sox"] = ["sh", "-c", BPM_TOOLS, song]
    else:
        print("bpm-tools or sox is not installed, and is left out")
    if importlib.util.find_spec("mixxx_analyzer"):
        commands["mixxx-analyzer"] = [sys.executable, "-c", MIXXX, song]
    else:
        print("mixxx-analyzer is not installed, and is left out")
    times = {name: cost.seconds for name, cost in race(commands, rounds=21).items()}
    rows = ((name, f"{s:.2f}", f"{s / times['bare decoding']:.2f}") for name, s in times.items())
    print_table(("A 5-minute MP3", "Seconds", "× bare decoding"), rows)


def one_stripe(song: Path) -> None:
    stripe = load_file(str(song), Options("stripe")).stripe
    times = timeit.repeat(lambda: analyze(stripe), number=1, repeat=200)
    kind = "variable" if analyze(stripe).variable else "steady"
    print(f"A {kind} 6-minute stripe, in process: {1000 * statistics.median(times):.1f} ms\n")


def folder(song: Path) -> None:
    copies = song.with_name("folder")
    copies.mkdir()
    for number in range(FOLDER_TRACKS):
        shutil.copy(song, copies / f"{number}.mp3")
    commands: dict[str, list[str | Path]] = {
        "bare decoding": [sys.executable, "-c", BARE, *copies.iterdir()],
        "all engines": [*ALL, copies],
    }
    costs = race(commands, rounds=3)
    bare = costs["bare decoding"].processor_seconds
    rows = (
        (
            name,
            f"{cost.seconds:.1f}",
            f"{cost.processor_seconds:.1f}",
            f"{cost.processor_seconds / bare:.2f}",
        )
        for name, cost in costs.items()
    )
    print_table(
        (f"{FOLDER_TRACKS} of them", "Seconds", "Processor seconds", "× bare decoding"), rows
    )


def long_mixes(song: Path) -> None:
    rows = []
    for hours in (1, 3):
        mix = repeat_mp3(song, song.with_name("mix.mp3"), 12 * hours)
        bare = measure([sys.executable, "-c", BARE, mix])
        for name, command in (("stripe engine", STRIPE), ("all engines", ALL)):
            cost = measure([*command, mix])
            figures = (f"{cost.seconds / hours:.1f}", f"{cost.seconds / bare.seconds:.2f}")
            rows.append((f"{hours} h, {name}", *figures, f"{cost.megabytes:.0f}"))
    print_table(("A mix", "Seconds an hour", "× bare decoding", "Peak MB"), rows)


def main() -> None:
    music = music_from_arguments(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(XDG_CONFIG_HOME=scratch, XDG_DATA_HOME=scratch)
        song = make_mp3(Path(scratch, "song.mp3"), music, 300)
        one_track(song)
        one_stripe(make_mp3(Path(scratch, "six.mp3"), music, 360))
        folder(song)
        long_mixes(song)


if __name__ == "__main__":
    main()
