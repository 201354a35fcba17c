"""A large library: the memory of a first run, and the time of a second one from the cache."""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from analyzer.library.corrections.record import Correction
from analyzer.library.corrections.store import Corrections
from analyzer.rhythm.beatgrid import Segment
from benchmarks.corpus import print_table
from benchmarks.processes import Cost, make_mp3, measure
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


def run_bpm(checkout: Path, home: Path, music: Path) -> Cost:
    folders = {f"XDG_{kind}_HOME": str(home) for kind in ("CACHE", "CONFIG", "DATA")}
    command: list[str | Path] = [sys.executable, "-P", "-m", "tui", "bpm", "--json", music]
    # Both get their byte code alike, and neither checkout is written to.
    return measure(command, PYTHONPATH=str(checkout), PYTHONPYCACHEPREFIX=str(home), **folders)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", type=Path, nargs="?", help="a checkout of an earlier release")
    parser.add_argument("--files", type=int, default=10_000)
    args = parser.parse_args()
    checkouts = {"peer": args.peer} if args.peer else {}
    checkouts["ours"] = Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as scratch:
        music, first = Path(scratch, "music"), {}
        paths = make_library(music, args.files)
        for name, checkout in checkouts.items():
            first[name] = run_bpm(checkout, Path(scratch, name), music)
        store = Corrections(Path(scratch, "ours", "stripebpm", "corrections.sqlite3"))
        for path in paths[::_CORRECTED_EVERY]:
            store.change(
                audio_fingerprint(path), str(path), lambda _: Correction(62, (Segment(0, 62),))
            )
        # They take turns, so that a busy moment slows them alike.
        rounds = [
            {name: run_bpm(code, Path(scratch, name), music) for name, code in checkouts.items()}
            | {"listing": measure([sys.executable, "-c", STAT_ONLY, music])}
            for _ in range(_ROUNDS)
        ]
    second = {name: statistics.median(run[name].seconds for run in rounds) for name in rounds[0]}
    yardstick = "peer" if args.peer else "listing"
    rows = (
        (
            f"{name}, {len(store.records)} corrected" if name == "ours" else name,
            f"{cost.seconds:.0f} s, {cost.megabytes:.0f} MB",
            f"{second[name]:.2f} s",
            f"{second[name] / second[yardstick]:.2f}",
        )
        for name, cost in first.items()
    )
    print_table((f"{args.files:,} files", "First run", "Second run", f"× {yardstick}"), rows)


if __name__ == "__main__":
    main()
