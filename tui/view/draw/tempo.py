"""Tempo over time: the tempogram, and the segments that the grid is made of."""

from math import log2

import numpy as np

from analyzer.rhythm.sections import BPMS, HOP_SECONDS
from tui.view.draw.axes import time_axis
from tui.view.inspection import Inspection
from tui.view.window import Window
from tui.widgets.canvas import LEVEL_MARKS, Canvas, shortened
from tui.wording import tempo_changes

_GUTTER = 7


def tempogram_title(track: Inspection) -> str:
    """It names the octave that is shown."""
    low = _lowest_shown(track)
    return f"Tempogram · one octave, {low:.0f}–{2 * low:.0f}: half and double tempi fold into it"


def _steps_up(track: Inspection) -> int:
    """How many steps of `BPMS` the octave is moved up, so that the answer lies in its middle."""
    bpm = track.analysis.bpm
    return round(len(BPMS) * (log2(bpm / BPMS[0]) - 0.5)) if bpm else 0


def _lowest_shown(track: Inspection) -> float:
    return float(BPMS[0] * 2 ** (_steps_up(track) / len(BPMS)))


def draw_tempogram(canvas: Canvas, track: Inspection) -> None:
    """How well each tempo fits at each time, brighter for better."""
    gram = track.modern.tempogram if track.modern else track.stripe.tempogram
    if gram is None or not len(gram.times):
        classic = track.stripe.method.classic and not track.modern
        canvas.message(
            "The classic method assumes one tempo."
            if classic
            else "Too little sound for a tempogram."
        )
        return
    width, rows = max(1, canvas.width - _GUTTER), max(1, canvas.height - 1)
    # The answer lies in the middle of a row, so that a steady track is one band.
    rows -= 1 - rows % 2
    edges = np.arange(width) / width * track.time.total
    windows = np.clip(
        np.rint((edges - gram.times[0]) / HOP_SECONDS), 0, len(gram.times) - 1
    ).astype(int)
    by_column = (
        np.add.reduceat(gram.scores, windows)
        / np.maximum(np.diff(windows, append=len(gram.times)), 1)[:, None]
    )
    places = np.arange(rows) * len(BPMS) // rows
    by_column = np.roll(by_column, -_steps_up(track), axis=1)
    cells = np.maximum.reduceat(by_column, places, axis=1).T
    canvas.shade((np.clip(cells[::-1], 0, 1) ** 1.5).tolist(), left=_GUTTER)
    for row in range(rows):
        y = rows - 1 - row
        if row % 2 == rows // 2 % 2:
            canvas.write(0, y, f"{_lowest_shown(track) * 2 ** ((row + 0.5) / rows):5.0f}", "dim")
    time_axis(canvas, rows, Window(track.time.total), left=_GUTTER)


def draw_segments(canvas: Canvas, track: Inspection) -> None:
    """The grid's tempo along the track, as a line and in words."""
    analysis, total = track.analysis, track.time.total
    if analysis.bpm is None:
        canvas.message(f"No tempo: {analysis.reason}.")
        return
    width, rows = max(1, canvas.width - _GUTTER), canvas.height - 2
    starts = np.array([segment.start for segment in analysis.segments])
    bpms = np.array([segment.bpm for segment in analysis.segments])
    by_column = np.searchsorted(starts, (np.arange(width) + 0.5) / width * total) - 1
    course = bpms[np.maximum(by_column, 0)]
    low, high = float(course.min()) - 0.5, float(course.max()) + 0.5
    heights = ((course - low) / (high - low) * (4 * rows - 1)).round().astype(int)
    for x, height in enumerate(heights.tolist(), start=_GUTTER):
        canvas.put(x, rows - 1 - height // 4, LEVEL_MARKS[height % 4], "modern")
    canvas.write(0, rows - 1, f"{low:5.1f}", "dim")
    canvas.write(0, 0, f"{high:5.1f}", "dim")
    time_axis(canvas, rows, Window(total), left=_GUTTER)
    summary = f"Steady: one grid, from the first beat at {analysis.first_beat:.3f} s."
    if analysis.variable:
        summary = f"Variable: {tempo_changes(analysis.segments, total, track.decimals)}"
    canvas.write(0, rows + 1, shortened(summary, canvas.width))
