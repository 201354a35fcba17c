"""Keeping the open track's waveform decoded where the window is."""

from functools import partial
from pathlib import Path
from threading import Thread

from stripes.errors import cause_of
from tui.view.inspection import Inspection
from tui.view.jobs import Job, Jobs
from tui.view.screen import ViewScreen
from tui.view.waveform import LONGEST_SECONDS, Waveform

# Decoded beyond the window, so that the next page is ready while the track plays.
_AHEAD_SECONDS = 8


class Sound:
    def __init__(self, screen: ViewScreen, jobs: Jobs) -> None:
        self._screen, self._jobs = screen, jobs
        self._waveform: Waveform | None = None
        self._is_loading = False

    def open(self) -> None:
        if track := self._screen.track:
            track.waveform = self._waveform = Waveform(Path(self._screen.path), track.duration)

    def close(self, *, wait: bool = False) -> None:
        """With `wait`, the file is closed when this returns."""
        self._jobs.cancel("waveform")
        waveform, self._waveform, self._is_loading = self._waveform, None, False
        if waveform and wait:
            waveform.close()
        elif waveform:
            Thread(target=waveform.close, daemon=True).start()

    def follow_window(self) -> None:
        track, waveform = self._screen.track, self._waveform
        if self._is_loading or not (track and waveform and self._screen.widgets["sound"].display):
            return
        window = track.time
        missing = waveform.missing_pieces(window.start, window.end + _AHEAD_SECONDS)
        if missing and window.span <= LONGEST_SECONDS:
            self._is_loading = True
            self._jobs.start("waveform", partial(self._load, track, waveform, missing))

    def _load(self, track: Inspection, waveform: Waveform, missing: list[int], job: Job) -> None:
        try:
            for number in missing:
                waveform.load(number)
                job.deliver(self._screen.redraw, cursor_only=True)
        except Exception as error:
            job.deliver(self._give_up, track, cause_of(error))
        else:
            job.deliver(self._finish)

    def _finish(self) -> None:
        self._is_loading = False
        self.follow_window()

    def _give_up(self, track: Inspection, cause: str) -> None:
        self.close()
        track.waveform = None
        self._screen.tell(f"Cannot show the sound: {cause}. Here is the stripe.", "warning")
        self._screen.redraw()
