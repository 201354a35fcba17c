"""Hearing the DJ's own grid in place of ours, and taking it over."""

from analyzer.grid import edits
from tui.view.controls.correcting import Correcting
from tui.view.screen import ViewScreen

_NO_GRID = "This track has no grid from a DJ program. Open a collection to see those."


class Comparing:
    def __init__(self, screen: ViewScreen, correcting: Correcting) -> None:
        self._screen, self._correcting = screen, correcting

    def switch_grid_heard(self) -> None:
        if not (track := self._screen.track):
            return
        if track.theirs is None:
            track.note = (_NO_GRID, "warn")
            return
        track.hears_theirs = not track.hears_theirs
        whose = "their grid; Y takes it" if track.hears_theirs else "our grid; y confirms it"
        track.note = (f"The clicks are now on {whose}.", "key")

    def take_theirs(self) -> None:
        if not (track := self._correcting.track):
            return
        if (theirs := track.theirs) is None:
            track.note = (_NO_GRID, "warn")
            return
        grid = theirs.grid
        if theirs.downbeats == "none" and (ours := track.analysis.segments):
            grid = edits.with_metre(grid, ours[0].beats_per_bar)
            grid = edits.with_downbeat_near(grid, ours[0].first_bar)
        track.edits_one_segment = False
        self._correcting.change(track, grid, "Took their grid")
