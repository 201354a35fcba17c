"""What a DJ's collection says of a track, in the same form for every program."""

from __future__ import annotations

from collections.abc import Iterable
from math import isfinite
from typing import Literal, NamedTuple, Protocol

from analyzer.grid.beatgrid import BeatGrid, Segment

Program = Literal["rekordbox", "traktor", "mixxx", "serato"]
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
    """The DJ's own grid, and what their program says of it."""

    grid: BeatGrid
    locked: bool = False
    # Which downbeats the format states: Mixxx has no bars, and Serato marks only the first.
    downbeats: Literal["all", "first", "none"] = "all"

    def decoded(self) -> TheirGrid:
        return self

    def on_our_timeline(self, decoder_offset: float) -> TheirGrid:
        return self._replace(grid=self.grid.shifted(-decoder_offset).from_start_of_file())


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
    return TheirGrid(BeatGrid(bpm if _is_tempo(bpm) else segments[0].bpm, segments), locked)


def number_in(text: object) -> float:
    """NaN for what is no number. Some converters write the decimal comma of their locale."""
    try:
        number = float(str(text).replace(",", "."))
    except ValueError:
        return float("nan")
    return number if isfinite(number) else float("nan")


def _is_tempo(bpm: float) -> bool:
    return _SLOWEST_BPM <= bpm <= _FASTEST_BPM
