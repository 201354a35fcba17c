"""The view at 160x48: from a key to the bytes for the terminal, paused and while playing.

It plays on the Grid page, through a PulseAudio server of its own. A run takes about five minutes.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.corpus import print_table
from benchmarks.processes import compile_sources, make_mp3, music_from_arguments, repeat_mp3
from benchmarks.terminal import Terminal, open_view, private_sound
from stripes.audio.decode import AudioFile
from stripes.audio.seeking import SeekableAudio
from tui.view.controls.transport import FRAMES_PER_SECOND

HOME = "\x1b[H"
PHRASE_ON = "\x1b[1;2C"
PHRASE_BACK = "\x1b[1;2D"
# The screen never falls quiet while it plays, so each key is timed up to a text that it brings.
WHILE_PLAYING = {
    "playing: seek by a phrase": ((PHRASE_ON, "╵"), (PHRASE_ON, "╵"), (PHRASE_BACK, "╵")),
    "playing: nudge and save": (("K", "later"), ("J", "earlier")),
    "playing: halve or double, and save": (("/", "Halved"), ("*", "Doubled")),
    "playing: into the close-up and out": (("z", "· 2 ms a column"), ("z", "ms a column")),
}
# Each with the keys that lead to its page and panel, and the keys that are timed in turn.
PAUSED = {
    "fit to the sound, and save": ("2K", "e"),
    "zoom the sound": ("2", "-+"),
    "zoom the stripe": ("1", "-+"),
    "zoom from the whole track": ("10", "+-"),
    "zoom the distances": ("1\t", "+-"),
    "limit": ("2U1", "]["),
    "peer: open the list of keys": ("1", "?"),
}
# What undoes a key, so that its next press has the same work to do.
WAYS_BACK = {"e": "K", "?": "\r"}
_PRESSES = 20
_PLAYING_SECONDS = 2


def announce(step: str) -> None:
    print(f"{step}…", file=sys.stderr)


def while_playing(terminal: Terminal) -> dict[str, list[float]]:
    times: dict[str, list[float]] = {}
    terminal.press(f"2{HOME}")
    terminal.play()
    for _ in range(5):
        before = terminal.processor_seconds()
        terminal.read_for(_PLAYING_SECONDS)
        frame = (terminal.processor_seconds() - before) / _PLAYING_SECONDS / FRAMES_PER_SECOND
        times.setdefault("playing: processor time a frame, sound included", []).append(frame)
    for name, keys in WHILE_PLAYING.items():
        announce(name)
        for key, text in keys * (_PRESSES // len(keys)):
            terminal.read_for(0.23)
            pressed = terminal.press(key)
            times.setdefault(name, []).append(terminal.read_until(text) - pressed)
    terminal.press(" ")
    terminal.read_until_quiet()
    return times


def paused(terminal: Terminal) -> dict[str, list[float]]:
    times: dict[str, list[float]] = {}
    for name, (lead_in, keys) in PAUSED.items():
        announce(name)
        terminal.press(lead_in)
        terminal.read_for(1)
        for key in keys * (_PRESSES // len(keys)):
            pressed = terminal.press(key)
            times.setdefault(name, []).append(terminal.read_until_quiet() - pressed)
            if key in WAYS_BACK:
                terminal.press(WAYS_BACK[key])
                terminal.read_until_quiet()
    return times


def first_sound(song: Path) -> dict[str, list[float]]:
    with AudioFile(song) as whole:
        duration = sum(block.length / block.rate for block in whole.blocks())
    began = time.perf_counter()
    with SeekableAudio(song, duration) as audio:
        ready, jumps = time.perf_counter() - began, []
        for step in range(_PRESSES, 0, -1):
            began = time.perf_counter()
            next(filter(len, audio.pieces_from(duration * step / (_PRESSES + 1))))
            jumps.append(time.perf_counter() - began)
    return {"index the file, as it opens": [ready], "first sound from anywhere": jumps}


def all_times(song: Path) -> dict[str, list[float]]:
    announce(f"opening {song.name}")
    with (
        tempfile.TemporaryDirectory() as scratch,
        private_sound(Path(scratch)) as environment,
        open_view(song, environment, "--limit", "80") as terminal,
    ):
        times = while_playing(terminal) | paused(terminal)
    return first_sound(song) | times


def main() -> None:
    music = music_from_arguments(__doc__)
    compile_sources()
    with tempfile.TemporaryDirectory() as scratch:
        song = make_mp3(Path(scratch, "song.mp3"), music, 300)
        both = [all_times(song), all_times(repeat_mp3(song, Path(scratch, "mix.mp3"), 36))]
    rows = (
        (
            name,
            *(f"{1000 * statistics.median(t[name]):.0f} ({1000 * max(t[name]):.0f})" for t in both),
        )
        for name in both[0]
    )
    print_table(("Median ms (worst)", "5 minutes", "3 hours"), rows)


if __name__ == "__main__":
    main()
