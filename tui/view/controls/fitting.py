"""The changes that go by the sound at the cursor: fitting, stretching, and choosing a passage."""

from analyzer.library.corrections import edits
from analyzer.library.corrections.offsets import offset_at
from analyzer.library.corrections.record import Correction
from analyzer.library.corrections.refitting import fitted_to_sound
from stripes.errors import InvalidValueError
from tui.cli.wording import clock
from tui.view.controls.correcting import Correcting
from tui.view.screen import ViewScreen


class Fitting:
    def __init__(self, screen: ViewScreen, correcting: Correcting) -> None:
        self._screen, self._correcting = screen, correcting

    def fit(self) -> None:
        if not (track := self._correcting.track):
            return

        def fitted(grid: Correction) -> Correction:
            return fitted_to_sound(
                grid,
                track.evidence,
                track.cursor,
                track.duration,
                phase_is_users=track.correction is not None,
                one_segment=track.edits_one_segment,
            )

        self._correcting.edit("Fitted to the sound", fitted, whole=True)

    def beat_is_here(self) -> None:
        """Here is the cursor if that was put between two beats, and else the hit nearest to it."""
        if not (track := self._correcting.track):
            return

        def stretched(grid: Correction) -> Correction:
            beat, here = track.nearest_beat(track.cursor), track.cursor
            if track.is_on_beat or self._screen.playing:
                offset = offset_at(track.evidence, track.grid.times, beat, reach=0)
                if offset is None:
                    raise InvalidValueError("no beat is heard here; z and the arrows point to one")
                here = beat + offset
            return edits.with_beat_at(grid, beat, here, track.duration)

        self._correcting.edit("Stretched to this beat", stretched, whole=True)

    def step_tempo(self, step: float) -> None:
        """Of the segment at the cursor, since the others have tempi of their own."""
        if not (track := self._correcting.track):
            return

        def stepped(grid: Correction) -> Correction:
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
            done = f"Keys now change {clock(passage[0])}–{clock(passage[1])}"
            self._correcting.edit(
                done, lambda grid: edits.with_markers_around(grid, passage, track.duration)
            )
            track.edits_one_segment = track.analysis.variable
            if track.edits_one_segment:
                track.move_cursor(
                    track.nearest_beat(min(max(track.cursor, passage[0] + 0.5), passage[1] - 0.5))
                )
                return
        else:
            track.edits_one_segment = not track.edits_one_segment and track.analysis.variable
        scope = "the segment at the cursor" if track.edits_one_segment else "the whole grid"
        track.note = (f"Keys now change {scope}.", "key")
