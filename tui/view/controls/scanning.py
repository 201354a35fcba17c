"""Playing the scan of the histogram's peaks, from left to right."""

from textual.timer import Timer

from tui.view.inspection import Inspection
from tui.view.screen import ViewScreen

# How long a peak that opens or narrows bins is shown, and how long any other.
_LONG_SECONDS = 0.7
_SHORT_SECONDS = 0.1


class Scanning:
    def __init__(self, screen: ViewScreen) -> None:
        self._screen = screen
        self._timer: Timer | None = None

    def toggle(self) -> None:
        """Pause; or play on from the selected peak; or play from the start."""
        if self._timer:
            self.pause()
            return
        track = self._screen.open_track
        votes = track.votes
        if not votes.voting.bins:
            self._screen.tell("There are no peaks to scan.")
            return
        if votes.peak in (None, len(votes.voting.peaks) - 1):
            votes.select_peak(0)
        track.say("")
        self._screen.show_page("Stripe", "scan")
        self._wait(track)

    def pause(self) -> None:
        if self._timer:
            self._timer.stop()
            self._timer = None

    def _wait(self, track: Inspection) -> None:
        votes = track.votes
        if votes.peak is None or votes.peak == len(votes.voting.peaks) - 1:
            return
        visits = (visit for bin_ in votes.voting.bins for visit in bin_.visits)
        sets_a_range = any(visit.peak == votes.peak for visit in visits)
        seconds = _LONG_SECONDS if sets_a_range else _SHORT_SECONDS
        self._timer = self._screen.app.set_timer(seconds, lambda: self._advance(track))

    def _advance(self, track: Inspection) -> None:
        self._timer = None
        # Playing on into another section, or opening another track, ends the scan.
        if track is self._screen.state.track and track.votes.peak is not None:
            track.votes.step_peak(1)
            self._wait(track)
