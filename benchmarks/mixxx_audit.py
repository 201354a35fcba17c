"""Whether `audit` finds and mends the wrong grids that the real Mixxx makes.

Mixxx analyses the test part's songs by itself. Its library gets some cues, is audited and mended,
and Mixxx then loads, analyses and saves every track of the mended copy. The labels say which grids
are right, before and after.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from analyzer import Analysis
from analyzer.result import EngineResult
from benchmarks.corpus import Label, print_table, read_labels
from benchmarks.mixxx_driver import analyze_library, query, require_tools, scan_folder
from benchmarks.scoring import beat_marks
from stripebpm.audit.auditing import Audit, read_track
from stripebpm.library.scan import collection_entries
from stripebpm.programs.export import MENDED
from stripebpm.programs.listing import TheirGrid

LEAST_NAMED = 0.9  # of the wrong grids
MOST_SPOILT = 0.01  # of the right ones

_LIBRARY = "mixxxdb.sqlite"
_HOT_CUE = 1
_LOOP = 4
_CUES = "SELECT track_id, type, position, length, hotcue, label, color FROM cues ORDER BY 1, 2, 3"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("labels", type=Path, help="labels.tsv")
    parser.add_argument("audio", type=Path, help="the folder that holds <set>/<id>.<ext>")
    parser.add_argument("work", type=Path, help="a folder that keeps Mixxx's analysis for reruns")
    args = parser.parse_args()
    require_tools()
    work = args.work.resolve()
    labels = {
        str(work / "music" / label.path.name): label
        for label in read_labels(args.labels, args.audio)
        if label.in_test_part and label.set in ("tracks", "modules") and label.has_beats
    }

    source, mended = _fresh(work / "source") / _LIBRARY, _fresh(work / "mended") / _LIBRARY
    shutil.copyfile(_analysed_library(labels, work), source)
    _set_cues(source)
    rows = {row["path"]: row for row in _audit(source, mended, work) if row["path"] in labels}
    written = _grids(mended)
    analyze_library(mended.parent, reanalyze=True)
    before, after = _grids(source), _grids(mended)

    right_before = {path for path in labels if _is_right(before[path], labels[path], rows[path])}
    right_after = {path for path in labels if _is_right(after[path], labels[path], rows[path])}
    wrong = Counter(rows[path]["finding"] for path in labels.keys() - right_before)
    right = Counter(rows[path]["finding"] for path in right_before)
    named, spoilt = wrong.total() - wrong["agrees"] - wrong["octave"], right_before - right_after
    replaced = [path for path in labels if written[path] != before[path]]
    kept = sum(after[path] == written[path] for path in replaced)
    cues, cues_after = query(source, _CUES), set(query(mended, _CUES))
    cues_kept = sum(cue in cues_after for cue in cues)
    has_playlist = bool(query(mended, "SELECT 1 FROM Playlists WHERE name = ?", MENDED))

    print_table(
        ("Finding", "Right by the labels", "Wrong by the labels"),
        ((finding, right[finding], wrong[finding]) for finding in sorted(right + wrong)),
    )
    print_table(
        ("Of Mixxx's grids", "Count"),
        [
            ("Right before", f"{len(right_before)} of {len(labels)}"),
            ("Right after", f"{len(right_after)} of {len(labels)}"),
            ("Wrong ones named", f"{named} of {wrong.total()}"),
            ("Right ones replaced by wrong ones", f"{len(spoilt)} of {len(right_before)}"),
            ("Mended ones that Mixxx kept", f"{kept} of {len(replaced)}"),
            ("Cues that Mixxx kept", f"{cues_kept} of {len(cues)}"),
        ],
    )
    names_enough = named >= LEAST_NAMED * wrong.total()
    spoils_few = len(spoilt) <= MOST_SPOILT * right.total()
    arrives_whole = kept == len(replaced) and cues_kept == len(cues) and has_playlist
    sys.exit(not (names_enough and spoils_few and arrives_whole))


def _fresh(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def _analysed_library(labels: Mapping[str, Label], work: Path) -> Path:
    """Mixxx's own analysis, which only the first run waits for."""
    library = work / "analysed" / _LIBRARY
    if not library.exists():
        music, home = _fresh(work / "music"), _fresh(work / "analysing")
        for path, label in labels.items():
            shutil.copyfile(label.path, path)
        scan_folder(music, home)
        analyze_library(home)
        home.rename(library.parent)
    return library


def _set_cues(library: Path) -> None:
    """A hot cue and a loop on every track, beside the cues that Mixxx's analysis has set."""
    for kind, seconds, length, pad in ((_HOT_CUE, 5, 0, 0), (_LOOP, 10, 2, -1)):
        # A cue counts the samples of both channels.
        query(
            library,
            "INSERT INTO cues (track_id, type, position, length, hotcue, label, color)"
            " SELECT id, ?, 2 * samplerate * ?, 2 * samplerate * ?, ?, 'mine', 255 FROM library",
            *(kind, seconds, length, pad),
        )


def _audit(source: Path, mended: Path, work: Path) -> list[dict[str, Any]]:
    folders = {f"XDG_{kind}_HOME": str(work / kind.lower()) for kind in ("CACHE", "CONFIG", "DATA")}
    call = [sys.executable, "-m", "tui", "audit", "--json", str(source), "-o", str(mended)]
    lines = subprocess.check_output(call, env=os.environ | folders).splitlines()
    return [json.loads(line) for line in lines]


def _grids(library: Path) -> dict[str, TheirGrid | None]:
    """On our timeline by the rule alone, so that an offset which was learnt wrongly shows."""
    entries = collection_entries(str(library), [])
    return {entry.path: Audit().judge(read_track(entry, Analysis())).theirs for entry in entries}


def _is_right(grid: TheirGrid | None, label: Label, row: Mapping[str, Any]) -> bool:
    if grid is None:
        return False
    times, places = np.loadtxt(label.beats_file).T
    answer = EngineResult(grid.grid.bpm, segments=grid.grid.segments)
    return bool(beat_marks(answer, times, places, row["duration"])["whole"])


if __name__ == "__main__":
    main()
