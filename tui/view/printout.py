"""The view printed once, as text."""

from rich.console import Console, Group, RenderableType
from rich.panel import Panel
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from tui.view.draw.header import draw_explanation, draw_header
from tui.view.draw.votes import draw_route, route_lines
from tui.view.inspection import Inspection
from tui.view.panels import PANELS
from tui.widgets.canvas import Canvas, palette

_BORDER = 2


def print_view(console: Console, track: Inspection) -> None:
    width = console.width

    def panel(name: str, outer_width: int, rows: int) -> Panel:
        kind, canvas = PANELS[name], Canvas(outer_width - _BORDER, rows)
        kind.draw(canvas, track)
        return Panel(
            _renderable(canvas),
            title=Text(kind.title(track)),
            title_align="left",
            subtitle=Text(kind.legend) if kind.legend else None,
            subtitle_align="right",
            width=outer_width,
            padding=0,
        )

    def pair(wide: str, narrow: str, narrow_width: int, rows: int) -> Table:
        row = Table.grid()
        row.add_row(panel(wide, width - narrow_width, rows), panel(narrow, narrow_width, rows))
        return row

    header, route = Canvas(width, 2), Canvas(width, len(route_lines(track, width)))
    explanation = Canvas(width, 2)
    draw_explanation(explanation, track)
    draw_header(header, track.analysis.path or "", track)
    draw_route(route, track)
    parts = [
        _renderable(header),
        _renderable(explanation),
        panel("stripe", width, 11),
        pair("distances", "bins", 30, 12),
        _renderable(route),
    ]
    if track.modern:
        parts += [panel("onsets", width, 8), pair("curves", "decisions", 35, 11)]
        parts += [
            panel("activations", width, 8),
            panel("evidence", width, 13),
            panel("answers", width, 7),
        ]
    if track.analysis.variable:
        parts.append(panel("segments", width, 6))
    console.print(Group(*parts))


def _renderable(canvas: Canvas) -> RenderableType:
    styles = palette(dark=True)
    rows = ([*canvas.segments(y, styles), Segment.line()] for y in range(canvas.height))
    return Segments([segment for row in rows for segment in row])
