"""The mouse in the debug view: click to select, drag to pan, scroll to zoom."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from textual.events import MouseEvent

from tui.view.draw import bins, distances, modern, stripe
from tui.view.panels import PANELS
from tui.view.window import ZOOM_STEP
from tui.widgets import chrome

if TYPE_CHECKING:
    from tui.view.screen import ViewScreen

# The panels that pan and zoom, with the columns that their names take on the left.
_PLOTS = {"stripe": 0, "distances": distances.GUTTER, "onsets": modern.GUTTER}


class _Spot(NamedTuple):
    panel: str = ""
    column: int = 0
    row: int = 0
    width: int = 1
    height: int = 0

    @property
    def share(self) -> float:
        return max(0.0, (self.column + 0.5) / self.width)


class Mouse:
    def __init__(self, screen: ViewScreen, open_track: Callable[[int], None]) -> None:
        self._screen = screen
        self._open_track = open_track
        self._held: _Spot | None = None
        self._first_x = self._last_x = 0

    def press(self, event: MouseEvent) -> None:
        screen, spot, track = self._screen, self._locate(event), self._screen.track
        self._held = spot if spot.panel in _PLOTS else None
        self._first_x = self._last_x = event.screen_x
        if spot.panel in (*PANELS, "tracks"):
            screen.active = spot.panel
        if spot.panel == "tabs" and spot.column // chrome.TAB_WIDTH < len(screen.pages):
            screen.action_page(screen.pages[spot.column // chrome.TAB_WIDTH])
        elif spot.panel == "tracks":
            if 0 < spot.row <= len(listed := screen.tracks.in_sight(spot.height)):
                self._open_track(listed[spot.row - 1])
        elif spot.panel == "stripe" and spot.row <= stripe.overview_rows(spot.height):
            self._held = None
            screen.move_window("stripe", lambda window: window.centre_on(spot.share * window.total))
        elif spot.panel == "bins" and spot.row and track:
            first = bins.first_row(track.selected_bin, len(track.voting.bins), spot.height - 1)
            track.select_bin(first + spot.row - 1)
        screen.redraw()

    def drag(self, event: MouseEvent) -> None:
        if self._held and event.screen_x != self._last_x:
            share, self._last_x = (self._last_x - event.screen_x) / self._held.width, event.screen_x
            self._screen.move_window(self._held.panel, lambda window: window.pan(share))

    def release(self, event: MouseEvent) -> None:
        spot, track, self._held = self._held, self._screen.track, None
        if spot and track and spot.panel == "distances" and event.screen_x == self._first_x:
            window = track.distances
            track.put_cursor_near(window.at(spot.share), within=window.span / spot.width)
            self._screen.active = "readings"
            self._screen.redraw()

    def wheel(self, event: MouseEvent, step: int) -> None:
        spot = self._locate(event)
        if spot.panel in _PLOTS:
            factor = ZOOM_STEP**-step
            self._screen.move_window(
                spot.panel, lambda window: window.zoom(factor, around=spot.share)
            )
        elif spot.panel in ("bins", "readings", "tracks"):
            self._screen.active = spot.panel
            self._screen.action_select(step)

    def _locate(self, event: MouseEvent) -> _Spot:
        for name, widget in self._screen.widgets.items():
            region, gutter = widget.content_region, _PLOTS.get(name, 0)
            if widget.display and region.contains(event.screen_x, event.screen_y):
                column, row = event.screen_x - region.x - gutter, event.screen_y - region.y
                return _Spot(name, column, row, max(1, region.width - gutter), region.height)
        return _Spot()
