"""What lies over any plot of the track: its grid and cursor, and a strip of the whole track."""

from analyzer.trust import TRUSTED
from stripes.stripe import SLICES_PER_SECOND
from tui.view.draw.axes import maxima
from tui.view.inspection import Inspection
from tui.view.window import Window
from tui.widgets.canvas import Canvas

# Closer than this, marks would hide the plot.
LEAST_COLUMNS_APART = 3
# From this height on, the window's bracket and the marks get a row of their own.
_BRACKET_HEIGHT = 11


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
    """How many rows of a panel so high go to the strip of the whole track."""
    if height < 6:
        return 0
    return 1 if height < 12 else 2


def draw_overview(canvas: Canvas, track: Inspection, *, left: int = 0, of_grid: bool = True) -> int:
    """Gives the first row under it. `of_grid` adds the grid's markers and doubts."""
    window, width, rows = track.time, max(1, canvas.width - left), overview_rows(canvas.height)
    if not rows:
        return 0
    whole = Window(window.total)

    def columns(start: float, end: float) -> range:
        first = max(0, min(width - 1, whole.column(start, width)))
        return range(first, max(first, min(width - 1, whole.column(end - 1e-6, width))) + 1)

    shown = columns(window.start, window.end)
    doubts = [columns(doubt.start, doubt.end) for doubt in track.placed_doubts if of_grid]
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
    markers = track.marker_times[1:] if of_grid else track.marker_times[:0]
    for x in set((markers * (width / whole.span)).astype(int).tolist()):
        canvas.put(left + x, marks_row, "◆", "key")
    for doubt in doubts:
        canvas.put(left + doubt[len(doubt) // 2], marks_row, "?", "bad")
    return rows + 1 if has_row_for_marks else rows
