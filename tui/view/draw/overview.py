"""The whole track in a row or two: its level, the window, the markers and the doubts."""

from stripes.encode import SLICES_PER_SECOND
from tui.view.draw.axes import maxima
from tui.view.inspection import Inspection
from tui.view.window import Window
from tui.widgets.canvas import Canvas

# From this height on, the window's bracket and the marks get a row of their own.
_BRACKET_HEIGHT = 11


def overview_rows(height: int) -> int:
    return 1 if height < 12 else 2


def draw_overview(canvas: Canvas, track: Inspection, *, left: int = 0) -> int:
    """Gives the first row under it."""
    window, width, rows = track.time, max(1, canvas.width - left), overview_rows(canvas.height)
    whole = Window(window.total, 0, window.total)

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
