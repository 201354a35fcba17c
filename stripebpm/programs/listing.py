"""What a DJ's collection says of a track, in the same form for every program."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from math import ceil, isfinite
from typing import Literal, NamedTuple, Protocol

from analyzer.grid.beatgrid import Segment, beat_in_bar_after
from stripebpm.tags.mp3 import Program

PROGRAM_NAMES: dict[Program, str] = {
    "rekordbox": "rekordbox",
    "traktor": "Traktor",
    "mixxx": "Mixxx",
    "serato": "Serato",
}

# A marker beyond these is damage, and no grid.
_SLOWEST_BPM, _FASTEST_BPM = 1, 2000
_LATEST_SECONDS = 7 * 24 * 3600


class TheirGrid(NamedTuple):
    """The DJ's own grid."""

    bpm: float
    segments: tuple[Segment, ...]
    locked: bool = False
    # Which downbeats the format states: Mixxx has no bars, and Serato marks only the first.
    downbeats: Literal["all", "first", "none"] = "all"

    def decoded(self) -> TheirGrid:
        return self

    def moved(self, seconds: float) -> TheirGrid:
        """Later by `seconds`, and from the file's first beat on, as the programs draw it."""
        moved = [replace(segment, start=segment.start + seconds) for segment in self.segments]
        while len(moved) > 1 and moved[1].start <= 0:
            del moved[0]
        first, period = moved[0], 60 / moved[0].bpm
        beats = ceil(-first.start / period - 1e-9)
        start = max(0.0, first.start + beats * period)
        moved[0] = replace(first, start=start, beat_in_bar=beat_in_bar_after(first, beats))
        return self._replace(segments=tuple(moved))


class StoredGrid(Protocol):
    """A grid that may be costly to decode, and so waits until it is needed."""

    def decoded(self) -> TheirGrid | None: ...


class Listed(NamedTuple):
    """One track of a collection."""

    program: Program
    key: str  # what the collection's playlists call it
    # Where it may be on the DJ's computer, with forward slashes. Empty if it is no file.
    places: tuple[str, ...]
    title: str
    artist: str
    grid: StoredGrid | None  # on the program's timeline
    holds_tempo_changes: bool = True


def grid_from(markers: Iterable[Segment], bpm: float, *, locked: bool = False) -> TheirGrid | None:
    """From those markers that make sense. `bpm` is the track's stated one, if it has any."""
    by_start = {
        marker.start: marker
        for marker in markers
        if _is_tempo(marker.bpm) and abs(marker.start) < _LATEST_SECONDS
    }
    if not by_start:
        return None
    segments = tuple(by_start[start] for start in sorted(by_start))
    return TheirGrid(bpm if _is_tempo(bpm) else segments[0].bpm, segments, locked)


def number_in(text: object) -> float:
    """NaN for what is no number. Some converters write the decimal comma of their locale."""
    try:
        number = float(str(text).replace(",", "."))
    except ValueError:
        return float("nan")
    return number if isfinite(number) else float("nan")


def _is_tempo(bpm: float) -> bool:
    return _SLOWEST_BPM <= bpm <= _FASTEST_BPM
