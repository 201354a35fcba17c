"""What frames the panels: the page tabs, the key hints, and the wait for a track."""

from collections.abc import Iterable, Sequence

from tui.widgets.canvas import Canvas, Piece, bar_across, length

TAB_WIDTH = 11


def draw_tabs(canvas: Canvas, pages: Sequence[str], current: str) -> None:
    for index, page in enumerate(pages):
        role = "chosen" if page == current else "dim"
        canvas.line(TAB_WIDTH * index, 0, ((f"{index + 1}", "key"), (f" {page} ", role)))


def draw_footer(canvas: Canvas, hints: Iterable[str]) -> None:
    """As many hints as fit beside the two that are always there."""
    pieces, always = hint_pieces(hints), hint_pieces(("? help", "q quit"))
    while pieces and length(pieces) + length(always) - 2 > canvas.width:
        del pieces[-2:]
    canvas.line(0, 0, pieces)
    canvas.line(canvas.width - length(always) + 2, 0, always)


def hint_pieces(hints: Iterable[str]) -> list[Piece]:
    pairs = (hint.split(" ", 1) for hint in hints)
    return [piece for key, does in pairs for piece in ((key, "key"), (f" {does}  ", "dim"))]


def draw_status(canvas: Canvas, path: str, progress: float, error: str) -> None:
    if error:
        canvas.message(f"{path}: {error}", "bad")
    else:
        doing = "Decoding" if progress < 0.98 else "Analysing"
        canvas.message(f"{doing} {bar_across(progress, 30).ljust(30, '·')} {progress:.0%}", "lit")
