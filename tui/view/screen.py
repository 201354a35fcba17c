"""The view's screen: which panels are shown where. It draws them whenever the state changes."""

from collections.abc import Callable
from functools import partial

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.message import Message
from textual.notifications import SeverityLevel
from textual.screen import Screen

from tui.output import printable
from tui.view.draw import header, histogram, route, tracklist
from tui.view.draw.axes import GUTTER
from tui.view.inspection import Inspection
from tui.view.jobs import Jobs
from tui.view.panels import CURSOR_PANELS, FOOTERS, OTHER_FOOTER, PAGES, PANELS
from tui.view.state import ViewState
from tui.view.tracks import TrackList
from tui.widgets.canvas import Canvas
from tui.widgets.panel import CanvasWidget, caption, draw_footer, draw_status, draw_tabs

_WIDE_COLUMNS = 130
_TALL_ROWS = 30
# From this height on, the Stripe and the Compare page have room for all their panels at once.
_ROWS_FOR_ALL_PANELS = 40
_SIDEBAR_COLUMNS = 44
_BINS_COLUMNS = 29
_WIDE_BINS_COLUMNS = 40
# Panels stand one under another in the order of `PANELS`, but for these, which share a row.
_SHARED_ROWS = {"distances": ("distances", "bins"), "curves": ("curves", "decisions")}
_BESIDE = {name for names in _SHARED_ROWS.values() for name in names[1:]}
_ROWS = [_SHARED_ROWS.get(x, (x,)) for x in (*PANELS, "route", "status") if x not in _BESIDE]
_ALWAYS_SHOWN = ("header", "tabs", "explanation", "footer")
# While only these change, only the panels that show the cursor are drawn again.
_MOVING_PARTS = {"cursor", "pieces"}


class NoTrackError(Exception):
    """A key needs a track, and there is none. Its text, if it has any, is told to the user."""


class StateChanged(Message):
    """One for all the changes that a key, a result or a frame of playing has made."""


class ViewScreen(Screen[None]):
    def __init__(self, tracks: TrackList, first_page: str) -> None:
        super().__init__()
        self.state = state = ViewState(tracks, first_page)
        self.tracks, self.jobs = tracks, Jobs(self.post_message)
        self._page_before_list = first_page
        self._changes: set[str] = set()
        self._captions: dict[str, tuple[str, str]] = {}
        drawings: dict[str, Callable[[Canvas], None]] = {
            "header": lambda canvas: header.draw_header(canvas, self.path, state.track),
            "tabs": self._draw_tabs,
            "footer": self._draw_footer,
            "status": lambda c: draw_status(c, self.path, state.progress, state.error),
            "tracks": lambda canvas: tracklist.draw_tracks(canvas, tracks),
            "route": partial(self._draw_panel, route.draw_route),
            "explanation": partial(self._draw_panel, self._draw_explanation),
            **{name: partial(self._draw_panel, kind.draw) for name, kind in PANELS.items()},
        }
        self.widgets = {name: CanvasWidget(name, draw) for name, draw in drawings.items()}
        self._rows = {
            names: Horizontal(*(self.widgets[n] for n in names), id=f"{names[0]}-row")
            for names in _ROWS
        }
        self._pages = Vertical(*self._rows.values(), id="pages")

    @property
    def open_track(self) -> Inspection:
        """Raises `NoTrackError` while no track is open."""
        if self.state.track is None:
            raise NoTrackError
        return self.state.track

    @property
    def active(self) -> str:
        """The marked panel, or the page's first if that is not in sight."""
        shown = self._panels(self.state.page)
        return self.state.marked if self.state.marked in shown else shown[0]

    @property
    def path(self) -> str:
        """Of the track that is open, or opening."""
        return self.tracks.entries[self.tracks.opened].path

    @property
    def pages(self) -> list[str]:
        """The names of the tabs. A single track has no list."""
        return [page for page in PAGES if page != "Tracks" or self._has_list]

    @property
    def plot_columns(self) -> int:
        """The inner width of a panel that spans the page."""
        sidebar_columns = _SIDEBAR_COLUMNS if self._is_wide and self._has_list else 0
        return self.app.size.width - 2 - sidebar_columns

    @property
    def _has_list(self) -> bool:
        return len(self.tracks.entries) > 1

    @property
    def _is_wide(self) -> bool:
        return self.app.size.width >= _WIDE_COLUMNS

    @property
    def _has_room_for_all(self) -> bool:
        return self.app.size.height >= _ROWS_FOR_ALL_PANELS

    @property
    def _bins_columns(self) -> int:
        return _WIDE_BINS_COLUMNS if self._is_wide else _BINS_COLUMNS

    def compose(self) -> ComposeResult:
        for name in (*PANELS, "tracks"):
            self.widgets[name].add_class("panel")
        yield self.widgets["header"]
        yield self.widgets["tabs"]
        yield Horizontal(self.widgets["tracks"], self._pages, id="body")
        yield self.widgets["explanation"]
        yield self.widgets["footer"]

    def on_mount(self) -> None:
        self.state.watch(self._note_change)
        self._note_change("screen")

    def on_resize(self) -> None:
        self._note_change("size")

    def _note_change(self, name: str) -> None:
        if not self._changes:
            self.post_message(StateChanged())
        self._changes.add(name)

    def on_state_changed(self) -> None:
        """Bring everything in sight up to date. Only what differs is laid out or painted anew."""
        cursor_only = self._changes <= _MOVING_PARTS
        if not cursor_only:
            self._lay_out()
        for name, widget in self.widgets.items():
            if widget.display and (name in ("tabs", *CURSOR_PANELS) or not cursor_only):
                self._name_panel(name, widget)
                widget.redraw()
        self._changes.clear()

    def tell(self, text: str, severity: SeverityLevel = "information") -> None:
        """Show a message for a few seconds, in place of any earlier one."""
        self.app.clear_notifications()
        seconds = 10 if severity == "error" else 4
        self.notify(printable(text), severity=severity, markup=False, timeout=seconds)

    def show_page(self, page: str, marked: str = "") -> None:
        """With the panel `marked` as the one that the arrows move in, or else its first."""
        if self.state.track and page in ("Stripe", "Compare") and page != self.state.page:
            # The last line is to speak of this page, and not of a key on another.
            self.state.track.say("")
        if page in self.pages:
            self.state.page, self.state.marked = page, marked
            self._page_before_list = self._page_before_list if page == "Tracks" else page

    def leave_list(self) -> None:
        """If the list fills the screen, go back to the page before it."""
        if self.state.page == "Tracks":
            self.show_page(self._page_before_list)

    def next_panel(self, step: int) -> None:
        """Mark the next panel, or the one before. After a page's last comes the next page."""
        stops = [(page, name) for page in self.pages for name in self._reachable_panels(page)]
        here = next(
            (i for i, stop in enumerate(stops) if stop == (self.state.page, self.active)), -1
        )
        if stops:
            self.show_page(*stops[(here + step) % len(stops)])

    def _reachable_panels(self, page: str) -> list[str]:
        """Those of a page that `tab` goes through."""
        if page == "Tracks":
            return ["tracks"]
        if self.state.track is None:
            return []
        # The scan shows while a peak is selected. On a low screen it takes the stripe's place.
        hidden = "scan"
        if self.state.track.votes.peak is not None:
            hidden = "" if self._has_room_for_all else "stripe"
        return [name for name in PAGES[page] if name != hidden]

    def _panels(self, page: str) -> list[str]:
        """The panels that a page shows, at this size and in this state."""
        names = self._reachable_panels(page) or ["status"]
        if self.state.track and page == "Compare" and not self._has_room_for_all:
            hidden = (
                ("grids", "gap") if self.state.marked in ("evidence", "answers") else ("evidence",)
            )
            names = [name for name in names if name not in hidden]
        if page != "Tracks" and self._is_wide and self._has_list:
            names.append("tracks")
        return names

    def _lay_out(self) -> None:
        shown, active = self._panels(self.state.page), self.active
        if self.state.track and self.state.page == "Stripe":
            shown.append("route")
            lines = route.route_lines(self.state.track, self.plot_columns)
            self._rows["route",].styles.height = len(lines)
        if self.state.track:
            self.state.track.sound_columns = max(1, self.plot_columns - GUTTER)
            self.widgets["bins"].styles.width = self._bins_columns
            histogram_columns = self.plot_columns - self._bins_columns - histogram.GUTTER
            self.state.track.votes.set_columns(max(1, histogram_columns))
        self.set_class(self._is_wide, "wide")
        self.set_class(self.app.size.height >= _TALL_ROWS, "tall")
        self.set_class(self.state.page == "Grid", "mending")
        self.set_class(self.state.page == "Compare", "comparing")
        self.set_class("scan" in shown and "stripe" in shown, "scanning")
        self.set_class("grids" in shown, "two-grids")
        self.set_class(self.state.page == "Tracks", "listing")
        self._pages.display = self.state.page != "Tracks"
        for names, row in self._rows.items():
            row.display = any(name in shown for name in names)
        for name, widget in self.widgets.items():
            widget.display = name in shown or name in _ALWAYS_SHOWN
            widget.set_class(name == active, "active")

    def _name_panel(self, name: str, widget: CanvasWidget) -> None:
        title, legend = "", ""
        if name == "tracks":
            title = printable(tracklist.tracks_title(self.tracks))
        elif name in PANELS and self.state.track:
            title, legend = PANELS[name].captions(self.state.track, self._width_of(name))
        if self._captions.get(name) != (title, legend):
            self._captions[name] = title, legend
            widget.border_title, widget.border_subtitle = caption(title), caption(legend)

    def _width_of(self, name: str) -> int:
        """With its border. Only the panels of the votes have captions that depend on it."""
        whole = self.plot_columns + 2
        return {"bins": self._bins_columns, "distances": whole - self._bins_columns}.get(
            name, whole
        )

    def _draw_panel(self, draw: Callable[[Canvas, Inspection], None], canvas: Canvas) -> None:
        if self.state.track:
            draw(canvas, self.state.track)

    def _draw_explanation(self, canvas: Canvas, track: Inspection) -> None:
        header.draw_explanation(canvas, track, self.state.page)

    def _draw_tabs(self, canvas: Canvas) -> None:
        draw_tabs(canvas, self.pages, self.state.page)
        if self.state.track:
            header.draw_transport(
                canvas, self.state.track, playing=self.state.playing, muted=self.state.muted
            )

    def _draw_footer(self, canvas: Canvas) -> None:
        idle_keys = []
        if not self._has_list:
            idle_keys += ["x", "n"]
        if not (self.state.track and self.state.track.theirs):
            idle_keys += ["V", "Y"]
        hints = [*FOOTERS.get(self.state.page, OTHER_FOOTER).split("  "), "ctrl+p all commands"]
        usable = [hint for hint in hints if hint[0] not in idle_keys]
        draw_footer(canvas, usable, always=("? help", "q quit"))
