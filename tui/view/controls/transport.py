"""The open track's sound: playing it under its clicks, and decoding the part that is shown."""

from functools import partial
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING

from textual.timer import Timer

from stripebpm.library.metronome import MUSIC_GAIN_DB, clicks
from stripes.audio.blocks import Samples
from stripes.errors import StripeBpmError, cause_of
from tui.view.inspection import Inspection
from tui.view.jobs import Job
from tui.view.screen import ViewScreen
from tui.view.waveform import LONGEST_SECONDS, Waveform
from tui.wording import time_text

if TYPE_CHECKING:
    from stripes.audio.playing import Player

FRAMES_PER_SECOND = 20
# From this close to the end, playing starts over.
_AT_END_SECONDS = 0.2
_LOOP_BARS = 4
# Decoded beyond the window, so that the next page is ready while the track plays.
_AHEAD_SECONDS = 8


class Transport:
    def __init__(self, screen: ViewScreen) -> None:
        self._screen = screen
        self._loaded: Inspection | None = None  # the track that the player was made for
        self._player: Player | None = None
        self._waveform: Waveform | None = None
        self._pieces_asked_for: set[int] = set()
        self._playhead: Timer | None = None
        self._plays_on = False  # into the next track that is opened

    @property
    def _is_stripe(self) -> bool:
        return self._screen.tracks.options.reads_as_stripe(Path(self._screen.path))

    def keep_up(self) -> None:
        """Change to the sound of the track that is open now, and decode what is shown of it."""
        if self._screen.state.track is not self._loaded:
            self.load()
        self._decode_what_is_shown()

    def load(self) -> None:
        """Get the open track ready now, if there is one, so that it starts at once."""
        self.unload()
        self._loaded = track = self._screen.state.track
        if track:
            track.on_jump = partial(self._play_from_cursor, track)
        if track and not self._is_stripe:
            from stripes.audio.playing import Player

            path = Path(self._screen.path)
            self._player = Player(path, track.duration, gain=10 ** (MUSIC_GAIN_DB / 20))
            track.waveform = self._waveform = Waveform(path, track.duration)
            self._set_clicks()
            if self._plays_on:
                self._play()

    def unload(self, *, wait: bool = False) -> None:
        """With `wait`, the file is closed when this returns."""
        self._pause()
        self._screen.jobs.cancel("waveform")
        if self._player:
            self._player.close(wait=wait)
        if self._waveform and wait:
            self._waveform.close()
        elif self._waveform:
            Thread(target=self._waveform.close, daemon=True).start()
        self._player, self._waveform, self._pieces_asked_for = None, None, set()

    def toggle(self) -> None:
        """Play or pause."""
        track = self._screen.state.track
        if track is None:
            self._plays_on = not self._plays_on
        elif self._is_stripe:
            self._screen.tell("A stripe has no sound. Open the audio file to hear it.", "warning")
        elif self._player is None:
            self._plays_on = not self._plays_on
            then = "plays" if self._plays_on else "stays paused"
            self._screen.tell(f"The tag is being written. The track {then} after that.")
        elif self._player.playing:
            self._plays_on = False
            self._pause()
        else:
            if track.cursor > track.duration - _AT_END_SECONDS:
                track.move_cursor(0)
            self._play()

    def toggle_loop(self) -> None:
        """Loop whole bars: those of the passage in question, or else the next few."""
        track = self._screen.open_track
        if track.loop:
            track.loop = None
            track.say("The loop is off.")
            return
        start, end = track.passage() or (track.cursor, track.stepped(_LOOP_BARS - 1, bars=True))
        start = track.stepped(0, bars=True, start=start)
        end = min(track.duration, max(track.stepped(1, bars=True, start=end), end, start + 1))
        track.jump(start)
        track.loop = start, end
        track.say(f"Looping {time_text(start)}–{time_text(end)}. L or a jump away ends it.")
        if not self._screen.state.playing:
            self.toggle()

    def toggle_click(self) -> None:
        """Mute the click or bring it back. The music plays on."""
        self._screen.state.muted = not self._screen.state.muted
        self._set_clicks()

    def catch_up(self) -> None:
        """Bring the cursor to what is heard at this moment."""
        if self._loaded and self._player and self._player.playing:
            self._loaded.move_cursor(self._player.position)

    def _decode_what_is_shown(self) -> None:
        track, waveform = self._screen.state.track, self._waveform
        if track and waveform and track.waveform and self._screen.state.page == "Grid":
            missing = waveform.missing_pieces(track.time.start, track.time.end + _AHEAD_SECONDS)
            if track.time.span <= LONGEST_SECONDS and not self._pieces_asked_for >= set(missing):
                self._pieces_asked_for = set(missing)
                self._screen.jobs.start("waveform", partial(self._decode, waveform, missing))

    def _decode(self, waveform: Waveform, numbers: list[int], job: Job) -> None:
        try:
            for number in numbers:
                job.deliver(waveform.add, number, waveform.decode(number))
        except Exception as error:
            job.deliver(self._show_stripe_instead, cause_of(error))

    def _show_stripe_instead(self, cause: str) -> None:
        self._screen.open_track.waveform = None
        self._screen.tell(f"Cannot show the sound: {cause}. Here is the stripe.", "warning")

    def _play_from_cursor(self, track: Inspection) -> None:
        if track.loop and not track.loop[0] <= track.cursor < track.loop[1]:
            track.loop = None
        if self._player and self._player.playing:
            self._player.play(track.cursor)

    def _set_clicks(self) -> None:
        if self._player:
            overlay = partial(_clicks, self._screen.open_track)
            self._player.overlay = None if self._screen.state.muted else overlay

    def _play(self) -> None:
        assert self._player
        try:
            self._player.play(self._screen.open_track.cursor)
        except StripeBpmError as error:
            self._give_up(error)
        else:
            self._plays_on = self._screen.state.playing = True
            self._playhead = self._screen.app.set_interval(1 / FRAMES_PER_SECOND, self._advance)

    def _pause(self) -> None:
        self._screen.state.playing = False
        if self._player:
            self._player.pause()
        if self._playhead:
            self._playhead.stop()

    def _give_up(self, error: StripeBpmError) -> None:
        self._plays_on = False
        self._pause()
        self._screen.tell(f"Cannot play: {error}. All else works as usual.", "warning")

    def _advance(self) -> None:
        if self._player is None or (track := self._loaded) is None:
            return
        self.catch_up()
        if track.loop and track.cursor >= min(track.loop[1], track.duration - _AT_END_SECONDS):
            track.jump(track.loop[0])
        try:
            self._player.poll()
        except StripeBpmError as error:
            self._give_up(error)
        if not self._player.playing:
            self._pause()


def _clicks(track: Inspection, start: int, length: int, rate: int) -> Samples:
    """Of the grid as it is now. Even an unsure downbeat is heard, so that it can be checked."""
    has_no_bars = track.hears_theirs and track.theirs and track.theirs.downbeats == "none"
    return clicks(track.grid_heard, start, length, rate, accents=not has_no_bars)
