"""CSV, for spreadsheets."""

import csv
import re
from collections.abc import Iterable
from typing import TextIO

from analyzer.library.export.track import Track

_FACTS = ("duration", "bpm", "first_beat", "downbeat", "confidence", "doubtful", "variable")
COLUMNS = ("path", "title", "artist", *_FACTS, "stripe_bpm", "modern_bpm", "segments", "reason")

_FORMULA = re.compile(r"[\t\r\n]|[\s\0-\x1f]*[-=+@\uff0d\uff1d\uff0b\uff20]")


def write(out: TextIO, tracks: Iterable[Track]) -> None:
    # Without the mark, Excel reads other scripts in the system's code page.
    out.write("\ufeff")
    # Quoted text stays one cell where a spreadsheet splits at semicolons too.
    rows = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC)
    csv.writer(out).writerow(COLUMNS)
    for track in tracks:
        facts = track.analysis.to_dict()
        engines = ((facts[name] or {}).get("bpm") for name in ("stripe", "modern"))
        segments = " ".join(f"{part['start']}s={part['bpm']}" for part in facts["segments"])
        cells = (str(track.path), track.title, track.artist, *(facts[name] for name in _FACTS))
        rows.writerow(map(_inert, (*cells, *engines, segments, facts["reason"])))


def _inert(cell: object) -> object:
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
