"""Playing the open track under its clicks, and moving the cursor, which is the playhead."""

from pathlib import Path
from typing import TYPE_CHECKING

from textual.timer import Timer

from stripebpm.library.metronome import MUSIC_GAIN_DB
from stripes.errors import StripeBpmError
from tui.view.controls.sound import Sound
from tui.view.inspection import NamedDoubt
from tui.view.screen import ViewScreen
from tui.view.stops import Stop, stops_of
from tui.wording import time_text

if TYPE_CHECKING:
    from stripes.audio.playing import Player

BARS_PER_PHRASE = 8
FRAMES_PER_SECOND = 20
# From this close to the end, playing starts over.
_AT_END_SECONDS = 0.2
_LOOP_BARS = 4
_SAME_PLACE_SECONDS, _JUST_PASSED_SECONDS = 0.05, 1.5


class Transport:
    def __init__(self, screen: ViewScreen, sound: Sound) -> None:
        self._screen, self._sound = screen, sound
        self._is_stripe = False
        self._player: Player | None = None
        self._playhead: Timer | None = None
        self._plays_on = False  # into the next track that is opened

    def load(self, *, is_stripe: bool = False) -> None:
        """Get the open track ready now, so that it starts at once."""
        self._is_stripe = is_stripe
        if not is_stripe and (track := self._screen.track):
            from stripes.audio.playing import Player

            gain = 10 ** (MUSIC_GAIN_DB / 20)
            self._player = Player(Path(self._screen.path), track.duration, gain=gain)
            self._sound.open()
            self._set_clicks()
            if self._plays_on:
                self._play()

    def unload(self, *, wait: bool = False) -> None:
        self._pause()
        if self._player:
            self._player.close(wait=wait)
        self._player = None
        self._sound.close(wait=wait)

    def play_or_pause(self) -> None:
        track = self._screen.track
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
            self.catch_up()
            self._pause()
        else:
            if track.cursor > track.duration - _AT_END_SECONDS:
                track.move_cursor(0)
            self._play()

    def toggle_loop(self) -> None:
        """Loop whole bars: those of the passage in question, or else the next few."""
        if (track := self._screen.track) is None:
            return
        if track.loop:
            track.loop, track.note = None, ("The loop is off.", "key")
            return
        start, end = track.passage() or (track.cursor, track.stepped(_LOOP_BARS - 1, bars=True))
        start = track.stepped(0, bars=True, start=start)
        end = min(track.duration, max(track.stepped(1, bars=True, start=end), end, start + 1))
        self.jump(start)
        track.loop = start, end
        track.note = (
            f"Looping {time_text(start)}–{time_text(end)}. L or a jump away ends it.",
            "key",
        )
        if not self._screen.playing:
            self.play_or_pause()

    def to_next_stop(self, step: int) -> None:
        """To the next doubt or marker, or with a `step` of -1 to the one before."""
        self.catch_up()
        if (track := self._screen.track) is None:
            return
        # While it plays, a stop that has only just passed does not count as the one before.
        behind = _JUST_PASSED_SECONDS if self._screen.playing else _SAME_PLACE_SECONDS
        stops = stops_of(track)
        later = [stop for stop in stops if stop.time > track.cursor + _SAME_PLACE_SECONDS]
        earlier = [stop for stop in stops if stop.time < track.cursor - behind]
        if ahead := later if step > 0 else earlier[::-1]:
            self.go_to(ahead[0])
        else:
            track.note = (f"No doubt or marker {'after' if step > 0 else 'before'} this.", "warn")

    def go_to(self, stop: Stop) -> None:
        if track := self._screen.track:
            self.jump(stop.time)
            if not track.time.is_close_up:
                track.time.centre_on(stop.time)
            track.follow_window()
            track.note = (stop.text, "warn" if stop.is_doubt else "key")
            if stop.end is not None:
                track.named_doubt = NamedDoubt(stop.time, stop.end, track.note)

    def toggle_click(self) -> None:
        self._screen.muted = not self._screen.muted
        self._set_clicks()

    def step(self, count: int, *, bars: bool) -> None:
        self.catch_up()
        if track := self._screen.track:
            target = track.stepped(count, bars=bars)
            self.jump(max(target, track.cursor) if count > 0 else target)

    def to_first_beat(self) -> None:
        if track := self._screen.track:
            self.jump(track.analysis.first_beat or 0.0)

    def to_last_bars(self) -> None:
        if track := self._screen.track:
            self.jump(track.last_bars())

    def jump(self, seconds: float) -> None:
        if track := self._screen.track:
            if track.loop and not track.loop[0] <= seconds < track.loop[1]:
                track.loop = None
            track.named_doubt = None
            track.move_cursor(seconds)
            if self._player and self._player.playing:
                self._player.play(track.cursor)

    def catch_up(self) -> None:
        """Bring the cursor to what is heard at this moment."""
        if self._screen.track and self._player and self._player.playing:
            self._screen.track.move_cursor(self._player.position)

    def _set_clicks(self) -> None:
        if self._player and (track := self._screen.track):
            # The grid is looked up each time, so that a change is heard at once.
            self._player.overlay = None if self._screen.muted else track.clicks

    def _play(self) -> None:
        assert self._player and self._screen.track
        try:
            self._player.play(self._screen.track.cursor)
        except StripeBpmError as error:
            self._give_up(error)
        else:
            self._plays_on = self._screen.playing = True
            self._playhead = self._screen.app.set_interval(1 / FRAMES_PER_SECOND, self._advance)

    def _pause(self) -> None:
        self._screen.playing = False
        if self._player:
            self._player.pause()
        if self._playhead:
            self._playhead.stop()

    def _give_up(self, error: StripeBpmError) -> None:
        self._plays_on = False
        self._pause()
        self._screen.tell(f"Cannot play: {error}. All else works as usual.", "warning")

    def _advance(self) -> None:
        if self._player is None or (track := self._screen.track) is None:
            return
        window_start = track.time.start
        self.catch_up()
        if track.loop and track.cursor >= min(track.loop[1], track.duration - _AT_END_SECONDS):
            self.jump(track.loop[0])
        try:
            self._player.poll()
        except StripeBpmError as error:
            self._give_up(error)
        if not self._player.playing:
            self._pause()
        has_turned_page = track.time.start != window_start and not track.time.is_close_up
        has_lost_note = track.forget_passed_doubt()
        self._screen.redraw(cursor_only=not (has_turned_page or has_lost_note))
