"""The view's screen: which panels are shown where, and the keys and mouse that move about them."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.screen import Screen

from tui.view.draw import bins
from tui.view.draw.header import draw_header
from tui.view.inspection import Inspection
from tui.view.mouse import Mouse
from tui.view.panels import FIRST_HINTS, FOLDER_HINTS, PAGES, PANELS, TRACKS_HINTS
from tui.view.tracks import TrackList
from tui.view.window import ZOOM_STEP, Window
from tui.widgets import chrome
from tui.widgets.canvas import Canvas
from tui.widgets.panel import CanvasWidget

WIDE_COLUMNS, TALL_ROWS = 130, 40
_SIDEBAR_COLUMNS = 38
_ROWS = (
    ("stripe",),
    ("distances", "bins", "readings"),
    ("route",),
    ("onsets",),
    ("curves", "decisions"),
    ("evidence", "answers"),
    ("tempogram",),
    ("segments",),
    ("status",),
)


class ViewScreen(Screen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *((str(number), f"page('{page}')") for number, page in enumerate(PAGES, start=1)),
        ("tab", "next_panel(1)"),
        ("shift+tab", "next_panel(-1)"),
        ("left", "pan(-0.125)"),
        ("right", "pan(0.125)"),
        ("shift+left", "pan(-1)"),
        ("shift+right", "pan(1)"),
        ("home", "pan(-1e9)"),
        ("end", "pan(1e9)"),
        ("plus,equals_sign", f"zoom({ZOOM_STEP})"),
        ("minus", f"zoom({1 / ZOOM_STEP})"),
        ("0", "zoom(1e-9)"),
        ("up", "select(-1)"),
        ("down", "select(1)"),
        ("pageup", "select(-10)"),
        ("pagedown", "select(10)"),
        ("comma", "peak(-1, False)"),
        ("full_stop", "peak(1, False)"),
        ("less_than_sign", "peak(-1, True)"),
        ("greater_than_sign", "peak(1, True)"),
        ("d", "double_bars"),
        ("escape", "undo"),
    ]

    def __init__(self, tracks: TrackList, open_track: Callable[[int], None]) -> None:
        super().__init__()
        self.tracks = tracks
        self.track: Inspection | None = None
        self.progress, self.error = 0.0, ""
        self.page, self.active = "Stripe", "stripe"
        self._mouse = Mouse(self, open_track)
        drawings: dict[str, Callable[[Canvas], None]] = {
            "header": lambda canvas: draw_header(canvas, self.path, self.track),
            "tabs": lambda canvas: chrome.draw_tabs(canvas, self.pages, self.page),
            "footer": self._draw_footer,
            "status": lambda c: chrome.draw_status(c, self.path, self.progress, self.error),
            "tracks": tracks.draw,
            "route": partial(self._draw_panel, bins.draw_route),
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
        return [page for page in PAGES if page != "Tracks" or len(self.tracks.entries) > 1]

    @property
    def plot_columns(self) -> int:
        """The inner width of a panel that spans the page."""
        return self.app.size.width - 2 - _SIDEBAR_COLUMNS * ("tracks" in self.shown("Modern"))

    def compose(self) -> ComposeResult:
        for name in (*PANELS, "tracks"):
            self.widgets[name].add_class("panel")
        yield self.widgets["header"]
        yield self.widgets["tabs"]
        yield Horizontal(self.widgets["tracks"], self._pages, id="body")
        yield self.widgets["footer"]

    def on_resize(self) -> None:
        self.redraw()

    def shown(self, page: str) -> list[str]:
        """The panels of a page, at this size and in this state."""
        wide, tall = self.app.size.width >= WIDE_COLUMNS, self.app.size.height >= TALL_ROWS
        if page == "Tracks":
            return ["tracks"]
        names = list(PAGES[page]) if self.track else ["status"]
        if self.track and page == "Stripe":
            has_cursor = self.track.cursor is not None
            names = [
                n for n in names if n != ("readings" if not has_cursor else "" if wide else "bins")
            ]
            names += PAGES["Compare"] * (wide and tall)
        return names + ["tracks"] * (wide and "Tracks" in self.pages)

    def redraw(self) -> None:
        """Bring everything in sight up to date. Only what differs is laid out or painted anew."""
        shown = self.shown(self.page)
        if self.active not in shown and self.track:
            self.active = shown[0]
        self.set_class(self.app.size.width >= WIDE_COLUMNS, "wide")
        self.set_class("stripe" in shown and "evidence" in shown, "overview")
        self._pages.display = self.page != "Tracks"
        self.set_class(self.page == "Tracks", "listing")
        for names, row in self._rows.items():
            row.display = any(name in shown for name in names)
        for name, widget in self.widgets.items():
            widget.display = name in shown or name in ("header", "tabs", "footer")
            if widget.display:
                widget.set_class(name == self.active, "active")
                self._name_panel(name, widget)
                widget.redraw()

    def _name_panel(self, name: str, widget: CanvasWidget) -> None:
        title, legend = "", ""
        if name == "tracks":
            done, count = len(self.tracks.found), len(self.tracks.entries)
            listed = str(count) if done == count else f"{done} of {count}"
            title = f"Tracks · {listed} · by {self.tracks.order}"
        elif name in PANELS and self.track:
            title, legend = PANELS[name].title(self.track), PANELS[name].legend
        if (widget.border_title or "") != title:
            widget.border_title, widget.border_subtitle = Content(title), Content(legend)

    def _draw_panel(self, draw: Callable[[Canvas, Inspection], None], canvas: Canvas) -> None:
        if self.track:
            draw(canvas, self.track)

    def _draw_footer(self, canvas: Canvas) -> None:
        own = PANELS[self.active].hints if self.active in PANELS else TRACKS_HINTS
        chrome.draw_footer(canvas, (*FIRST_HINTS, *own, *FOLDER_HINTS * ("Tracks" in self.pages)))

    def action_page(self, page: str) -> None:
        if page in self.pages:
            self.page, self.active = page, PAGES[page][0]
            self.redraw()

    def action_next_panel(self, step: int) -> None:
        stops = [
            (page, name)
            for page in self.pages
            for name in self.shown(page)
            if name in PAGES[page] and name != "route"
        ]
        if stops:
            here = next((i for i, stop in enumerate(stops) if stop[1] == self.active), -1)
            self.page, self.active = stops[(here + step) % len(stops)]
            self.redraw()

    def action_pan(self, share: float) -> None:
        self.move_window(self.active, lambda window: window.pan(share))

    def action_zoom(self, factor: float) -> None:
        # Distances are read from 0, so that end stays in view.
        from_zero = self.track and self._window(self.active) is self.track.distances
        self.move_window(
            self.active, lambda w: w.zoom(factor, around=0.0 if from_zero and not w.start else 0.5)
        )

    def action_select(self, step: int) -> None:
        if self.active == "tracks":
            self.tracks.selected = self.tracks.neighbour(self.tracks.selected, step)
        elif self.track and self.active == "readings":
            self.track.readings_scroll += step
        elif self.track:
            self.track.select_bin(self.track.selected_bin + step)
        self.redraw()

    def action_peak(self, step: int, high_only: bool) -> None:
        if self.track:
            self.track.step_cursor(step, high_only=high_only)
            self.page, self.active = "Stripe", "readings"
            self.redraw()

    def action_double_bars(self) -> None:
        if self.track:
            self.track.corrected = not self.track.corrected
            self.redraw()

    def action_undo(self) -> None:
        if self.track and self.track.cursor is not None:
            self.track.put_cursor(None)
            self.active = "distances"
        elif self.track:
            self.track.pick = None
        self.redraw()

    def _window(self, panel: str) -> Window | None:
        if self.track is None:
            return None
        return (
            self.track.distances if panel in ("distances", "bins", "readings") else self.track.time
        )

    def move_window(self, panel: str, move: Callable[[Window], None]) -> None:
        if self.track and (window := self._window(panel)):
            move(window)
            self.track.follow_window()
            self.redraw()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._mouse.press(event)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        self._mouse.drag(event)

    def on_mouse_up(self, event: events.MouseUp) -> None:
        self._mouse.release(event)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._mouse.wheel(event, -1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._mouse.wheel(event, 1)
