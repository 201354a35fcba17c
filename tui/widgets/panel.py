"""The one kind of widget on our screens: it shows whatever a drawing function puts on a canvas."""

from collections.abc import Callable

from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from tui.widgets.canvas import Canvas
from tui.widgets.palette import palette


class CanvasWidget(Widget):
    ALLOW_SELECT = False

    def __init__(self, name: str, draw: Callable[[Canvas], object]) -> None:
        super().__init__(id=name)
        self._draw = draw
        self._canvas = Canvas(0, 0)

    @property
    def canvas(self) -> Canvas:
        if (self._canvas.width, self._canvas.height) != tuple(self.size):
            self._canvas = self._drawn()
        return self._canvas

    def redraw(self) -> None:
        """Draw again, and repaint only the rows that came out differently."""
        old, self._canvas = self._canvas, self._drawn()
        if (old.width, old.height) != tuple(self.size):
            self.refresh()
            return
        changed = [y for y, row in enumerate(self._canvas.cells) if row != old.cells[y]]
        if changed:
            self.refresh(Region(0, changed[0], old.width, changed[-1] - changed[0] + 1))

    def render_line(self, y: int) -> Strip:
        canvas = self.canvas
        if y >= canvas.height:
            return Strip.blank(canvas.width, self.rich_style)
        segments = canvas.segments(y, palette(dark=self.app.current_theme.dark))
        return Strip(segments, canvas.width).apply_style(self.rich_style)

    def _drawn(self) -> Canvas:
        canvas = Canvas(*self.size)
        if canvas.width and canvas.height:
            self._draw(canvas)
        return canvas
