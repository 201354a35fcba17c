"""The arrow and zoom keys, whose meaning depends on the marked panel."""

from stripes.encode import SLICES_PER_SECOND
from tui.view.controls.transport import BARS_PER_PHRASE, Transport
from tui.view.panels import VOTE_PANELS
from tui.view.screen import ViewScreen

_PAN_SHARE = 0.125


class Moving:
    def __init__(self, screen: ViewScreen, transport: Transport) -> None:
        self._screen, self._transport = screen, transport

    def sideways(self, step: int, *, far: bool = False) -> None:
        if self._screen.active in VOTE_PANELS and (track := self._screen.track):
            track.votes.window.pan(step * (1 if far else _PAN_SHARE))
        elif (
            (track := self._screen.track)
            and track.time.is_close_up
            and not (far or self._screen.playing)
        ):
            self._transport.jump(track.cursor + step * track.time.span / track.sound_columns)
        else:
            self._transport.step(step * (BARS_PER_PHRASE if far else 1), bars=True)

    def down(self, step: int) -> None:
        screen, track = self._screen, self._screen.track
        if screen.active == "tracks":
            screen.tracks.selected = screen.tracks.neighbour(screen.tracks.selected, step)
        elif track and screen.active == "readings":
            track.votes.scrolled_rows += step
        elif track and screen.active in VOTE_PANELS:
            track.votes.select_bin(track.votes.selected_bin + step)
        else:
            self._transport.step(step, bars=False)

    def zoom(self, factor: float) -> None:
        if not (track := self._screen.track):
            return
        if self._screen.active in VOTE_PANELS:
            # Distances are read from 0, so that end stays in view.
            track.votes.window.zoom(factor, around=0.5 if track.votes.window.start else 0.0)
        else:
            share = (track.cursor - track.time.start) / track.time.span
            around = share if 0 <= share <= 1 else 0.5
            track.zoom(factor, around=around, shows_sound=self._screen.page == "Grid")

    def toggle_close_up(self) -> None:
        """Between the beat at the cursor, as near as the sound is shown, and a few bars."""
        if track := self._screen.track:
            self._screen.show_page("Grid")
            span = track.sound_columns / SLICES_PER_SECOND if track.time.is_close_up else 0.01
            track.zoom(track.time.span / span, around=0.5, shows_sound=True)
            track.time.centre_on(track.cursor)

    def next_stop(self, step: int) -> None:
        """Among the stripe engine's votes these keys step from peak to peak instead."""
        if self._screen.page == "Stripe":
            self.step_peak(step)
        else:
            self._transport.to_next_stop(step)

    def step_peak(self, step: int, *, high_only: bool = False) -> None:
        if track := self._screen.track:
            track.votes.step_peak(step, high_only=high_only)
            self._screen.page, self._screen.active = "Stripe", "readings"

    def toggle_double_bars(self) -> None:
        if track := self._screen.track:
            track.votes.after_double_bars = not track.votes.after_double_bars

    def back(self) -> None:
        screen, track = self._screen, self._screen.track
        if track and track.votes.peak is not None and screen.page == "Stripe":
            track.votes.select_peak(None)
            screen.active = "distances"
        elif screen.tracks.words:
            screen.tracks.search("")
            screen.tell("All tracks are listed again.")
        elif track:
            track.note = None
            screen.show_page(screen.page)
