"""The mouse: click to select or to place the cursor, drag to pan, scroll to zoom."""

from typing import NamedTuple

from textual.events import MouseDown, MouseEvent, MouseMove, MouseScrollDown, MouseScrollUp, MouseUp

from tui.view.controls import moving
from tui.view.controls.browsing import Browsing
from tui.view.draw import axes, histogram, stripe, timeline
from tui.view.draw.tracklist import tracks_in_sight
from tui.view.inspection import Inspection
from tui.view.panels import PANELS
from tui.view.screen import ViewScreen
from tui.view.window import ZOOM_STEP, Window
from tui.widgets.canvas import first_row
from tui.widgets.panel import tab_at

# The panels that pan and zoom, with the columns that their names take on the left.
_PLOTS = {
    "stripe": 0,
    "sound": axes.GUTTER,
    "distances": histogram.GUTTER,
    "grids": axes.WHOLE_TRACK_GUTTER,
    "onsets": axes.GUTTER,
    "activations": axes.GUTTER,
}


class _Spot(NamedTuple):
    panel: str = ""
    column: int = 0
    row: int = 0
    width: int = 1
    height: int = 0
    shows_whole_track: bool = False

    @property
    def share(self) -> float:
        return max(0.0, (self.column + 0.5) / self.width)

    def window(self, track: Inspection) -> Window:
        return track.votes.window if self.panel == "distances" else track.time


class Mouse:
    def __init__(self, screen: ViewScreen, browsing: Browsing) -> None:
        self._screen, self._browsing = screen, browsing
        self._held: _Spot | None = None
        self._first_x = self._last_x = 0

    def use(self, event: MouseEvent) -> None:
        """Act on a press, a drag, a release or a turn of the wheel."""
        match event:
            case MouseDown():
                self._press(event)
            case MouseMove():
                self._drag(event)
            case MouseUp():
                self._release(event)
            case MouseScrollUp() | MouseScrollDown():
                self._wheel(event, 1 if isinstance(event, MouseScrollDown) else -1)

    def _press(self, event: MouseEvent) -> None:
        screen, spot, track = self._screen, self._locate(event), self._screen.state.track
        self._held = spot if spot.panel in _PLOTS else None
        self._first_x = self._last_x = event.screen_x
        if spot.panel in (*PANELS, "tracks"):
            screen.show_page(screen.state.page, spot.panel)
        if spot.panel == "tabs":
            screen.show_page(tab_at(screen.pages, spot.column) or screen.state.page)
        elif spot.panel == "tracks":
            if 0 < spot.row <= len(listed := tracks_in_sight(screen.tracks, spot.height)):
                self._browsing.open(listed[spot.row - 1])
        elif track and spot.shows_whole_track:
            self._held = None
            seconds = spot.share * track.time.total
            track.jump(track.stepped(0, bars=True, start=seconds))
        elif track and spot.panel == "bins" and spot.row:
            first = first_row(track.votes.selected_row, len(track.votes.bins), spot.height - 1)
            track.votes.select_row(first + spot.row - 1)

    def _drag(self, event: MouseEvent) -> None:
        if self._held and (track := self._screen.state.track) and event.screen_x != self._last_x:
            share, self._last_x = (self._last_x - event.screen_x) / self._held.width, event.screen_x
            self._held.window(track).pan(share)

    def _release(self, event: MouseEvent) -> None:
        spot, track, self._held = self._held, self._screen.state.track, None
        if not (spot and track and event.screen_x == self._first_x):
            return
        window = spot.window(track)
        if spot.panel == "distances":
            track.say("")
            track.votes.select_peak_near(window.at(spot.share), within=window.span / spot.width)
            self._screen.show_page("Stripe", "distances")
        elif window.is_close_up:
            track.jump(window.at(spot.share))
        else:
            track.jump(track.nearest_beat(window.at(spot.share)))

    def _wheel(self, event: MouseEvent, step: int) -> None:
        spot, track = self._locate(event), self._screen.state.track
        if spot.panel == "distances" and track:
            track.votes.window.zoom(ZOOM_STEP**-step, around=spot.share)
        elif spot.panel in _PLOTS and track:
            track.zoom(ZOOM_STEP**-step, around=spot.share, shows_sound=spot.panel == "sound")
        elif spot.panel == "tracks" or (spot.panel in ("bins", "scan") and track):
            self._screen.show_page(self._screen.state.page, spot.panel)
            moving.down(self._screen, step)

    def _locate(self, event: MouseEvent) -> _Spot:
        for name, widget in self._screen.widgets.items():
            region = widget.content_region
            if widget.display and region.contains(event.screen_x, event.screen_y):
                row, gutter = event.screen_y - region.y, _PLOTS.get(name, 0)
                has_overview = name == "sound" or (
                    name == "stripe" and stripe.has_overview(region.height)
                )
                is_on_overview = has_overview and row < timeline.overview_rows(region.height)
                is_whole = name in ("drift", "gap") or is_on_overview
                if is_whole and name != "stripe":
                    gutter = axes.WHOLE_TRACK_GUTTER
                column, width = event.screen_x - region.x - gutter, max(1, region.width - gutter)
                return _Spot(name, column, row, width, region.height, is_whole)
        return _Spot()
