"""How early or late the music is against the grid, from the start of the track to its end."""

from functools import lru_cache
from math import copysign, sqrt

import numpy as np

from analyzer.library.corrections.offsets import OFF_SECONDS, offset_at, offsets_of
from analyzer.library.metronome import Metronome
from tui.view.draw.axes import time_axis
from tui.view.inspection import Inspection
from tui.view.window import Window
from tui.widgets.canvas import Canvas

_GUTTER = 8
_ON_SECONDS = 0.012
_BEATS_PER_COLUMN = 6
# A line at each quarter of a cell's height, from the top.
_LINES = "⠉⠒⠤⣀"


def drift_title(track: Inspection) -> str:
    offset = offset_at(track.evidence, track.grid_heard.times, track.cursor)
    name = "Drift of their grid" if track.hears_theirs else "Drift"
    if offset is None:
        return f"{name} · no beat to hear at the cursor"
    milliseconds = round(1000 * offset)
    if not milliseconds:
        return f"{name} · at the cursor the music is 0 ms off"
    way = "late" if milliseconds > 0 else "early"
    return f"{name} · at the cursor the music is {abs(milliseconds)} ms {way}"


def draw_drift(canvas: Canvas, track: Inspection) -> None:
    """The axis spans a whole beat. It is stretched near the grid, so that 10 ms show too."""
    if min(len(track.grid.times), len(track.grid_heard.times)) < 2 or not track.analysis.bpm:
        canvas.message("No grid yet. Type or tap a tempo.")
        return
    width, rows = max(1, canvas.width - _GUTTER), max(1, canvas.height - 1)
    half_beat, steps = 30 / track.analysis.bpm, 4 * rows
    # The grid's own line lies just above the middle.
    zero = steps // 2 - 1

    def step_of(offset: float) -> int:
        # The small constant keeps the noise of a millisecond or two on the grid's line.
        share = sqrt(min(1, abs(offset) / half_beat) + 0.01) - 0.1
        return max(0, min(steps - 1, zero - round(copysign(share, offset) * (zero + 1))))

    for x in range(_GUTTER, canvas.width):
        canvas.put(x, zero // 4, _LINES[zero % 4], "faint")
    whole = Window(track.time.total, 0, track.time.total)
    for y in range(rows):
        canvas.put(_GUTTER + min(width - 1, whole.column(track.cursor, width)), y, "│", "dim")
    other_grid = track.grid if track.hears_theirs else track.their_grid
    if other_grid and len(other_grid.times) > 1:
        for x, offset in _offsets_by_column(track, other_grid, width).items():
            step = step_of(offset)
            canvas.put(
                _GUTTER + x, step // 4, _LINES[step % 4], "dim" if track.hears_theirs else "theirs"
            )
    for x, offset in _offsets_by_column(track, track.grid_heard, width).items():
        size, step = abs(offset), step_of(offset)
        role = "good" if size <= _ON_SECONDS else "warn" if size <= OFF_SECONDS else "bad"
        canvas.put(_GUTTER + x, step // 4, _LINES[step % 4], role)

    canvas.write(0, 0, f"+{1000 * half_beat:.0f} ms", "dim")
    canvas.write(0, rows - 1, f"−{1000 * half_beat:.0f} ms", "dim")
    canvas.write(0, zero // 4, "   grid", "key")
    time_axis(canvas, rows, whole, left=_GUTTER)


@lru_cache(maxsize=2)
def _offsets_by_column(track: Inspection, grid: Metronome, width: int) -> dict[int, float]:
    """Without beatless columns. Kept, since the playhead redraws the panel many times a second."""
    middles = grid.times.searchsorted((np.arange(width) + 0.5) / width * track.time.total)
    groups = middles[:, None] + np.arange(_BEATS_PER_COLUMN) - _BEATS_PER_COLUMN // 2
    offsets = offsets_of(track.evidence, grid.times, groups)
    return {x: float(offsets.seconds[x]) for x in np.flatnonzero(offsets.is_heard).tolist()}
