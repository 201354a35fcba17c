"""The final grid and the cursor over a plot."""

from analyzer.result import TRUSTED
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas

# Closer than this, marks would hide the plot.
LEAST_COLUMNS_APART = 3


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
