"""Driving the real Mixxx 2.5 on a display of its own, and reading its library."""

import os
import re
import shutil
import sqlite3
import struct
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

# Mixxx's first sound is the first sample that reaches this level: -60 dB.
AUDIBLE = 0.001

_TOOLS = ("mixxx", "Xvfb", "xdotool")
_SETTINGS = """[Config]
Version 2.5.0
ResizableSkin Shade
hide_menubar 0
show_menubar_hint 0
[Skin]
librarySidebar_splitsize 200,800
show_samplers 0
[Library]
RescanOnStartup {rescan}
EnableWaveformGenerationWithAnalysis 0
[BPM]
ReanalyzeWhenSettingsChange {reanalyze}
[Key]
KeyDetectionEnabled 0
[ReplayGain]
ReplayGainAnalyserEnabled 0
"""
# In that skin: Analyze in the side bar, then the buttons Select All and Analyze.
_ANALYZE_CLICKS = ((50, 481), (350, 289), (418, 289))
_AUDIBLE_CUE = 8
_PATIENCE_SECONDS = 1800
_SCANS = 5
_SONGS = "library JOIN track_locations file ON file.id = library.location"
# A beat in Mixxx's protocol buffer: a short message whose first field is its frame, as a varint.
_BEAT = re.compile(rb"\x0a.\x08([\x80-\xff]*[\0-\x7f])", re.DOTALL)
# A constant grid: its BPM as a double, and then one such beat.
_CONSTANT = re.compile(rb"\x0a.\x09(.{8}).*?\x12.\x08([\x80-\xff]*[\0-\x7f])", re.DOTALL)


class Imported(NamedTuple):
    beats: list[float]  # seconds; none if Mixxx has analysed over the grid
    is_constant: bool  # only then can Mixxx always halve it
    first_sound: float


class _Mixxx(NamedTuple):
    process: subprocess.Popen[bytes]
    environment: dict[str, str]
    log: Path

    def xdotool(self, *words: object) -> None:
        subprocess.run(["xdotool", *map(str, words)], env=self.environment, capture_output=True)

    def press(self, window: str, key: str) -> None:
        focus = ("search", "--onlyvisible", "--name", window, "windowfocus")
        self.xdotool(*focus, "key", "--window", 0, key)

    def refuse_other_version(self) -> None:
        if "Mixxx 2.5." not in self.log.read_text(errors="replace"):
            raise SystemExit("this needs Mixxx 2.5, since it clicks on that version's window")

    def wait_for(self, logged: str, meanwhile: Callable[[], None] = lambda: None) -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while logged not in (text := self.log.read_text(errors="replace")):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise SystemExit(f"Mixxx never logged {logged!r}. It ended with:\n{text[-1000:]}")
            meanwhile()
            time.sleep(0.5)


def require_tools() -> None:
    if missing := [tool for tool in _TOOLS if not shutil.which(tool)]:
        raise SystemExit(f"this needs {', '.join(missing)} (Debian 13: mixxx, xvfb, xdotool)")


def scan_folder(music: Path, home: Path) -> Path:
    """Have Mixxx add the files to a new library, whose path is returned."""
    library = home / "mixxxdb.sqlite"
    # Now and then Mixxx ends a scan before it has added anything.
    for _ in range(_SCANS):
        library.unlink(missing_ok=True)
        query(library, "CREATE TABLE directories (directory TEXT UNIQUE)")
        query(library, "INSERT INTO directories VALUES (?)", str(music))
        with _running(home, rescan=True) as mixxx:
            mixxx.wait_for("Scan took")
        if query(library, f"SELECT file.location FROM {_SONGS}"):
            break
    return library


def analyze_library(home: Path, *, reanalyze: bool = False) -> None:
    """Have Mixxx load, analyse and save every track. It finds beats where it sees a need to.

    `reanalyze` is its setting to analyse over every grid that its present settings did not make.
    """
    with _running(home, rescan=False, reanalyze=reanalyze) as mixxx:
        for x, y in _ANALYZE_CLICKS:
            mixxx.xdotool("sleep", 3, "mousemove", x, y, "click", 1)
        mixxx.wait_for("TrackAnalysisScheduler - Destroying")


def analysed_grids(home: Path) -> dict[str, Imported]:
    """By path, the grids that the library in `home` still has once Mixxx has analysed each track.

    That analysis tells where Mixxx's own decoder has the first sound. No track is locked, so a grid
    that Mixxx would analyse over shows as lost.
    """
    analyze_library(home)
    library = home / "mixxxdb.sqlite"
    cues = f"SELECT file.location, position FROM {_SONGS} JOIN cues ON track_id = library.id"
    stereo_samples = dict(query(library, f"{cues} WHERE type = {_AUDIBLE_CUE}"))
    columns = "file.location, samplerate, duration, beats_version, beats_sub_version, beats"
    grids = {}
    for path, rate, duration, version, sub_version, message in query(
        library, f"SELECT {columns} FROM {_SONGS}"
    ):
        is_constant = version == "BeatGrid-2.0"
        if "vamp_plugin_id" in (sub_version or ""):
            beats = []
        elif is_constant:
            beats = _constant_beats(message, rate, duration)
        else:
            beats = [_frame(varint) / rate for varint in _BEAT.findall(message)]
        grids[path] = Imported(beats, is_constant, stereo_samples[path] / 2 / rate)
    return grids


@contextmanager
def _running(home: Path, *, rescan: bool, reanalyze: bool = False) -> Iterator[_Mixxx]:
    (home / "mixxx.cfg").write_text(_SETTINGS.format(rescan=int(rescan), reanalyze=int(reanalyze)))
    with ExitStack() as stack:
        log = stack.enter_context((home / "output").open("wb"))
        screen = ["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp"]
        xvfb = stack.enter_context(subprocess.Popen(screen, stdout=subprocess.PIPE, stderr=log))
        stack.callback(xvfb.terminate)
        assert xvfb.stdout
        environment = {
            **dict.fromkeys(("HOME", "XDG_RUNTIME_DIR"), str(home)),
            "DISPLAY": f":{int(xvfb.stdout.readline())}",
            "PATH": os.environ["PATH"],
            "LC_ALL": "C.UTF-8",
            "JACK_NO_START_SERVER": "1",
        }
        call = ["mixxx", "--safeMode", "--logLevel", "debug", "--settingsPath", str(home)]
        process = subprocess.Popen(call, env=environment, stdout=log, stderr=log)
        stack.enter_context(process)
        stack.callback(process.kill)
        mixxx = _Mixxx(process, environment, home / "output")
        mixxx.wait_for("Running Mixxx", lambda: mixxx.press("^No Output Devices$", "Return"))
        mixxx.refuse_other_version()
        yield mixxx
        # Only a proper exit saves every track.
        mixxx.wait_for("Mixxx shutdown complete", lambda: mixxx.press("Mixxx$", "ctrl+q"))


def query(library: Path, statement: str, *values: object) -> list[tuple[Any, ...]]:
    with closing(sqlite3.connect(library)) as database, database:
        return database.execute(statement, values).fetchall()


def _constant_beats(message: bytes, rate: int, duration: float) -> list[float]:
    """From the start of the file to a beat behind its end, as the grid runs on both ways."""
    grid = _CONSTANT.match(message)
    assert grid
    period = 60 / struct.unpack("<d", grid[1])[0]
    first = _frame(grid[2]) / rate % period - period
    return [first + number * period for number in range(int(duration / period) + 3)]


def _frame(varint: bytes) -> int:
    unsigned = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(varint))
    return unsigned - (unsigned >> 63 << 64)
