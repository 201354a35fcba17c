"""The stripe: the whole track, and a window with the grid, the beats and the compare level."""

import numpy as np

from analyzer.stripe.beats import STRONG_BEAT_SHARE
from stripes.encode import SLICES_PER_SECOND
from tui.view.draw.axes import maxima, time_axis
from tui.view.draw.grid import draw_grid
from tui.view.draw.overview import draw_overview
from tui.view.inspection import Inspection
from tui.widgets.canvas import LEVEL_MARKS, Canvas

# Zoomed out further than this, every column would hold a beat.
_MOST_SLICES_A_COLUMN = 3


def draw_stripe(canvas: Canvas, track: Inspection) -> None:
    stripe, window, width = track.stripe.stripe, track.time, canvas.width
    top = draw_overview(canvas, track)
    grid_row, top = top, top + 1
    rows = max(1, canvas.height - top - 2)

    weights, compare_level = track.beats_and_level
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
