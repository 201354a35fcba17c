"""Tagging a cached library and forgetting a folder's corrections, beside an earlier release.

That release is a checkout of commit 082b815. The exit status is 1 if tagging has become too slow.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from analyzer.grid.beatgrid import BeatGrid, Segment
from benchmarks.corpus import print_table
from benchmarks.library import make_library
from benchmarks.processes import measure
from sample_stripes.encode import write_audio
from sample_stripes.synth import track
from stripebpm.corrections.record import Correction, Record
from stripebpm.corrections.store import Corrections
from stripes.audio.fingerprint import audio_fingerprint

_CODECS = {"mp3": "libmp3lame", "flac": "flac", "m4a": "aac", "opus": "libopus", "wav": "pcm_s16le"}
_RATE = 48000  # the one that Opus takes
_SECONDS = 240
_SONGS = 30
_ROUNDS = 12
_SLOWEST_RATIO = 1.2
# How many files are forgotten, and whether they are in the cache.
_FORGOTTEN = ((2000, True), (2000, False), (4000, False))
# The harder case, in which a tag moves the audio. Shops sell their M4A files so.
_INDEX_FIRST = {"m4a": {"movflags": "faststart"}}


def run(checkout: Path, home: Path, *call: str | Path) -> float:
    folders = {f"XDG_{kind}_HOME": str(home) for kind in ("CACHE", "CONFIG", "DATA")}
    command = [sys.executable, "-P", "-m", "tui", *call]
    return measure(command, PYTHONPATH=str(checkout), **folders).seconds


def tagging(song: Path, checkouts: list[Path]) -> list[float]:
    """Each round writes another octave than the last, and the first only fills the caches."""
    homes = [song.with_name(f"{song.suffix[1:]} {number}") for number in range(len(checkouts))]
    for home in homes:
        (home / "music").mkdir(parents=True)
        for number in range(_SONGS):
            shutil.copy(song, home / "music" / f"{number}{song.suffix}")
    rounds = [
        [
            run(checkout, home, "tag", "--overwrite", "--limit", limit, home / "music")
            for checkout, home in zip(checkouts, homes, strict=True)
        ]
        for limit in ("50", "100") * (_ROUNDS // 2)
    ]
    for home in homes:
        shutil.rmtree(home)
    return [statistics.median(seconds) for seconds in zip(*rounds[1:], strict=True)]


def forgetting(scratch: Path, count: int, checkouts: list[Path], *, cached: bool) -> list[float]:
    scratch.mkdir()
    music, grid = scratch / "music", Correction(BeatGrid.steady(Segment(0, 62)))
    records = [
        Record(audio_fingerprint(path), grid, str(path), datetime.now(UTC))
        for path in make_library(music, count)
    ]
    seconds = []
    for checkout in checkouts:
        if cached:
            run(checkout, scratch, "bpm", music)
        Corrections(scratch / "stripebpm" / "corrections.sqlite3").restore(records)
        seconds.append(run(checkout, scratch, "fix", "--forget", music))
    return seconds


def print_timings(timings: dict[str, list[float]]) -> None:
    rows = [
        (name, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}")
        for name, (ours, theirs) in timings.items()
    ]
    print_table(("Work", "Now", "The release", "× release"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, help="a checkout of commit 082b815")
    parser.add_argument("--tagging", action="store_true", help="leave out the slow rest")
    args = parser.parse_args()
    checkouts = [Path(__file__).parents[1], args.release.resolve()]
    sound = track("house", 124, _SECONDS, rate=_RATE)[None].repeat(2, axis=0)
    timings = {}
    with tempfile.TemporaryDirectory() as scratch:
        for suffix, codec in _CODECS.items():
            song = Path(scratch, f"song.{suffix}")
            write_audio(song, sound, codec, rate=_RATE, options=_INDEX_FIRST.get(suffix))
            timings[f"`tag`, {_SONGS} {suffix.upper()} files"] = tagging(song, checkouts)
        slowest = max(ours / theirs for ours, theirs in timings.values())
        for count, cached in () if args.tagging else _FORGOTTEN:
            name = f"`fix --forget`, {count:,} files {'in' if cached else 'not in'} the cache"
            home = Path(scratch, f"{count} {cached}")
            timings[name] = forgetting(home, count, checkouts, cached=cached)
    print_timings(timings)
    sys.exit(slowest > _SLOWEST_RATIO)


if __name__ == "__main__":
    main()
