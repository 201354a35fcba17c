"""Our screens' app, and their one kind of widget, which shows what is drawn on a canvas."""

from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

from rich.style import Style
from textual.app import App
from textual.binding import Binding, BindingType
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from tui.widgets.canvas import Canvas, palette


class BaseApp(App[None]):
    CSS_PATH = Path(__file__).with_name("style.tcss")
    TITLE = "stripebpm"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        ("q", "quit"),
        Binding("ctrl+c", "quit", priority=True),
        ("t", "toggle_dark"),
    ]


class CanvasWidget(Widget):
    ALLOW_SELECT = False

    def __init__(self, name: str, draw: Callable[[Canvas], object]) -> None:
        super().__init__(id=name)
        self._draw = draw
        self._canvas = Canvas(0, 0)
        self._styles: dict[str, Style] = {}

    @property
    def canvas(self) -> Canvas:
        if (self._canvas.width, self._canvas.height) != tuple(self.size):
            self._canvas = self._drawn()
        return self._canvas

    def redraw(self) -> None:
        """Draw again, and repaint only the rows that came out differently."""
        old, new = self._canvas, self._drawn()
        self._canvas = new
        if (old.width, old.height) != (new.width, new.height):
            self.refresh()
            return
        changed = [y for y, row in enumerate(new.cells) if row != old.cells[y]]
        if changed:
            self.refresh(*(Region(0, y, new.width, 1) for y in changed))

    def render_lines(self, crop: Region) -> list[Strip]:
        # Textual is slow to work out the size and the style, so that is done once for all rows.
        self._canvas = self.canvas
        self._styles = palette(dark=self.app.current_theme.dark, on=self.rich_style)
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        canvas = self._canvas
        if y >= canvas.height:
            return Strip.blank(canvas.width, self._styles[""])
        return Strip(canvas.segments(y, self._styles), canvas.width)

    def _drawn(self) -> Canvas:
        canvas = Canvas(*self.size)
        if canvas.width and canvas.height:
            self._draw(canvas)
        return canvas
