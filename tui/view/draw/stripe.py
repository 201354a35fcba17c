"""The stripe with its beats and compare level, and the grid and the whole track over any plot."""

import numpy as np

from analyzer.result import TRUSTED
from analyzer.rhythm.dsp import Floats
from analyzer.stripe.engine import StripeTrace
from analyzer.stripe.steps import STRONG_BEAT_SHARE
from stripes.stripe import SLICES_PER_SECOND
from tui.view.draw.axes import maxima, time_axis
from tui.view.inspection import Inspection
from tui.view.window import Window
from tui.widgets.canvas import LEVEL_MARKS, Canvas

# Zoomed out further than this, every column would hold a beat.
_MOST_SLICES_A_COLUMN = 3
# Closer than this, marks would hide the plot.
LEAST_COLUMNS_APART = 3
# From this height on, the window's bracket and the marks get a row of their own.
_BRACKET_HEIGHT = 11


def draw_stripe(canvas: Canvas, track: Inspection) -> None:
    stripe, window, width = track.stripe.stripe, track.time, canvas.width
    top = draw_overview(canvas, track)
    grid_row, top = top, top + 1
    # A low panel has no row to spare for the time axis.
    rows = max(1, canvas.height - top - 2, min(3, canvas.height - top - 1))

    weights, compare_level = _beats_and_level(track.stripe)
    levels = maxima(stripe, window, SLICES_PER_SECOND, width)
    full = max(float(levels.max()), 1.0)
    detailed = window.span * SLICES_PER_SECOND / width <= _MOST_SLICES_A_COLUMN
    beats = maxima(weights, window, SLICES_PER_SECOND, width) * detailed
    strong = beats > STRONG_BEAT_SHARE * beats.max()
    roles = [
        "beat" if big else "refine0" if beat else "level"
        for beat, big in zip(beats, strong, strict=True)
    ]
    canvas.bars((levels / full).tolist(), roles, top=top, rows=rows)
    for x in np.flatnonzero(beats).tolist():
        canvas.put(x, top + rows, "▲" if strong[x] else "·", roles[x])
    if detailed:
        quarters = maxima(compare_level, window, SLICES_PER_SECOND, width) / full * 4 * rows
        for x, quarter in enumerate(quarters.astype(int).tolist()):
            y = top + rows - 1 - quarter // 4
            if y >= top and canvas.is_blank(x, y) and not beats[x]:
                canvas.put(x, y, LEVEL_MARKS[quarter % 4], "compare")
    else:
        canvas.write(0, top + rows, "zoom in to see the beats", "dim")
    # A hit that starts late in its slice shows in the next.
    draw_grid(canvas, track, top=grid_row, bottom=top + rows, lag=0.5 / SLICES_PER_SECOND)
    time_axis(canvas, top + rows + 1, window)


def _beats_and_level(trace: StripeTrace) -> tuple[Floats, Floats]:
    """For each slice of the whole track: its weight as a beat, and the compare level."""
    both = np.zeros((2, len(trace.stripe)))
    for estimate in (section.estimate for section in trace.sections):
        beats, first = estimate.voting.beats, estimate.first_slice
        both[:, first : first + len(beats.weights)] = beats.weights, beats.compare_level
    return both[0], both[1]


def draw_grid(
    canvas: Canvas, track: Inspection, *, top: int, bottom: int, left: int = 0, lag: float = 0.0
) -> None:
    """Beat numbers in row `top` with lines below, behind a plot that is `lag` seconds late."""
    window, width = track.time, max(1, canvas.width - left)
    inside = slice(*track.grid.times.searchsorted((window.start - lag, window.end - lag)))
    times, places = track.grid.times[inside], track.grid.places[inside]
    if len(times) * LEAST_COLUMNS_APART > width:
        times, places = times[places == 1], places[places == 1]
    if len(times) * LEAST_COLUMNS_APART > width:
        times, places = times[:0], places[:0]
        canvas.write(left, top, "zoom in to see the grid", "dim")
    downbeat = "key" if track.analysis.downbeat_confidence >= TRUSTED else "strong"
    for time, place in zip(times.tolist(), places.tolist(), strict=True):
        x = left + window.column(time + lag, width)
        canvas.put(x, top, f"{place:.0f}", downbeat if place == 1 else "dim")
        for y in range(top + 1, bottom):
            if canvas.is_blank(x, y):
                canvas.put(x, y, "│" if place == 1 else "┊", "dim")
    markers = slice(*track.marker_times.searchsorted((window.start - lag, window.end - lag)))
    for segment in track.analysis.segments[markers]:
        if 0 <= (x := window.column(segment.start + lag, width)) < width:
            canvas.put(left + x, top, str(segment.beat_in_bar), "marker")
    if 0 <= (x := window.column(track.cursor + lag, width)) < width:
        for y in range(top + 1, bottom):
            covered = canvas.character(left + x, y) in "█▇▆▅"
            canvas.put(left + x, y, "█" if covered else "┃", "cursor")


def overview_rows(height: int) -> int:
    return 0 if height < 6 else 1 if height < 12 else 2


def draw_overview(canvas: Canvas, track: Inspection, *, left: int = 0) -> int:
    """Gives the first row under it."""
    window, width, rows = track.time, max(1, canvas.width - left), overview_rows(canvas.height)
    if not rows:
        return 0
    whole = Window(window.total)

    def columns(start: float, end: float) -> range:
        first = max(0, min(width - 1, whole.column(start, width)))
        return range(first, max(first, min(width - 1, whole.column(end - 1e-6, width))) + 1)

    shown = columns(window.start, window.end)
    doubts = [columns(doubt.start, doubt.end) for doubt in track.placed_doubts]
    roles = ["window" if x in shown else "faint" for x in range(width)]
    for x in (x for doubt in doubts for x in doubt):
        roles[x] = "bad"
    roles[columns(track.cursor, track.cursor)[0]] = "cursor"
    levels = maxima(track.stripe.stripe, whole, SLICES_PER_SECOND, width)
    canvas.bars(
        (levels / max(float(levels.max()), 1.0)).tolist(), roles, top=0, rows=rows, left=left
    )

    has_row_for_marks = canvas.height >= _BRACKET_HEIGHT
    marks_row = rows if has_row_for_marks else 0
    if has_row_for_marks:
        bracket = "└" + "─" * (len(shown) - 2) + "┘" if len(shown) > 1 else "╵"
        canvas.write(left + shown[0], marks_row, bracket, "window")
    else:
        canvas.put(left + shown[0] - 1, 0, "[", "window")
        canvas.put(left + shown[-1] + 1, 0, "]", "window")
    for x in set((track.marker_times[1:] * (width / whole.span)).astype(int).tolist()):
        canvas.put(left + x, marks_row, "◆", "key")
    for doubt in doubts:
        canvas.put(left + doubt[len(doubt) // 2], marks_row, "?", "bad")
    return rows + has_row_for_marks
