"""The final grid and the cursor over a plot, and how the onsets lie to that grid."""

from functools import lru_cache

import numpy as np

from analyzer.library.corrections.fitting import around_beats
from analyzer.library.metronome import Metronome
from analyzer.result import TRUSTED
from tui.view.draw.axes import time_axis
from tui.view.inspection import Inspection
from tui.view.window import Window
from tui.widgets.canvas import Canvas

# Closer than this, marks would hide the plot.
_LEAST_COLUMNS_APART = 3
_DRIFT_GUTTER = 7
_DRIFT_REACH_SECONDS = 0.06
_NEIGHBOURING_BEATS = 2


def draw_grid(
    canvas: Canvas, track: Inspection, *, top: int, bottom: int, left: int = 0, lag: float = 0.0
) -> None:
    """Beat numbers in row `top` with lines below, behind a plot that is `lag` seconds late."""
    window, width = track.time, max(1, canvas.width - left)
    inside = slice(*track.grid.times.searchsorted((window.start - lag, window.end - lag)))
    times, places = track.grid.times[inside], track.grid.places[inside]
    if len(times) * _LEAST_COLUMNS_APART > width:
        times, places = times[places == 1], places[places == 1]
    if len(times) * _LEAST_COLUMNS_APART > width:
        times, places = times[:0], places[:0]
        canvas.write(left, top, "zoom in to see the grid", "dim")
    downbeat = "key" if track.analysis.downbeat_confidence >= TRUSTED else "strong"
    for time, place in zip(times.tolist(), places.tolist(), strict=True):
        x = left + window.column(time + lag, width)
        canvas.put(x, top, f"{place:.0f}", downbeat if place == 1 else "dim")
        for y in range(top + 1, bottom):
            if canvas.is_blank(x, y):
                canvas.put(x, y, "│" if place == 1 else "┊", "dim")
    for segment in track.analysis.segments:
        if 0 <= (x := window.column(segment.start + lag, width)) < width:
            canvas.put(left + x, top, str(segment.beat_in_bar), "marker")
    if 0 <= (x := window.column(track.cursor + lag, width)) < width:
        canvas.put(left + x, top, canvas.character(left + x, top), "chosen")
        for y in range(top + 1, bottom):
            covered = canvas.character(left + x, y) in "█▇▆▅"
            canvas.put(left + x, y, "█" if covered else "┃", "cursor")


def draw_drift(canvas: Canvas, track: Inspection) -> None:
    """The onsets around each beat, over the whole track. A grid that holds gives a level line."""
    if not len(track.grid.times):
        canvas.message("No grid yet. Type or tap a tempo.")
        return
    width, rows = max(1, canvas.width - _DRIFT_GUTTER), max(1, (canvas.height - 2) | 1)
    canvas.shade(_drift(track, track.grid, width, rows), left=_DRIFT_GUTTER)
    reach = f"{1000 * _DRIFT_REACH_SECONDS:.0f} ms"
    canvas.write(0, 0, f"+{reach}", "dim")
    canvas.write(0, rows - 1, f"−{reach}", "dim")
    canvas.write(0, rows // 2, " grid ▶", "key")
    whole = Window(track.time.total, 0, track.time.total)
    time_axis(canvas, rows, whole, left=_DRIFT_GUTTER)
    cursor = min(width - 1, whole.column(track.cursor, width))
    canvas.put(_DRIFT_GUTTER + cursor, rows, "▲", "cursor")


@lru_cache(maxsize=1)
def _drift(track: Inspection, grid: Metronome, width: int, rows: int) -> list[list[float]]:
    """Kept, since the playhead redraws the panel many times a second."""
    offsets = np.linspace(_DRIFT_REACH_SECONDS, -_DRIFT_REACH_SECONDS, rows)
    running = np.cumsum(around_beats(track.onsets, grid.times, offsets), axis=0)
    running = np.concatenate((np.zeros((1, rows)), running))
    edges = grid.times.searchsorted(np.arange(width + 1) / width * track.time.total)
    # Each column takes in some neighbours too, as one beat alone is mostly chance.
    firsts = np.maximum(edges[:-1] - _NEIGHBOURING_BEATS, 0)
    stops = np.minimum(edges[1:] + _NEIGHBOURING_BEATS, len(grid.times))
    means = (running[stops] - running[firsts]) / np.maximum(stops - firsts, 1)[:, None]
    means -= means.min(axis=1, keepdims=True)
    # Strong columns count alike, while a passage without beats stays faint.
    tops = means.max(axis=1, keepdims=True)
    shares: list[list[float]] = ((means / np.maximum(tops, tops.mean() + 1e-9)).T ** 2).tolist()
    return shares
