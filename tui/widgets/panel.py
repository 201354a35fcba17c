"""What our screens share: the app, a widget that shows a canvas, the tabs and the key hints."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from pathlib import Path
from typing import ClassVar

from rich.style import Style
from textual.app import App
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from tui.widgets.canvas import STEP_NUMBER, Canvas, Piece, bar_across, length, palette

# A hint is one key or a pair of signs, a space, and what it does.
_HINT = re.compile(r"(\W \W|\S+) (.+)")
# Between the palette's two colours for a step, so that it shows on dark and on light.
_STEP_STYLE = "bold #22b8c7"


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
        """As it was last drawn, or drawn anew if the size has changed."""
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


def caption(text: str) -> Content:
    """A panel's title or legend, in which the numbers of the stripe method's steps stand out."""
    return Content(text).highlight_regex(STEP_NUMBER, style=_STEP_STYLE)


def draw_tabs(canvas: Canvas, pages: Sequence[str], current: str) -> None:
    """The pages with their number keys, and the current one marked."""
    x = 0
    for number, page in enumerate(pages, start=1):
        role = "chosen" if page == current else "dim"
        x = canvas.line(x, 0, ((str(number), "key"), (f" {page} ", role)))


def tab_at(pages: Sequence[str], column: int) -> str | None:
    """The page whose tab `draw_tabs` puts in a column."""
    ends = accumulate(len(f"1 {page} ") for page in pages)
    return next((page for page, end in zip(pages, ends, strict=True) if column < end), None)


def draw_footer(canvas: Canvas, hints: Iterable[str], always: Sequence[str]) -> None:
    """As many hints as fit before those that are always there."""
    # The gap after the last hint may hang over the edge.
    x, room = 0, canvas.width + 2 - length(_pieces(always))
    canvas.line(room, 0, _pieces(always))
    for pieces in (_pieces([hint]) for hint in hints):
        if x + length(pieces) > room:
            return
        x = canvas.line(x, 0, pieces)


def _pieces(hints: Iterable[str]) -> list[Piece]:
    parts = _HINT.findall("\n".join(hints))
    return [piece for key, does in parts for piece in ((key, "key"), (f" {does}  ", "dim"))]


def draw_status(canvas: Canvas, path: str, progress: float, error: str) -> None:
    """How far a track has opened, or why it could not."""
    if error:
        canvas.message(f"{path}: {error}", "bad")
    else:
        doing = "Decoding" if progress < 0.98 else "Analysing"
        canvas.message(f"{doing} {bar_across(progress, 30).ljust(30, '·')} {progress:.0%}", "lit")
