"""The debug view's redraw after a key, at 160x48: from the key to the bytes for the terminal."""

import os
import pty
import select
import statistics
import subprocess
import tempfile
import termios
import time
from pathlib import Path

from benchmarks.corpus import print_table
from benchmarks.processes import STRIPEBPM, make_mp3, music_from_arguments, repeat_mp3

RIGHT, LEFT = "\x1b[C", "\x1b[D"
# Each with the keys that lead to its page and panel, and the keys that are timed in turn.
CASES = {
    "pan the stripe": ("1", (RIGHT, LEFT)),
    "zoom the stripe": ("1", "-+"),
    "zoom from the whole track": ("10", "+-"),
    "zoom the distances": ("1\t", "+-"),
    "pan the onsets": ("2" + "+" * 12, (RIGHT, LEFT)),
    "limit": ("1", "]["),
    "limit, on the modern page": ("2", "]["),
    "peer: open the list of keys": ("1", "?"),
}
_QUIET_SECONDS = 0.15


def last_output(terminal: int, patience: float) -> float:
    """Read until the terminal falls quiet; gives the time of its last byte."""
    last = float("inf")
    while select.select([terminal], [], [], patience)[0]:
        os.read(terminal, 1 << 20)
        last, patience = time.perf_counter(), _QUIET_SECONDS
    return last


def redraw_times(song: Path) -> dict[str, list[float]]:
    terminal, its_end = pty.openpty()
    termios.tcsetwinsize(its_end, (48, 160))
    environment = os.environ | {"TERM": "xterm-256color", "COLUMNS": "160", "LINES": "48"}
    command = [STRIPEBPM, "view", "--no-cache", "--limit", "80", str(song)]
    view = subprocess.Popen(command, stdin=its_end, stdout=its_end, stderr=its_end, env=environment)
    times: dict[str, list[float]] = {}
    try:
        while b"Distances" not in os.read(terminal, 1 << 20):
            pass
        for name, (lead_in, keys) in CASES.items():
            os.write(terminal, lead_in.encode())
            time.sleep(1)
            last_output(terminal, 0.5)
            for key in (*keys,) * (20 // len(keys)):
                pressed = time.perf_counter()
                os.write(terminal, key.encode())
                times.setdefault(name, []).append(1000 * (last_output(terminal, 2) - pressed))
    finally:
        view.kill()
        view.wait()
    return times


def main() -> None:
    music = music_from_arguments(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        song = make_mp3(Path(scratch, "song.mp3"), music, 300)
        both = [redraw_times(song), redraw_times(repeat_mp3(song, Path(scratch, "mix.mp3"), 36))]
    rows = (
        (name, *(f"{statistics.median(t[name]):.0f} ({max(t[name]):.0f})" for t in both))
        for name in CASES
    )
    print_table(("Median ms (worst of 20)", "5 minutes", "3 hours"), rows)


if __name__ == "__main__":
    main()
