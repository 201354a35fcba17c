"""How far the beats that the real Mixxx imports from `tag --serato` lie from ours.

Each side's beats are counted from the first sound that its own decoder finds, so the result does
not lean on the rules for where an MP3 starts: it tests them.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from analyzer import Analysis
from analyzer.grid.beatgrid import Segment
from benchmarks.corpus import Label, labels_from_arguments, print_table, read_audio
from benchmarks.mixxx_driver import AUDIBLE, TOOLS, Imported, import_folder
from sample_stripes.encode import write_audio
from stripes.audio.decode import AudioFile

TOLERANCE_MS = 3
# How many files, of how many songs each, and how many seconds of each song. A medley has jumps in
# tempo and phase.
_RECIPES = ((3, 1, None), (24, 1, 45), (9, 3, 30))
_ENCODINGS = {
    "MP3": ("mp3", "libmp3lame"),
    "AIFF": ("aiff", "pcm_s16be"),
    "WAV": ("wav", "pcm_s16le"),
    "FLAC": ("flac", "flac"),
    "M4A": ("m4a", "aac"),
}
_AS_THEY_CAME, _AS_THEY_CAME_COUNT = "MP3, the corpus's own", 20
_PLAYED, _PLAYED_COUNT = "WAV, played music", 20
# Mixxx analyses over a grid whose first marker is at exactly 0 s.
_AT_ZERO = "WAV, corrected to start at 0 s"
# Mixxx corrects for its MP3 decoder at these rates only, and is a frame late at any other.
_USUAL_RATES, _OTHER_RATE = (44100, 48000), "MP3 at another sample rate"
# Silence in front, or Mixxx's decoder could drop the first sound.
_LEAD_IN_SECONDS = 0.1
# JSON's figures are rounded, so a beat this near the end may lie on either side of it.
_ROUNDING_SECONDS = 0.001


class _Outcome(NamedTuple):
    kind: str
    segments: int
    worst_ms: float  # infinite if a beat is missing or added


def main() -> None:
    labels = labels_from_arguments(__doc__)
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        sys.exit(f"this needs {', '.join(missing)} (Debian: mixxx, xvfb, xdotool)")
    with tempfile.TemporaryDirectory() as folder:
        music, home = Path(folder, "music").resolve(), Path(folder, "home")
        home.mkdir()
        make_files(labels, music)
        outcomes = list(compare(music, home))
    print_table(
        ("Files", "Tracks", "Of several segments", f"Within {TOLERANCE_MS} ms", "Worst beat, ms"),
        (_row(kind, outcomes) for kind in sorted({outcome.kind for outcome in outcomes})),
    )
    sys.exit(any(one.worst_ms > TOLERANCE_MS and one.kind != _OTHER_RATE for one in outcomes))


def make_files(labels: Sequence[Label], music: Path) -> None:
    for kind in (*_ENCODINGS, _AS_THEY_CAME, _PLAYED, _AT_ZERO):
        (music / kind).mkdir(parents=True)
    songs = (label.path for label in labels if label.set == "tracks")
    for files, pieces, seconds in _RECIPES:
        for number in range(files):
            heard = {path: read_audio(path) for path in islice(songs, pieces)}
            first, (_, rate) = next(iter(heard.items()))
            cuts = [
                channels[[0, -1], : seconds and seconds * rate] for channels, _ in heard.values()
            ]
            lead_in = np.zeros((2, round(_LEAD_IN_SECONDS * rate)), np.float32)
            audio = np.concatenate([lead_in, *cuts], axis=1)
            for kind, (suffix, codec) in _ENCODINGS.items():
                bare = {"write_xing": "0"} if kind == "MP3" and number % 3 == 2 else None
                path = music / kind / f"{first.stem}.{suffix}"
                write_audio(path, audio, codec, rate=rate, options=bare)
    mp3s = (one.path for one in labels if one.set == "tracks" and one.path.suffix == ".mp3")
    quiet_at_first = (path for path in mp3s if first_sound(path) >= _LEAD_IN_SECONDS)
    for path in islice(quiet_at_first, _AS_THEY_CAME_COUNT):
        shutil.copyfile(path, music / _AS_THEY_CAME / path.name)
    for path in [label.path for label in labels if label.set == "clips"][:_PLAYED_COUNT]:
        shutil.copyfile(path, music / _PLAYED / path.name)
    channels, rate = read_audio(next(songs))
    opening = channels[[0, -1], : 30 * rate]
    write_audio(music / _AT_ZERO / "corrected.wav", opening, "pcm_s16le", rate=rate)


def compare(music: Path, home: Path) -> Iterator[_Outcome]:
    _stripebpm(home, "fix", music / _AT_ZERO / "corrected.wav", "--bpm", "65", "--downbeat", "0")
    # An unsure grid is not written, so those are confirmed first, as a DJ would.
    for row in _stripebpm(home, "tag", "--serato", "--overwrite", music):
        if row["serato"] == "doubtful":
            _stripebpm(home, "fix", row["path"])
    rows = _stripebpm(home, "tag", "--serato", "--overwrite", music)
    imported = import_folder(music, home)
    for row in rows:
        worst = _worst_ms(row, imported[row["path"]])
        if worst > TOLERANCE_MS:
            print(f"{worst:.1f} ms: {row['path']}", file=sys.stderr)
        path = Path(row["path"])
        odd_rate = path.suffix == ".mp3" and imported[row["path"]].rate not in _USUAL_RATES
        yield _Outcome(_OTHER_RATE if odd_rate else path.parent.name, len(row["segments"]), worst)


def first_sound(path: Path) -> float:
    passed = 0
    with AudioFile(path) as audio:
        for block in audio.blocks():
            if (loud := np.flatnonzero(np.abs(block.channels).max(axis=0) >= AUDIBLE)).size:
                return (passed + int(loud[0])) / block.rate
            passed += block.length
    return float("nan")


def _worst_ms(row: dict[str, Any], imported: Imported) -> float:
    segments = tuple(Segment(**part) for part in row["segments"])
    beats = Analysis(duration=row["duration"] + _ROUNDING_SECONDS, segments=segments).beats
    # The tag starts at the first downbeat, where that is known.
    first = [beat.beat_in_bar for beat in beats].index(1) if row["downbeat"] is not None else 0
    ours = np.array([beat.time for beat in beats[first:]]) - first_sound(Path(row["path"]))
    if (
        len(ours) == len(imported.beats) + 1
        and beats[-1].time > row["duration"] - _ROUNDING_SECONDS
    ):
        ours = ours[:-1]
    theirs = np.array(imported.beats) - imported.first_sound
    return 1000 * float(np.abs(theirs - ours).max()) if len(theirs) == len(ours) else float("inf")


def _stripebpm(home: Path, *words: str | Path) -> list[dict[str, Any]]:
    folders = {f"XDG_{kind}_HOME": str(home / kind) for kind in ("CACHE", "CONFIG", "DATA")}
    call = [sys.executable, "-m", "tui", *map(str, words), "--json"]
    lines = subprocess.check_output(call, env=os.environ | folders).splitlines()
    return [json.loads(line) for line in lines]


def _row(kind: str, outcomes: Sequence[_Outcome]) -> tuple[object, ...]:
    worst = [outcome.worst_ms for outcome in outcomes if outcome.kind == kind]
    several = sum(outcome.segments > 1 for outcome in outcomes if outcome.kind == kind)
    return kind, len(worst), several, sum(ms <= TOLERANCE_MS for ms in worst), f"{max(worst):.2f}"


if __name__ == "__main__":
    main()
