"""Steps one and two: the stripe, its compare level, and the beats that rise above that."""

import numpy as np

from analyzer.rhythm.dsp import Floats
from analyzer.stripe.engine import StripeTrace
from analyzer.stripe.steps import STRONG_BEAT_SHARE
from stripes.stripe import SLICES_PER_SECOND
from tui.view.draw.axes import maxima, time_axis
from tui.view.draw.timeline import draw_overview
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas

# Zoomed out further than this, every column would hold a beat.
_MOST_SLICES_A_COLUMN = 3
# A lower panel has no row to spare for the whole track, or for the time axis.
_ROOMY_HEIGHT = 9


def has_overview(height: int) -> bool:
    """Whether a panel so high shows the whole track on top."""
    return height >= _ROOMY_HEIGHT


def draw_stripe(canvas: Canvas, track: Inspection) -> None:
    """A column for each slice, red if it is a beat, and the compare level over them."""
    window, width = track.time, canvas.width
    is_roomy = has_overview(canvas.height)
    top = draw_overview(canvas, track, of_grid=False) if is_roomy else 0
    marks_row = max(top + 1, canvas.height - (2 if is_roomy else 1))
    rows = marks_row - top

    weights, compare_level = _beats_and_level(track.stripe)
    levels, weights, compare_level = (
        maxima(values, window, SLICES_PER_SECOND, width)
        for values in (track.stripe.stripe, weights, compare_level)
    )
    full = max(float(levels.max()), float(compare_level.max()), 1.0)
    cursor = window.column(track.cursor, width)
    if window.span * SLICES_PER_SECOND / width > _MOST_SLICES_A_COLUMN:
        canvas.bars((levels / full).tolist(), ["level"] * width, top=top, rows=rows)
        canvas.put(cursor, marks_row, "┃", "cursor")
        canvas.write(0, marks_row, "zoom in to see the beats", "dim")
    else:
        roles = [_role_of(weight, float(weights.max())) for weight in weights.tolist()]
        canvas.bars((levels / full).tolist(), roles, top=top, rows=rows)
        canvas.line_over_bars((compare_level / full).tolist(), top=top, rows=rows)
        for x in np.flatnonzero(weights).tolist():
            canvas.put(x, marks_row, "▲" if roles[x] == "beat" else "·", roles[x])
        canvas.put(cursor, marks_row, "┃", "cursor")
    time_axis(canvas, marks_row + 1, window)


def _role_of(weight: float, heaviest: float) -> str:
    if not weight:
        return "level"
    return "beat" if weight > STRONG_BEAT_SHARE * heaviest else "weak beat"


def _beats_and_level(trace: StripeTrace) -> tuple[Floats, Floats]:
    """For each slice of the whole track: its weight as a beat, and the compare level."""
    both = np.zeros((2, len(trace.stripe)))
    for estimate in (section.estimate for section in trace.sections):
        beats, first = estimate.voting.beats, estimate.first_slice
        both[:, first : first + len(beats.weights)] = beats.weights, beats.compare_level
    return both[0], both[1]
