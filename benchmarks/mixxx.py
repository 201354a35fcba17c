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

from analyzer.rhythm.beatgrid import Segment, beats_of
from benchmarks.corpus import Label, labels_from_arguments, print_table, read_audio
from benchmarks.mixxx_driver import AUDIBLE, TOOLS, Imported, import_folder
from sample_stripes.encode import write_audio
from stripes.audio.decode import AudioFile

TOLERANCE_MS = 3
# From each set: how many songs, and how many seconds of each. Many of `wild` change tempo.
_SONGS = (("tracks", 3, None), ("tracks", 24, 45), ("wild", 9, 90))
_ENCODINGS = {
    "MP3": ("mp3", "libmp3lame"),
    "AIFF": ("aiff", "pcm_s16be"),
    "WAV": ("wav", "pcm_s16le"),
    "FLAC": ("flac", "flac"),
    "M4A": ("m4a", "aac"),
}
_AS_THEY_CAME, _AS_THEY_CAME_COUNT = "MP3, the corpus's own", 20
# Silence in front, or Mixxx's decoder could drop the first sound.
_LEAD_IN_SECONDS = 0.1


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
        (_row(kind, outcomes) for kind in (*_ENCODINGS, _AS_THEY_CAME)),
    )
    sys.exit(any(outcome.worst_ms > TOLERANCE_MS for outcome in outcomes))


def make_files(labels: Sequence[Label], music: Path) -> None:
    for kind in (*_ENCODINGS, _AS_THEY_CAME):
        (music / kind).mkdir(parents=True)
    unused = {name: iter([one for one in labels if one.set == name]) for name, _, _ in _SONGS}
    for name, count, seconds in _SONGS:
        for number, label in enumerate(islice(unused[name], count)):
            channels, rate = read_audio(label.path)
            cut = channels[[0, -1], : seconds and seconds * rate]
            audio = np.pad(cut, ((0, 0), (round(_LEAD_IN_SECONDS * rate), 0)))
            for kind, (suffix, codec) in _ENCODINGS.items():
                bare = {"write_xing": "0"} if kind == "MP3" and number % 3 == 2 else None
                path = music / kind / f"{label.path.stem}.{suffix}"
                write_audio(path, audio, codec, rate=rate, options=bare)
    mp3s = (one.path for one in labels if one.set in unused and one.path.suffix == ".mp3")
    quiet_at_first = (path for path in mp3s if first_sound(path) >= _LEAD_IN_SECONDS)
    for path in islice(quiet_at_first, _AS_THEY_CAME_COUNT):
        shutil.copyfile(path, music / _AS_THEY_CAME / path.name)


def compare(music: Path, home: Path) -> Iterator[_Outcome]:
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
        yield _Outcome(Path(row["path"]).parent.name, len(row["segments"]), worst)


def first_sound(path: Path) -> float:
    passed = 0
    with AudioFile(path) as audio:
        for block in audio.blocks():
            if (loud := np.flatnonzero(np.abs(block.channels).max(axis=0) >= AUDIBLE)).size:
                return (passed + int(loud[0])) / block.rate
            passed += block.length
    return float("nan")


def _worst_ms(row: dict[str, Any], imported: Imported) -> float:
    beats = list(beats_of([Segment(**part) for part in row["segments"]], row["duration"]))
    # The tag starts at the first downbeat, where that is known.
    first = [beat.beat_in_bar for beat in beats].index(1) if row["downbeat"] is not None else 0
    ours = np.array([beat.time for beat in beats[first:]]) - first_sound(Path(row["path"]))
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
