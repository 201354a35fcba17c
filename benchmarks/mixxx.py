"""How far the beats that the real Mixxx imports from `tag --serato` lie from ours.

They are measured as imported, and again once `audit` has mended the library, since Mixxx 2.5 has
an MP3's grid a frame late.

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
from benchmarks.mixxx_driver import AUDIBLE, Imported, analysed_grids, require_tools, scan_folder
from sample_stripes.encode import write_audio
from stripebpm.programs.serato import first_marked_beat, stretched_bars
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
_AS_THEY_CAME = "MP3, the corpus's own"
_AS_THEY_CAME_COUNT = 20
_PLAYED = "WAV, played music"
_PLAYED_COUNT = 20
# Mixxx analyses over a grid whose first marker is at exactly 0 s.
_AT_ZERO = "WAV, corrected to start at 0 s"
# Silence in front, or Mixxx's decoder could drop the first sound.
_LEAD_IN_SECONDS = 0.1
# JSON's figures are rounded, so a beat this near the end may lie on either side of it.
_ROUNDING_SECONDS = 0.001
# Well over an MP3's frame, and well under half a beat.
_NEAR_SECONDS = 0.06


class _Outcome(NamedTuple):
    kind: str
    is_steady: bool
    is_constant_in_mixxx: bool
    # The worst beat's distance, which is infinite if a beat is missing or added.
    imported_ms: float
    mended_ms: float


def main() -> None:
    labels = labels_from_arguments(__doc__)
    require_tools()
    with tempfile.TemporaryDirectory() as folder:
        music, home = Path(folder, "music").resolve(), Path(folder, "home")
        home.mkdir()
        make_files(labels, music)
        outcomes = list(compare(music, home))
    print_table(
        (
            "Files",
            "Tracks",
            "Steady",
            "Constant in Mixxx",
            "Worst beat as imported, ms",
            "After `audit`, ms",
        ),
        (_row(kind, outcomes) for kind in sorted({outcome.kind for outcome in outcomes})),
    )
    sys.exit(not all(map(_has_arrived, outcomes)))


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
    library = scan_folder(music, home)
    imported = analysed_grids(home)
    mended_home = home / "mended"
    mended_home.mkdir()
    _stripebpm(home, "audit", library, "-o", mended_home / library.name)
    mended = analysed_grids(mended_home)
    for row in rows:
        path = row["path"]
        outcome = _Outcome(
            Path(path).parent.name,
            is_steady=len(row["segments"]) == 1,
            is_constant_in_mixxx=imported[path].is_constant,
            imported_ms=_worst_ms(row, imported[path]),
            mended_ms=_worst_ms(row, mended[path]),
        )
        if not _has_arrived(outcome):
            print(f"{path}: {outcome}", file=sys.stderr)
        yield outcome


def _has_arrived(outcome: _Outcome) -> bool:
    is_imported_well = outcome.imported_ms <= TOLERANCE_MS or outcome.kind.startswith("MP3")
    can_be_halved = outcome.is_constant_in_mixxx or not outcome.is_steady
    return is_imported_well and can_be_halved and outcome.mended_ms <= TOLERANCE_MS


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
    chances = {name: row[name] for name in ("confidence", "grid_confidence", "downbeat_confidence")}
    analysis = Analysis(
        duration=row["duration"] + _ROUNDING_SECONDS, bpm=row["bpm"], segments=segments, **chances
    )
    beats, sound_start = analysis.beats, first_sound(Path(row["path"]))
    first = first_marked_beat(analysis, beats)
    ours = np.array([beat.time for beat in beats[first:]]) - sound_start
    if beats[-1].time > row["duration"] - _ROUNDING_SECONDS:
        ours = ours[:-1]
    theirs = np.array(imported.beats) - imported.first_sound
    theirs = theirs[(theirs > ours[0] - _NEAR_SECONDS) & (theirs < ours[-1] + _NEAR_SECONDS)]
    # A bar that was stretched for Serato's count keeps only its two ends.
    for bar in stretched_bars(analysis, beats):
        start = beats[bar.start].time - sound_start + _NEAR_SECONDS
        end = beats[bar.stop].time - sound_start - _NEAR_SECONDS
        ours, theirs = (times[(times < start) | (times > end)] for times in (ours, theirs))
    return 1000 * float(np.abs(theirs - ours).max()) if len(theirs) == len(ours) else float("inf")


def _stripebpm(home: Path, *words: str | Path) -> list[dict[str, Any]]:
    folders = {f"XDG_{kind}_HOME": str(home / kind) for kind in ("CACHE", "CONFIG", "DATA")}
    call = [sys.executable, "-m", "tui", *map(str, words), "--json"]
    lines = subprocess.check_output(call, env=os.environ | folders).splitlines()
    return [json.loads(line) for line in lines]


def _row(kind: str, outcomes: Sequence[_Outcome]) -> tuple[object, ...]:
    own = [outcome for outcome in outcomes if outcome.kind == kind]
    return (
        kind,
        len(own),
        sum(outcome.is_steady for outcome in own),
        sum(outcome.is_constant_in_mixxx for outcome in own),
        f"{max(outcome.imported_ms for outcome in own):.2f}",
        f"{max(outcome.mended_ms for outcome in own):.2f}",
    )


if __name__ == "__main__":
    main()
