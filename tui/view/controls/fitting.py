"""The changes that go by the sound at the cursor: fitting, stretching, and choosing a passage."""

import numpy as np

from analyzer.grid import edits, fitting
from analyzer.grid.beatgrid import BeatGrid
from analyzer.grid.drift import offset_at
from analyzer.result import grid_of
from analyzer.rhythm.dsp import Floats, nearest
from stripes.errors import InvalidValueError
from tui.view.controls.correcting import NO_GRID, Correcting
from tui.view.controls.transport import Transport
from tui.view.inspection import Inspection
from tui.view.screen import ViewScreen
from tui.wording import time_text

# Less is the noise of a fit, and no reason to put a trusted track among those to check.
_LEAST_MOVE_SECONDS = 0.002


class Fitting:
    def __init__(self, screen: ViewScreen, correcting: Correcting, transport: Transport) -> None:
        self._screen, self._correcting, self._transport = screen, correcting, transport

    def fit(self) -> None:
        if not (track := self._correcting.track):
            return

        try:
            fitted, done = _fitted(track)
        except InvalidValueError as error:
            track.note = (f"Not changed: {error}.", "warn")
        else:
            self._correcting.change(track, fitted, done)

    def beat_is_here(self) -> None:
        """Here is the cursor if that was put between two beats, and else the hit nearest to it."""
        if not (track := self._correcting.track):
            return

        def stretched(grid: BeatGrid) -> BeatGrid:
            beat, here = track.nearest_beat(track.cursor), track.cursor
            if track.is_on_beat or self._screen.playing:
                offset = offset_at(track.evidence, track.grid.times, beat, reach=0)
                if offset is None:
                    raise InvalidValueError("no beat is heard here; z and the arrows point to one")
                here = beat + offset
            track.constraints = track.constraints._replace(beats=(*track.constraints.beats, here))
            return edits.with_beat_at(grid, beat, here, track.duration)

        self._correcting.edit("Stretched to this beat", stretched, whole=True)

    def step_tempo(self, step: float) -> None:
        """Of the segment at the cursor, since the others have tempi of their own."""
        if not (track := self._correcting.track):
            return

        def stepped(grid: BeatGrid) -> BeatGrid:
            index = edits.segment_at(grid.segments, track.cursor)
            return edits.in_one_segment(
                grid, index, lambda part: edits.with_tempo_step(part, step), track.duration
            )

        done = f"{abs(step):g} BPM {'faster' if step > 0 else 'slower'}"
        self._correcting.edit(done, stepped, whole=True)

    def switch_scope(self) -> None:
        """A passage that is in question gets markers at its ends, so that it is a segment."""
        if not (track := self._correcting.track):
            return
        if not track.edits_one_segment and (passage := track.passage()):
            done = f"Keys now change {time_text(passage[0])}–{time_text(passage[1])}"
            self._correcting.edit(
                done, lambda grid: edits.with_markers_around(grid, passage, track.duration)
            )
            track.edits_one_segment = track.analysis.variable
            if track.edits_one_segment:
                inside = min(max(track.cursor, passage[0] + 0.5), passage[1] - 0.5)
                if inside != track.cursor:
                    self._transport.jump(track.nearest_beat(inside))
                return
        elif not track.analysis.variable:
            track.note = ("No passage is in question here. i adds a marker of your own.", "warn")
            return
        else:
            track.edits_one_segment = not track.edits_one_segment
        scope = "the segment at the cursor" if track.edits_one_segment else "the whole grid"
        track.note = (f"Keys now change {scope}.", "key")


def _fitted(track: Inspection) -> tuple[BeatGrid, str]:
    """The grid, and what was done: a fit may change one passage or the whole track."""
    if not (grid := grid_of(track.analysis)).segments:
        raise InvalidValueError(NO_GRID)
    fitted = fitting.fitted(
        grid,
        track.evidence,
        track.cursor if track.edits_one_segment else track.place_in_question,
        track.duration,
        track.constraints._replace(is_users_grid=track.correction is not None),
    )
    beats = fitted.beats(track.duration).times
    if done := _what_moved(track.grid.times, beats):
        return fitted, done
    if len(fitted.segments) < len(grid.segments):
        return fitted, "Removed needless markers"
    raise InvalidValueError("no grid near this one fits the sound better")


def _what_moved(before: Floats, after: Floats) -> str | None:
    # At either end of the track a beat may come or go, which is no move.
    inner = after[1:-1]
    distances = np.abs(nearest(before, inner) - inner) if len(before) else np.zeros(0)
    moved = inner[np.flatnonzero(distances >= _LEAST_MOVE_SECONDS)]
    if not len(moved):
        return None
    is_whole = (moved[0], moved[-1]) == (inner[0], inner[-1])
    where = "all beats" if is_whole else f"{time_text(moved[0])}–{time_text(moved[-1])}"
    return f"Moved {where} by up to {1000 * distances.max():.0f} ms"
