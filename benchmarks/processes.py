"""Timing whole processes, and making the files that they are timed on."""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.corpus import read_audio
from sample_stripes.encode import write_audio
from sample_stripes.synth import RATE, track

STRIPEBPM = str(Path(sys.executable).with_name("stripebpm"))

# A child starts with its parent's peak memory on record, so a small go-between starts it.
_GO_BETWEEN = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def compile_sources() -> None:
    """Give a checkout the byte code that an installed copy, and every peer, has."""
    for package in ("analyzer", "stripebpm", "stripes", "tui"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float  # of all its processes
    megabytes: float  # the peak of the largest process


def measure(command: Sequence[str | Path], **environment: str) -> Cost:
    plain = {key: value for key, value in os.environ.items() if key != "OPENBLAS_NUM_THREADS"}
    call = [sys.executable, "-S", "-c", _GO_BETWEEN, *map(str, command)]
    seconds, processor_seconds, kilobytes = subprocess.check_output(
        call, env=plain | environment
    ).split()
    return Cost(float(seconds), float(processor_seconds), int(kilobytes) / 1024)


def race(commands: Mapping[str, Sequence[str | Path]], rounds: int) -> dict[str, Cost]:
    """Median costs. The commands take turns, so that a busy moment slows them all alike."""
    compile_sources()
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(rounds + 1):
        for name, command in commands.items():
            costs[name].append(measure(command))
    # The first round only fills the disk cache.
    return {
        name: Cost(*map(statistics.median, zip(*runs[1:], strict=True)))
        for name, runs in costs.items()
    }


def music_from_arguments(description: str | None) -> Path | None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("music", type=Path, nargs="?", help="a song to loop (default: synthesized)")
    music: Path | None = parser.parse_args().music
    return music


def make_mp3(path: Path, music: Path | None, seconds: int) -> Path:
    """Stereo at 192 kbit/s: the music over and over, or synthesized house."""
    channels, rate = read_audio(music) if music else (track("house", 124, seconds)[None], RATE)
    repeated = np.tile(channels[[0, -1]], seconds * rate // channels.shape[1] + 1)
    bare = {"write_xing": "0", "id3v2_version": "0"}
    return write_audio(path, repeated[:, : seconds * rate], "libmp3lame", rate=rate, options=bare)


def repeat_mp3(source: Path, target: Path, times: int) -> Path:
    with target.open("wb") as file:
        file.writelines([source.read_bytes()] * times)
    return target
