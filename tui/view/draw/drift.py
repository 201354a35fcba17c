"""How early or late the music is against the grid, from the start of the track to its end."""

from functools import lru_cache
from math import copysign, sqrt

import numpy as np

from analyzer.grid.beatgrid import Beats
from analyzer.grid.drift import OFF_SECONDS, offset_at, offsets_of
from tui.view.draw.axes import WHOLE_TRACK_GUTTER, time_axis
from tui.view.inspection import Inspection
from tui.view.window import Window
from tui.widgets.canvas import LEVEL_MARKS, Canvas

_ON_SECONDS = 0.012
_BEATS_PER_COLUMN = 6
_LINES = LEVEL_MARKS[::-1]  # from the top

_Mark = tuple[int, int, str, str]  # column, row, character and role


def drift_title(track: Inspection) -> str:
    offset = offset_at(track.session.evidence, track.grid_heard.times, track.cursor)
    name = "Drift of their grid" if track.hears_theirs else "Drift"
    if offset is None:
        return f"{name} · no beat to hear at the cursor"
    milliseconds = round(1000 * offset)
    way = "late" if milliseconds > 0 else "early" if milliseconds else "off"
    return f"{name} · at the cursor the music is {abs(milliseconds)} ms {way}"


def draw_drift(canvas: Canvas, track: Inspection) -> None:
    """The axis spans a whole beat. It is stretched near the grid, so that 10 ms show too."""
    if min(len(track.grid.times), len(track.grid_heard.times)) < 2 or not track.analysis.bpm:
        canvas.message("No grid yet. Type or tap a tempo.")
        return
    left = WHOLE_TRACK_GUTTER
    width, rows = max(1, canvas.width - left), max(1, canvas.height - 1)
    half_beat = 30 / track.analysis.bpm
    middle_row, middle_line = _place_of(0, rows)
    for x in range(left, canvas.width):
        canvas.put(x, middle_row, middle_line, "faint")
    whole = Window(track.time.total)
    cursor = left + min(width - 1, whole.column(track.cursor, width))
    for y in range(rows):
        canvas.put(cursor, y, "│", "dim")
    other_grid = track.grid if track.hears_theirs else track.their_grid
    if other_grid and len(other_grid.times) > 1:
        role = "dim" if track.hears_theirs else "theirs"
        for x, y, line, _ in _marks(track, other_grid, half_beat, width, rows):
            canvas.put(left + x, y, line, role)
    for x, y, line, role in _marks(track, track.grid_heard, half_beat, width, rows):
        canvas.put(left + x, y, line, role)

    canvas.write(0, 0, f"+{1000 * half_beat:.0f} ms", "dim")
    canvas.write(0, rows - 1, f"−{1000 * half_beat:.0f} ms", "dim")
    canvas.write(0, middle_row, "   grid", "key")
    time_axis(canvas, rows, whole, left=left)


def _place_of(share: float, rows: int) -> tuple[int, str]:
    """The row and the line in it, for an offset of this share of half a beat."""
    steps = len(_LINES) * rows
    # The grid's own line lies just above the middle.
    zero = steps // 2 - 1
    # The small constant keeps the noise of a millisecond or two on the grid's line.
    stretched = copysign(sqrt(min(1, abs(share)) + 0.01) - 0.1, share)
    step = max(0, min(steps - 1, zero - round(stretched * (zero + 1))))
    row, line = divmod(step, len(_LINES))
    return row, _LINES[line]


@lru_cache(maxsize=2)
def _marks(track: Inspection, grid: Beats, half_beat: float, width: int, rows: int) -> list[_Mark]:
    """None in beatless columns. Kept, since the playhead redraws the panel many times a second."""
    middles = grid.times.searchsorted((np.arange(width) + 0.5) / width * track.time.total)
    groups = middles[:, None] + np.arange(_BEATS_PER_COLUMN) - _BEATS_PER_COLUMN // 2
    offsets = offsets_of(track.session.evidence, grid.times, groups)
    marks = []
    for x in np.flatnonzero(offsets.is_heard).tolist():
        offset = float(offsets.seconds[x])
        size = abs(offset)
        role = "good" if size <= _ON_SECONDS else "warn" if size <= OFF_SECONDS else "bad"
        marks.append((x, *_place_of(offset / half_beat, rows), role))
    return marks
