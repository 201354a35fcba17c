"""What frames the panels: the page tabs, the key hints, and the wait for a track."""

import re
from collections.abc import Iterable, Sequence
from itertools import accumulate

from tui.widgets.canvas import Canvas, Piece, bar_across, length

# A hint is one key or a pair of signs, a space, and what it does.
_HINT = re.compile(r"(\W \W|\S+) (.+)")


def draw_tabs(canvas: Canvas, pages: Sequence[str], current: str) -> None:
    x = 0
    for number, page in enumerate(pages, start=1):
        role = "chosen" if page == current else "dim"
        x = canvas.line(x, 0, ((str(number), "key"), (f" {page} ", role)))


def tab_at(pages: Sequence[str], column: int) -> str | None:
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
    if error:
        canvas.message(f"{path}: {error}", "bad")
    else:
        doing = "Decoding" if progress < 0.98 else "Analysing"
        canvas.message(f"{doing} {bar_across(progress, 30).ljust(30, '·')} {progress:.0%}", "lit")
