"""Changing the open track's grid. Each change is saved at once, and can be undone.

A change is saved as unconfirmed. The track counts as checked only once the user confirms it.
"""

import time
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from textual.timer import Timer
from textual.widget import AwaitMount

from analyzer.grid import edits, fitting, tempi
from analyzer.grid.beatgrid import BeatGrid
from analyzer.result import Analysis, grid_of
from stripebpm.corrections.record import Correction
from stripebpm.corrections.request import typed_bpm
from stripes.errors import InvalidValueError, StripeBpmError
from tui.view.dialogs import TextDialog
from tui.view.inspection import Inspection
from tui.view.screen import ViewScreen
from tui.wording import bpm_text, time_text

# Tapping has ended after so long a pause, which is one beat at 40 BPM.
TAP_PAUSE_SECONDS = 1.5
# Faster than this is a key that is held down.
_KEY_REPEAT_SECONDS = 0.15

NO_GRID = "there is no grid yet; type or tap a tempo"

_Grids = list[Correction | None]  # None stands for the analysis as it was


@dataclass
class _History:
    undo: _Grids = field(default_factory=list)
    redo: _Grids = field(default_factory=list)


class _Trial(NamedTuple):
    start: BeatGrid
    was_edited: bool
    last: Correction | None  # what the last tempo that was tried gave


class Correcting:
    def __init__(self, screen: ViewScreen) -> None:
        self._screen, self._store = screen, screen.tracks.corrections
        self._histories: defaultdict[str, _History] = defaultdict(_History)
        self.unsaved: set[str] = set()  # paths
        self._trial: _Trial | None = None
        self._taps: list[float] = []
        self._tap_pause: Timer | None = None

    @property
    def track(self) -> Inspection | None:
        """The track to correct. None, with a warning, if it is not selected or still opening."""
        screen, tracks = self._screen, self._screen.tracks
        if screen.active == "tracks" and not tracks.rows:
            screen.tell("No track is selected. Esc lists all.", "warning")
        elif screen.active == "tracks" and tracks.selected != tracks.opened:
            screen.tell("Open this track first, to correct it.", "warning")
        elif screen.track is None and not screen.error:
            screen.tell("Nothing was changed, since the track was still opening.", "warning")
        else:
            return screen.track
        return None

    def confirm(self) -> None:
        if (track := self.track) and (grid := grid_of(track.analysis)).segments:
            self.change(track, grid, "Confirmed", confirmed=True)
        elif track:
            track.note = (f"Not changed: {NO_GRID}.", "warn")

    def scale(self, factor: float, done: str) -> None:
        if track := self.track:
            self.edit(
                done,
                lambda grid: fitting.scaled(grid, factor, track.evidence, self._stretch(track)),
            )

    def nudge(self, milliseconds: int) -> None:
        done = f"Moved {abs(milliseconds)} ms {'later' if milliseconds > 0 else 'earlier'}"
        self.edit(done, lambda grid: edits.nudged(grid, milliseconds / 1000))

    def shift_half_a_beat(self) -> None:
        self.edit("Moved half a beat", lambda grid: edits.nudged(grid, beats=0.5))

    def set_downbeat(self) -> None:
        if track := self.track:
            track.constraints = track.constraints._replace(downbeat=track.cursor)
            self.edit("Set the downbeat", lambda grid: edits.with_downbeat_near(grid, track.cursor))

    def switch_metre(self) -> None:
        if (track := self.track) and (segments := track.analysis.segments):
            now = segments[edits.segment_at(segments, track.cursor)].beats_per_bar
            beats = 4 if now == 3 else 3
            self.edit(f"Set {beats} beats a bar", lambda grid: edits.with_metre(grid, beats))

    def add_marker(self) -> None:
        if track := self.track:
            done = "Added a marker; keys now change its segment"
            self.edit(done, lambda grid: edits.with_marker(grid, track.cursor), whole=True)
            track.edits_one_segment = track.analysis.variable

    def remove_marker(self) -> None:
        if track := self.track:
            index = edits.segment_at(track.analysis.segments, track.cursor)
            self.edit(
                "Removed the marker",
                lambda grid: edits.without_marker(grid, index, track.duration),
                whole=True,
            )

    def next_alternative(self) -> None:
        """Round the verdict's alternatives and the engines' answers, and back to the verdict."""
        if not (track := self.track):
            return
        bpms, now = tempi.other_tempi(track.verdict), track.analysis.bpm
        if not bpms:
            track.note = ("The analysis has no other tempo to offer. Type or tap one.", "warn")
            return
        following = bpms.index(now) + 1 if now in bpms else 0
        grid = grid_of(track.verdict)
        if following < len(bpms):
            grid = fitting.at_tempo(grid, bpms[following], track.evidence)
        done = f"Took alternative {following + 1} of {len(bpms)}"
        self.change(track, grid, done if following < len(bpms) else "Back at the verdict")

    def ask_bpm(self) -> AwaitMount | None:
        if not (track := self.track):
            return None

        def typed(text: str) -> None:
            self._set_tempo(track, typed_bpm(text), "Set the tempo")
            self._screen.redraw()

        advice = "Enter lays the grid at exactly this tempo, Esc leaves it."
        return self._screen.app.push_screen(TextDialog("BPM", "", advice, typed))

    def tap(self) -> None:
        if not (track := self.track):
            return
        now = time.monotonic()
        if self._taps and now - self._taps[-1] < _KEY_REPEAT_SECONDS:
            return
        self._taps.append(now)
        enough = len(self._taps) >= tempi.LEAST_TAPS
        so_far = (
            f"about {tempi.tapped_tempo(self._taps):.0f} BPM; stop to set it" if enough else "go on"
        )
        track.note = (f"Tap {len(self._taps)}: {so_far}.", "key")
        if self._tap_pause:
            self._tap_pause.stop()
        self._tap_pause = self._screen.app.set_timer(TAP_PAUSE_SECONDS, self.end_tapping)

    def end_tapping(self) -> None:
        """Set the tempo that was tapped, if any: after a pause, or before the user's next step."""
        if self._tap_pause:
            self._tap_pause.stop()
        taps, self._taps, self._tap_pause = self._taps, [], None
        if not taps or not (track := self._screen.track):
            return
        if len(taps) < tempi.LEAST_TAPS:
            track.note = (f"A tempo takes at least {tempi.LEAST_TAPS} taps.", "warn")
        else:
            tapped = tempi.tapped_tempo(taps)
            bpm = tempi.exact_tempo(tapped, track.verdict, self._stretch(track))
            self._set_tempo(track, bpm, f"Fitted your taps at {tapped:.0f}")
        self._screen.redraw()

    def undo(self) -> None:
        if track := self.track:
            self._travel(track, self._history().undo, self._history().redo, "Undone", "undo")

    def redo(self) -> None:
        if track := self.track:
            self._travel(track, self._history().redo, self._history().undo, "Redone", "redo")

    def forget(self) -> None:
        if (track := self.track) and track.correction:
            self.change(track, None, "Forgot your correction")

    def _set_tempo(self, track: Inspection, bpm: float, done: str) -> None:
        """Tempi that are tried one after another all start from the grid before the first."""
        if not (self._trial and self._trial.last is track.correction):
            self._trial = _Trial(grid_of(track.analysis), track.correction is not None, None)
        start, was_edited, _ = self._trial
        track.constraints = track.constraints._replace(tempi=(*track.constraints.tempi, bpm))

        def laid(grid: BeatGrid) -> BeatGrid:
            if not track.edits_one_segment:
                grid = start
            return fitting.at_tempo(
                grid, bpm, track.evidence, self._stretch(track), is_users_grid=was_edited
            )

        if track.analysis.bpm:
            self.edit(done, laid)
        else:
            self.change(track, laid(start), done)
        self._trial = self._trial._replace(last=track.correction) if track.correction else None

    def _stretch(self, track: Inspection) -> fitting.Stretch:
        """What the keys now change."""
        if not track.edits_one_segment:
            return fitting.WHOLE_TRACK
        segments = track.analysis.segments
        return edits.span_of_segment(segments, edits.segment_at(segments, track.cursor))

    def edit(self, done: str, edit: edits.Edit, *, whole: bool = False) -> None:
        """Apply an edit to what the keys now change, or to the `whole` grid, and save it."""
        if not (track := self.track):
            return
        try:
            if not (grid := grid_of(track.analysis)).segments:
                raise InvalidValueError(NO_GRID)
            if track.edits_one_segment and not whole:
                index = edits.segment_at(grid.segments, track.cursor)
                done += f" from {time_text(grid.segments[index].start)}"
                grid = edits.in_one_segment(grid, index, edit, track.duration)
            else:
                grid = edit(grid)
        except InvalidValueError as error:
            track.note = (f"Not changed: {error}.", "warn")
        else:
            self.change(track, grid, done)

    def _history(self) -> _History:
        return self._histories[self._screen.tracks.opened_fingerprint]

    def change(
        self, track: Inspection, grid: BeatGrid | None, done: str, *, confirmed: bool = False
    ) -> None:
        # What was changed is ours, so that is the grid to hear.
        track.hears_theirs = False
        before, history = track.correction, self._history()
        self._save(track, Correction(grid, confirmed) if grid and grid.segments else None, done)
        if track.correction != before:
            history.undo.append(before)
            history.redo.clear()

    def _travel(
        self, track: Inspection, source: _Grids, other: _Grids, done: str, verb: str
    ) -> None:
        if source:
            other.append(track.correction)
            self._save(track, source.pop(), done)
        else:
            track.note = (f"There is nothing to {verb}.", "warn")

    def _save(self, track: Inspection, grid: Correction | None, done: str) -> None:
        """A grid that cannot be saved is still shown and heard, and says so."""
        fingerprint = self._screen.tracks.opened_fingerprint
        last_seen, stored, track.unsaved = self._store.get(fingerprint), grid, False
        try:
            self._screen.tracks.revision_of_opened()
            stored = self._store.change(
                fingerprint, self._screen.path, lambda now: grid if now == last_seen else now
            )
        except StripeBpmError as error:
            track.unsaved = True
            self._screen.tell(str(error), "error")
        (self.unsaved.add if track.unsaved else self.unsaved.discard)(self._screen.path)
        track.set_correction(stored)
        if not self._screen.playing:
            track.move_cursor(track.nearest_beat(track.cursor))
        if stored != grid:
            track.note = ("Another program has just changed this grid; here is its own.", "warn")
        elif track.unsaved:
            track.note = (f"{done}, but NOT SAVED.", "bad")
        else:
            track.note = (f"{done}. {_outcome(track.analysis, track.decimals)}", "good")


def _outcome(analysis: Analysis, decimals: int) -> str:
    if not analysis.corrected:
        return "The analysis stands again."
    saved = f"Saved: {bpm_text(analysis.bpm, decimals)} BPM from {analysis.first_beat:.3f} s"
    return f"{saved}." if analysis.confirmed else f"{saved}; y confirms."
