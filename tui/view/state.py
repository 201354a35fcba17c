"""All that the view shows."""

from analyzer.stripe.steps import CLASSIC, IMPROVED
from tui.view.inspection import Inspection
from tui.view.observable import Observable
from tui.view.tracks import TrackList


class ViewState(Observable):
    def __init__(self, tracks: TrackList, page: str) -> None:
        self.tracks = tracks
        self.track: Inspection | None = None  # None while it opens, or if that failed
        self.progress = 0.0  # of opening it
        self.error = ""  # why it could not be opened
        self.page = page
        self.marked = ""  # the panel that the arrow keys move in
        self.playing = False
        self.muted = False  # the click, and not the music
        self.method = CLASSIC if tracks.options.classic else IMPROVED
