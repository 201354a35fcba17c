"""A large library: the memory of a first run, and the time of a second one from the cache."""

import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.corpus import print_table
from benchmarks.processes import STRIPEBPM, make_mp3, measure

STAT_ONLY = "import pathlib, sys\nfor path in pathlib.Path(sys.argv[1]).rglob('*.mp3'): path.stat()"


def main() -> None:
    rows = []
    for count in (1_000, 10_000):
        with tempfile.TemporaryDirectory() as scratch:
            song, music = make_mp3(Path(scratch, "song.mp3"), None, 6), Path(scratch, "music")
            for number in range(count):
                album = music / f"album {number // 10}"
                album.mkdir(parents=True, exist_ok=True)
                shutil.copy(song, album / f"{number}.mp3")
            command = [STRIPEBPM, "bpm", "--json", str(music)]
            first, second = (measure(command, XDG_CACHE_HOME=scratch) for _ in range(2))
            listing = measure([sys.executable, "-c", STAT_ONLY, music])
        rows.append(
            (
                count,
                f"{first.seconds:.0f} s, {first.megabytes:.0f} MB",
                f"{second.seconds:.2f} s",
                f"{second.seconds / listing.seconds:.1f}",
            )
        )
    print_table(("Files", "First run", "Second run", "× listing the files"), rows)


if __name__ == "__main__":
    main()
