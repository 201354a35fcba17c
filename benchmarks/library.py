"""A large library: the memory of a first run, and the time of a second one from the cache."""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from analyzer.grid.beatgrid import BeatGrid, Segment
from benchmarks.corpus import print_table
from benchmarks.processes import STRIPEBPM, Cost, compile_sources, make_mp3, measure
from stripebpm.corrections.record import Correction
from stripebpm.corrections.store import Corrections
from stripes.audio.fingerprint import audio_fingerprint

STAT_ONLY = "import pathlib, sys\nfor path in pathlib.Path(sys.argv[1]).rglob('*.mp3'): path.stat()"
_CORRECTED_EVERY = 20
_ROUNDS = 5


def make_library(music: Path, count: int) -> list[Path]:
    """Copies of a short MP3, each with last bytes of its own, so that no two are one audio."""
    song = make_mp3(music.with_name("song.mp3"), None, 6).read_bytes()
    paths = [music / f"album {number // 10}" / f"{number}.mp3" for number in range(count)]
    for number, path in enumerate(paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(song[:-4] + number.to_bytes(4))
    return paths


def run_bpm(home: Path, music: Path) -> Cost:
    folders = {f"XDG_{kind}_HOME": str(home) for kind in ("CACHE", "CONFIG", "DATA")}
    return measure([STRIPEBPM, "bpm", "--json", music], **folders)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=10_000)
    args = parser.parse_args()
    compile_sources()
    with tempfile.TemporaryDirectory() as scratch:
        music, home = Path(scratch, "music"), Path(scratch, "home")
        paths = make_library(music, args.files)
        first_run = run_bpm(home, music)
        store = Corrections(home / "stripebpm" / "corrections.sqlite3")
        for path in paths[::_CORRECTED_EVERY]:
            store.change(
                audio_fingerprint(path),
                str(path),
                lambda _: Correction(BeatGrid.steady(Segment(0, 62))),
            )
        # They take turns, so that a busy moment slows them alike.
        second_runs, listings = [], []
        for _ in range(_ROUNDS):
            second_runs.append(run_bpm(home, music).seconds)
            listings.append(measure([sys.executable, "-c", STAT_ONLY, music]).seconds)
    second_run, listing = statistics.median(second_runs), statistics.median(listings)
    row = (
        f"{args.files:,}, {len(store.records)} corrected",
        f"{first_run.seconds:.0f} s, {first_run.megabytes:.0f} MB",
        f"{second_run:.2f} s",
        f"{listing:.2f} s",
        f"{second_run / listing:.2f}",
    )
    print_table(("Files", "First run", "Second run", "Listing the files", "× listing"), [row])


if __name__ == "__main__":
    main()
