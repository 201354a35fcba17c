"""Scales, ticks and curves that several panels share."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from math import ceil, log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analyzer.rhythm.dsp import Floats
from tui.view.window import Window
from tui.widgets.canvas import Canvas
from tui.wording import time_text

# The columns for the names of the rows, in a plot over the cursor's window.
GUTTER = 5
# The same in a plot of the whole track, so that its marks lie straight above Drift's line.
WHOLE_TRACK_GUTTER = 8
_WHOLE_STEPS = tuple(step * unit for unit in (1, 60, 3600) for step in (1, 2, 5, 10, 15, 30))
_TIME_STEPS = (0.02, 0.05, 0.1, 0.2, 0.5, *_WHOLE_STEPS)
_BPM_TICKS = (60, 120, 240, 80, 160, 100, 200, 140, 180, 70, 90, 50, 110, 130, 150, 170, 220, 190)


def maxima(values: NDArray[Any], window: Window, rate: float, width: int) -> Floats:
    """The highest of `values` in each column, so that no peak is lost."""
    if not len(values) or width <= 0:
        return np.zeros(max(0, width))
    # The first value of each column, then the one after the last.
    places = np.floor((window.start + np.arange(width + 1) * window.span / width) * rate + 1e-6)
    starts = np.clip(places, 0, [len(values) - 1] * width + [len(values)]).astype(np.intp)
    seen = values[starts[0] : max(starts[-1], starts[-2] + 1)]
    return np.asarray(np.maximum.reduceat(seen, starts[:-1] - starts[0]), np.float64)


def ticks(canvas: Canvas, y: int, marks: Iterable[tuple[int, str]], *, left: int = 0) -> None:
    """Each label starts at its column; one that would touch an earlier one is left out."""
    for x, label in marks:
        cells = range(max(left, x - 1), min(canvas.width, x + len(label) + 2))
        if left <= x < canvas.width - len(label) and all(canvas.is_blank(c, y) for c in cells):
            canvas.line(x, y, (("╵", "faint"), (label, "dim")))


def time_axis(
    canvas: Canvas,
    y: int,
    window: Window,
    *,
    left: int = 0,
    name: Callable[[float], str] | None = None,
    origin: float = 0.0,
) -> None:
    """The ticks count from `origin`."""
    width = max(1, canvas.width - left)
    step = next((s for s in _TIME_STEPS if s / window.span * width >= 10), _TIME_STEPS[-1])

    def exact_time(time: float) -> str:
        if step >= 1:
            return time_text(time)
        return time_text(int(time + 1e-6)) + f"{time % 1:.{1 if step >= 0.1 else 2}f}"[1:]

    first, last = ceil((window.start - origin) / step), int((window.end - origin) / step)
    times = (number * step for number in range(first, last + 1))
    name = name or exact_time
    marks = ((left + window.column(origin + time, width), name(time)) for time in times)
    ticks(canvas, y, marks, left=left)


class BpmAxis:
    """A logarithmic axis, on which every octave is as wide."""

    def __init__(self, low: float, high: float, *, left: int, width: int) -> None:
        self.low, self.high, self.left, self.width = low, high, left, max(1, width)

    def column(self, bpm: float) -> int:
        """The canvas's column for a tempo."""
        return self.left + int(log(bpm / self.low) / log(self.high / self.low) * self.width // 1)

    def holds(self, bpm: float) -> bool:
        """Whether a tempo lies on the axis."""
        return self.low <= bpm < self.high

    def draw(self, canvas: Canvas, y: int) -> None:
        """Its ticks, in row `y`."""
        marks = ((self.column(bpm), str(bpm)) for bpm in _BPM_TICKS if self.holds(bpm))
        ticks(canvas, y, marks, left=self.left)


def mark_answer(
    canvas: Canvas, axis: BpmAxis, y: int, bpm: float, role: str, decimals: int
) -> None:
    """An arrow at a tempo, with its figure. Off the axis, the arrow points to it."""
    text = f"{bpm:.{decimals}f}"
    if axis.holds(bpm):
        x, arrow = axis.column(bpm), "▼"
    else:
        x, arrow = (axis.left, "◀") if bpm < axis.low else (canvas.width - 1, "▶")
    canvas.put(x, y, arrow, role)
    canvas.write(x + 2 if x + 2 + len(text) <= canvas.width else x - 1 - len(text), y, text, role)


def curve(canvas: Canvas, values: Floats, role: str, *, left: int, top: int, rows: int) -> None:
    """`values` as a line from `left` to the right edge, scaled to its own lowest and highest."""
    width = canvas.width - left
    if width < 2 or rows < 1:
        return
    points = maxima(values, Window(len(values)), 1, 2 * width)
    for y, line in enumerate(_plotted(tuple(points.tolist()), width, rows), start=top):
        for x, character in enumerate(line, start=left):
            if character not in " \u2800":
                canvas.put(x, y, character, role)


@lru_cache(maxsize=32)
def _plotted(points: tuple[float, ...], width: int, rows: int) -> tuple[str, ...]:
    """Kept, because plotext is slow and a key seldom changes the curve under the markers."""
    import plotext

    plotext.clear_figure()
    plotext.limit_size(False, False)
    plotext.plot_size(width, rows)
    plotext.frame(False)
    plotext.xticks([])
    plotext.yticks([])
    plotext.plot(list(points), marker="braille")
    return tuple(plotext.uncolorize(plotext.build()).split("\n")[:rows])
