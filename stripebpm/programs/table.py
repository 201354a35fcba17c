"""CSV, for spreadsheets."""

import csv
import re
from typing import TextIO

from stripebpm.programs.export import Export, Track

# New columns go last, for those who read the old ones by their place.
COLUMNS = (
    *("path", "title", "artist", "duration", "bpm", "first_beat", "downbeat", "confidence"),
    *("doubtful", "variable", "stripe_bpm", "modern_bpm", "segments", "reason", "neural_bpm"),
    *("grid_confidence", "beat_in_bar", "beats_per_bar", "corrected", "check_by_ear"),
)

_FORMULA = re.compile(r"[\t\r\n]|[\s\0-\x1f]*[-=+@\uff0d\uff1d\uff0b\uff20]")


def write(out: TextIO, export: Export) -> None:
    """The export as CSV, a row for each track."""
    # Without the mark, Excel reads other scripts in the system's code page.
    out.write("\ufeff")
    # Quoted text stays one cell where a spreadsheet splits at semicolons too.
    rows = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC)
    csv.writer(out).writerow(COLUMNS)
    for track in export.tracks:
        cells = _cells(track)
        rows.writerow(_without_formula(cells[column]) for column in COLUMNS)


def _cells(track: Track) -> dict[str, object]:
    facts = track.analysis.to_dict()

    def each_segment(form: str) -> str:
        return " ".join(form.format(**segment) for segment in facts["segments"])

    return {
        **facts,
        **{
            f"{name}_bpm": (facts[name] or {}).get("bpm") for name in ("stripe", "modern", "neural")
        },
        "path": str(track.path),
        "title": track.title,
        "artist": track.artist,
        "segments": each_segment("{start}s={bpm}"),
        "beat_in_bar": each_segment("{beat_in_bar}"),
        "beats_per_bar": each_segment("{beats_per_bar}"),
    }


def _without_formula(cell: object) -> object:
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
