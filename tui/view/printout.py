"""The view printed once, as text."""

from rich.console import Console, Group, RenderableType
from rich.panel import Panel
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from tui.comparison import explain_comparison
from tui.view.draw import histogram
from tui.view.draw.compare import stripe_name
from tui.view.draw.header import draw_explanation, draw_header
from tui.view.draw.route import draw_route, route_lines
from tui.view.inspection import Inspection
from tui.view.panels import PANELS
from tui.widgets.canvas import Canvas, palette

_BORDER = 2
_BINS_COLUMNS = 29


def print_view(console: Console, track: Inspection) -> None:
    """The header and the main panels of every page, one under another."""
    width = console.width
    track.votes.set_columns(width - _BINS_COLUMNS - _BORDER - histogram.GUTTER)

    def panel(name: str, outer_width: int, rows: int) -> Panel:
        kind, canvas = PANELS[name], Canvas(outer_width - _BORDER, rows)
        kind.draw(canvas, track)
        title, legend = kind.captions(track, outer_width)
        return Panel(
            _renderable(canvas),
            title=Text(title),
            title_align="left",
            subtitle=Text(legend) if legend else None,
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
        pair("distances", "bins", _BINS_COLUMNS, 12),
        _renderable(route),
    ]
    if track.modern:
        parts += [panel("onsets", width, 8), pair("curves", "decisions", 35, 11)]
        parts += [
            panel("activations", width, 8),
            panel("grids", width, 8),
            panel("gap", width, 4),
            panel("evidence", width, 13),
            panel("answers", width, 6),
            Text(explain_comparison(track.analysis, track.decimals, stripe_name(track))),
        ]
    if track.analysis.variable:
        parts.append(panel("segments", width, 6))
    console.print(Group(*parts))


def _renderable(canvas: Canvas) -> RenderableType:
    styles = palette(dark=True)
    rows = ([*canvas.segments(y, styles), Segment.line()] for y in range(canvas.height))
    return Segments([segment for row in rows for segment in row])
