"""The view's screen: which panels are shown where, and drawing them."""

from collections.abc import Callable
from functools import partial

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.notifications import SeverityLevel
from textual.screen import Screen

from tui.output import printable
from tui.view.draw import bins, header
from tui.view.draw.axes import GUTTER
from tui.view.inspection import Inspection
from tui.view.panels import PAGES, PANELS, VOTE_PANELS
from tui.view.tracks import TrackList
from tui.widgets import chrome
from tui.widgets.canvas import Canvas
from tui.widgets.panel import CanvasWidget

# Given the marked panel, and whether there is a list and a DJ's grid: the panel's hints, and those
# that are always shown.
FooterHints = Callable[[str, bool, bool], tuple[list[chrome.Hint], list[chrome.Hint]]]

_WIDE_COLUMNS, _TALL_ROWS, _OVERVIEW_ROWS = 130, 30, 40
_SIDEBAR_COLUMNS = 44
_ROWS = (
    ("stripe",),
    ("sound",),
    ("distances", "bins", "readings"),
    ("route",),
    ("onsets",),
    ("curves", "decisions"),
    ("activations",),
    ("scores",),
    ("evidence",),
    ("drift", "answers"),
    ("tempogram",),
    ("segments",),
    ("status",),
)
_ALWAYS_SHOWN = ("header", "tabs", "footer")


class ViewScreen(Screen[None]):
    def __init__(self, tracks: TrackList, footer_hints: FooterHints, first_page: str) -> None:
        super().__init__()
        self.tracks = tracks
        self.track: Inspection | None = None
        self.progress, self.error = 0.0, ""
        self.playing = self.muted = False
        self.page, self.active = first_page, PAGES[first_page][0]
        self.page_before_list = first_page
        self.after_redraw: Callable[[], object] = lambda: None
        drawings: dict[str, Callable[[Canvas], None]] = {
            "header": lambda canvas: header.draw_header(canvas, self.path, self.track),
            "tabs": self._draw_tabs,
            "footer": lambda c: chrome.draw_footer(
                c, *footer_hints(self.active, self._has_list, self._has_their_grid)
            ),
            "status": lambda c: chrome.draw_status(c, self.path, self.progress, self.error),
            "tracks": tracks.draw,
            "route": partial(self._draw_panel, bins.draw_route),
            "explanation": partial(self._draw_panel, header.draw_explanation),
            **{name: partial(self._draw_panel, kind.draw) for name, kind in PANELS.items()},
        }
        self.widgets = {name: CanvasWidget(name, draw) for name, draw in drawings.items()}
        self._rows = {
            names: Horizontal(*(self.widgets[n] for n in names), id=f"{names[0]}-row")
            for names in _ROWS
        }
        self._pages = Vertical(*self._rows.values(), id="pages")

    @property
    def path(self) -> str:
        return self.tracks.entries[self.tracks.opened].path

    @property
    def pages(self) -> list[str]:
        return [page for page in PAGES if page != "Tracks" or self._has_list]

    @property
    def plot_columns(self) -> int:
        """The inner width of a panel that spans the page."""
        return self.app.size.width - 2 - _SIDEBAR_COLUMNS * (self._is_wide and self._has_list)

    @property
    def _has_list(self) -> bool:
        return len(self.tracks.entries) > 1

    @property
    def _has_their_grid(self) -> bool:
        return bool(self.track and self.track.theirs)

    @property
    def _is_wide(self) -> bool:
        return self.app.size.width >= _WIDE_COLUMNS

    @property
    def _is_tall(self) -> bool:
        return self.app.size.height >= _TALL_ROWS

    def compose(self) -> ComposeResult:
        for name in (*PANELS, "tracks"):
            self.widgets[name].add_class("panel")
        yield self.widgets["header"]
        yield self.widgets["tabs"]
        yield Horizontal(self.widgets["tracks"], self._pages, id="body")
        yield self.widgets["explanation"]
        yield self.widgets["footer"]

    def on_resize(self) -> None:
        self.redraw()

    def tell(self, text: str, severity: SeverityLevel = "information") -> None:
        self.app.clear_notifications()
        seconds = 10 if severity == "error" else 4
        self.notify(printable(text), severity=severity, markup=False, timeout=seconds)

    def show_page(self, page: str) -> None:
        if page in self.pages:
            self.page, self.active = page, PAGES[page][0]

    def next_panel(self, step: int) -> None:
        stops = [
            (page, name)
            for page in self.pages
            for name in self._panels(page)
            if name in PAGES[page]
        ]
        here = next((i for i, stop in enumerate(stops) if stop == (self.page, self.active)), -1)
        if stops:
            self.page, self.active = stops[(here + step) % len(stops)]

    def redraw(self, *, cursor_only: bool = False) -> None:
        """Bring everything in sight up to date. Only what differs is laid out or painted anew."""
        if not cursor_only:
            self._lay_out()
        if self.track:
            self.track.sound_columns = max(1, self.plot_columns - GUTTER)
        for name, widget in self.widgets.items():
            moves = name == "tabs" or (name in PANELS and PANELS[name].shows_cursor)
            if widget.display and (moves or not cursor_only):
                self._name_panel(name, widget)
                widget.redraw()
        self.after_redraw()

    def _panels(self, page: str) -> list[str]:
        """The panels of a page, at this size and in this state."""
        if page == "Tracks":
            return ["tracks"]
        names = list(PAGES[page]) if self.track else ["status"]
        if self.track and page == "Stripe":
            if self.track.votes.peak is None:
                names.remove("readings")
            elif not self._is_wide:
                names.remove("bins")
            if self.app.size.height >= _OVERVIEW_ROWS:
                names += ["drift", "answers"] if self.plot_columns >= _WIDE_COLUMNS else ["drift"]
        return names + ["tracks"] * (self._is_wide and self._has_list)

    def _lay_out(self) -> None:
        shown = self._panels(self.page)
        if self.page != "Tracks":
            self.page_before_list = self.page
        if self.active not in shown and self.track:
            self.active = shown[0]
        # A low terminal has one line: for the stripe engine's route while its votes are marked.
        if "distances" in shown and (self._is_tall or self.active in VOTE_PANELS):
            shown.append("route")
        if self._is_tall or "route" not in shown:
            shown.append("explanation")
        self.set_class(self._is_wide, "wide")
        self.set_class(self._is_tall, "tall")
        self.set_class("drift" in shown and "answers" in shown, "overview")
        self.set_class("evidence" in shown, "comparing")
        self.set_class(self.page == "Tracks", "listing")
        self._pages.display = self.page != "Tracks"
        for names, row in self._rows.items():
            row.display = any(name in shown for name in names)
        for name, widget in self.widgets.items():
            widget.display = name in shown or name in _ALWAYS_SHOWN
            widget.set_class(name == self.active, "active")

    def _name_panel(self, name: str, widget: CanvasWidget) -> None:
        title, legend = "", ""
        if name == "tracks":
            title = printable(self.tracks.title)
        elif name in PANELS and self.track:
            title, legend = PANELS[name].title(self.track), PANELS[name].legend
        if (widget.border_title or "") != title:
            widget.border_title, widget.border_subtitle = Content(title), Content(legend)

    def _draw_panel(self, draw: Callable[[Canvas, Inspection], None], canvas: Canvas) -> None:
        if self.track:
            draw(canvas, self.track)

    def _draw_tabs(self, canvas: Canvas) -> None:
        chrome.draw_tabs(canvas, self.pages, self.page)
        if self.track:
            header.draw_transport(canvas, self.track, playing=self.playing, muted=self.muted)
