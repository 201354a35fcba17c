"""The cues and loops that were snapped to a grid which is replaced."""

from collections.abc import Callable

from analyzer.grid.beatgrid import BeatGrid
from analyzer.grid.edits import beat_near, segment_at
from stripebpm.programs.listing import Listed

# A program's file rounds the BPM, which moves its last beats by about this.
_ON_BEAT_SECONDS = 0.01
_FURTHEST_MOVE_BEATS = 0.25

# From a cue's start and length in seconds to its new ones, or None if it stays as it is.
CueMove = Callable[[float, float], tuple[float, float] | None]


class Cues:
    """Counts those that the new grids leave off the beat, and moves them if that is wanted."""

    def __init__(self, *, move: bool = False) -> None:
        self._moves = move
        self.moved = self.off_the_beat = 0

    def mover(self, listed: Listed, new: BeatGrid) -> CueMove:
        theirs = listed.grid.decoded() if listed.grid else None
        if theirs is None:
            return lambda start, length: None
        old_segments, segments = (grid.from_start_of_file().segments for grid in (theirs.grid, new))

        def distance_to_go(seconds: float) -> float:
            """0 for a time that was not snapped to the old grid."""
            was_on_beat = abs(beat_near(old_segments, seconds).time - seconds) <= _ON_BEAT_SECONDS
            return beat_near(segments, seconds).time - seconds if was_on_beat else 0.0

        def move(start: float, length: float) -> tuple[float, float] | None:
            if not start >= 0:
                return None
            length = length if length > 0 else 0.0
            at_start, at_end = distance_to_go(start), distance_to_go(start + length)
            furthest = max(abs(at_start), abs(at_end))
            if not at_start or furthest <= _ON_BEAT_SECONDS:
                return None
            period = 60 / segments[segment_at(segments, start)].bpm
            if not self._moves or furthest >= _FURTHEST_MOVE_BEATS * period:
                self.off_the_beat += 1
                return None
            self.moved += 1
            # A loop whose end was not on a beat keeps its length.
            return start + at_start, length + (at_end or at_start) - at_start

        return move
