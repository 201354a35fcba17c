"""What a DJ's collection says of a track, in the same form for every program."""

from __future__ import annotations

from collections.abc import Iterable
from math import isfinite
from typing import Literal, NamedTuple, Protocol

from analyzer.grid.beatgrid import BeatGrid, Segment
from stripebpm.paths.mapping import folded
from stripes.errors import InvalidValueError

Program = Literal["rekordbox", "traktor", "mixxx", "serato"]

# A marker beyond these is damage, and no grid.
_SLOWEST_BPM = 1
_FASTEST_BPM = 2000
_LATEST_SECONDS = 7 * 24 * 3600


class TheirGrid(NamedTuple):
    """The DJ's own grid, and what their program says of it."""

    grid: BeatGrid
    locked: bool = False
    # Which downbeats the format states: Mixxx has no bars, and Serato marks only the first.
    downbeats: Literal["all", "first", "none"] = "all"
    # The program took it from elsewhere, so it says nothing of that program's decoder.
    is_imported: bool = False
    # If it is the file's Serato tag and the program misplaced that: by how many seconds, late.
    import_delay: float = 0.0

    def decoded(self) -> TheirGrid:
        return self

    def on_our_timeline(self, decoder_offset: float) -> TheirGrid:
        return self._replace(grid=self.grid.shifted(-decoder_offset).from_start_of_file())

    def as_tagged(self) -> TheirGrid:
        """Moved back to where the file's Serato tag has it."""
        return self.on_our_timeline(self.import_delay)._replace(import_delay=0.0)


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
    # These two may be there without a grid.
    bpm: float = 0.0
    locked: bool = False
    is_on_stick: bool = False


class Playlist(NamedTuple):
    names: tuple[str, ...]  # of its folders, and then its own
    keys: list[str]

    def __str__(self) -> str:
        return "/".join(self.names)


class Collection(NamedTuple):
    tracks: list[Listed]
    playlists: list[Playlist]

    def in_playlist(self, name: str) -> list[Listed]:
        """`name` may begin with any number of the playlist's folders."""
        found = [one for one in self.playlists if str(one) == name] or [
            one
            for one in self.playlists
            if any(folded("/".join(one.names[at:])) == folded(name) for at in range(len(one.names)))
        ]
        if len(found) != 1:
            cause = "several playlists are named" if found else "no playlist is named"
            choices = ", ".join(map(str, found or self.playlists)) or "none"
            raise InvalidValueError(f"{cause} {name}; there are: {choices}")
        by_key = {track.key: track for track in self.tracks}
        return [by_key[key] for key in found[0].keys if key in by_key]

    def in_order(self) -> list[Listed]:
        """An exported playlist stores its tracks in any order, beside one list of them all."""
        keys = {track.key for track in self.tracks}
        whole = next((one.keys for one in self.playlists if keys.issubset(one.keys)), [])
        places = {key: place for place, key in enumerate(dict.fromkeys(whole))}
        return sorted(self.tracks, key=lambda track: places.get(track.key, 0))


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


def bpm_in(text: object) -> float:
    """0 for what is no tempo."""
    return number if _is_tempo(number := number_in(text)) else 0.0


def _is_tempo(bpm: float) -> bool:
    return _SLOWEST_BPM <= bpm <= _FASTEST_BPM
