"""Mixxx's library, `mixxxdb.sqlite`.

A grid is a protocol buffer. `BeatGrid-2.0` is {1: {1: BPM}, 2: a beat}, `BeatMap-1.0` is
{1: a beat} for every beat, and a beat is {1: its frame, 2: whether it counts}. `BeatGrid-1.0`
is just two doubles: the BPM and the frame of a beat.
"""

import os
import sqlite3
import struct
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from analyzer.grid.beatgrid import Segment, without_bar_restarts
from stripebpm.programs import listing, mixxx_cues
from stripebpm.programs.export import Changes, Track
from stripebpm.programs.listing import Collection, Listed, Playlist, TheirGrid, number_in
from stripes.errors import FileError
from stripes.system.disk import open_input
from stripes.system.in_use import journals_of

_STEADY = "BeatGrid-2.0"
_EVERY_BEAT = "BeatMap-1.0"
_OLD_STEADY = "BeatGrid-1.0"
# Mixxx's one sub-version for a grid from elsewhere, which it does not analyse over.
_IMPORTED = "Rekordbox USB drive"
_LISTS = {
    "Playlists": "SELECT name, track_id FROM Playlists list LEFT JOIN PlaylistTracks entry"
    " ON playlist_id = list.id ORDER BY list.position, entry.position",
    "Crates": "SELECT name, track_id FROM crates LEFT JOIN crate_tracks ON crate_id = crates.id",
}
_LOCK_WAIT_SECONDS = 10
# The place in a database's header that says whether it has a write-ahead log, and the value if so.
_LOG_FLAG_AT = 18
_HAS_LOG = b"\2"
# Beats are stored in whole frames, so those of one tempo are this unevenly spaced.
_ROUNDING_FRAMES = 2
_TRACKS = """
    SELECT library.id, file.location, title, artist,
        beats_version, beats_sub_version, CAST(beats AS BLOB), samplerate, bpm, bpm_lock
    FROM library LEFT JOIN track_locations file ON file.id = library.location
    WHERE NOT coalesce(mixxx_deleted, 0) ORDER BY library.id"""


class _Message(NamedTuple):
    version: str
    message: bytes
    rate: float
    bpm: float
    locked: bool
    is_imported: bool

    def decoded(self) -> TheirGrid | None:
        try:
            grid = listing.grid_from(self._markers(), self.bpm, locked=self.locked)
        except (ValueError, LookupError, TypeError, ArithmeticError, struct.error):
            return None
        return grid and grid._replace(downbeats="none", is_imported=self.is_imported)

    def _markers(self) -> list[Segment]:
        if self.version == _OLD_STEADY and len(self.message) == struct.calcsize("<dd"):
            bpm, frame = struct.unpack("<dd", self.message)
            return [Segment(frame / self.rate, bpm)]
        # Later releases of Mixxx may add fields.
        parts = [(n, dict(_fields(part))) for n, part in _fields(self.message) if n in (1, 2)]
        if self.version in (_STEADY, _OLD_STEADY):
            tempo, first_beat = dict(parts)[1], dict(parts).get(2, {})
            return [Segment(first_beat.get(1, 0) / self.rate, tempo[1])]
        if self.version == _EVERY_BEAT:
            frames = {beat.get(1, 0) for n, beat in parts if n == 1 and beat.get(2, True)}
            return list(_steady_runs(sorted(frames), self.rate))
        return []


def read(path: Path) -> Collection:
    playlists: dict[tuple[str, str], list[str]] = {}
    with _opened(path) as library:
        tracks = _tracks(library)
        for kind, query in _LISTS.items():
            # An old library may lack the table.
            with suppress(sqlite3.OperationalError):
                for name, key in library.execute(query).fetchall():
                    playlists.setdefault((kind, str(name)), []).append(str(key))
    return Collection(tracks, [Playlist(*named) for named in playlists.items()])


def mend(source: Path, draft: Path, changes: Changes) -> list[Listed]:
    """Write a copy of the library with the changes to `draft`. Gives the mended tracks."""
    # In memory, since changes to a file could stay behind in a log beside it.
    with closing(sqlite3.connect(":memory:")) as copy:
        with _opened(source) as library:
            # A read lock first: that gives up on a busy library, where a backup waits for ever.
            library.execute("BEGIN")
            library.execute("SELECT 1 FROM library LIMIT 1").fetchall()
            library.backup(copy)
        try:
            with copy:
                mended = [listed for listed in _tracks(copy) if listed in changes.grids]
                cues = mixxx_cues.by_track(copy)
                for listed in mended:
                    assert isinstance(listed.grid, _Message)
                    track, rate = changes.grids[listed], listed.grid.rate
                    _set_grid(copy, listed.key, track, rate)
                    move = changes.cues.mover(listed, track.grid)
                    mixxx_cues.move_all(copy, cues[listed.key], move, rate)
                taken = {name for (name,) in copy.execute("SELECT name FROM Playlists")}
                for name, keys in changes.playlists(mended, taken).items():
                    _add_playlist(copy, name, keys)
        except sqlite3.Error as error:
            raise FileError(source, f"its copy could not be mended: {error}") from error
        try:
            with closing(sqlite3.connect(draft)) as written:
                # The draft is thrown away if anything fails, so it needs no journal beside it.
                written.execute("PRAGMA journal_mode = OFF")
                copy.backup(written)
        except sqlite3.Error as error:
            raise OSError(f"not written: {error}; is the disk full?") from error
    return mended


def check_integrity(path: Path) -> None:
    """Raises if SQLite finds a fault in the database."""
    try:
        # An immutable database gets no -wal or -shm file.
        with closing(sqlite3.connect(_address(path, "immutable=1"), uri=True)) as library:
            (fault,) = library.execute("PRAGMA integrity_check(1)").fetchone()
    except sqlite3.Error as error:
        fault = str(error)
    if fault != "ok":
        raise FileError(path, f"the database fails its integrity check: {fault}")


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    """Only to read, so that Mixxx may be running."""
    with open_input(path) as file:
        file.seek(_LOG_FLAG_AT)
        # SQLite makes the log's files even to read, and a read-only connection cannot remove them.
        makes_log = file.read(1) == _HAS_LOG and not journals_of(path)
    address = _address(path, "mode=rw" if makes_log else "mode=ro")
    try:
        with closing(sqlite3.connect(address, uri=True, timeout=_LOCK_WAIT_SECONDS)) as library:
            library.execute("PRAGMA query_only = ON")
            yield library
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise FileError(path, "Mixxx is busy writing to it; try again shortly") from error
        raise FileError(path, f"cannot be read as a Mixxx library: {error}") from error


def _address(path: Path, option: str) -> str:
    # The slashes are escaped too, since SQLite refuses an address that names a server.
    return f"file:{quote(os.fsencode(os.path.realpath(path)), safe='')}?{option}"


def _tracks(library: sqlite3.Connection) -> list[Listed]:
    library.text_factory = lambda text: text.decode(errors="surrogateescape")
    tracks = []
    # All rows at once, since Mixxx cannot save while we read.
    for row in library.execute(_TRACKS).fetchall():
        key, place, title, artist, version, sub_version, message, rate, bpm, lock = row
        rate, bpm = number_in(rate) if number_in(rate) > 0 else 0.0, listing.bpm_in(bpm)
        # Mixxx's analysis leaves its settings in the sub-version. A grid from tags has none.
        is_imported = sub_version in (None, "", _IMPORTED)
        beats = _Message(version, message or b"", rate, bpm, bool(lock), is_imported)
        places = (str(place),) if place else ()
        names = str(title or ""), str(artist or "")
        # Without the sample rate, no beat can be read or written.
        grid = beats if rate else None
        tracks.append(Listed("mixxx", str(key), places, *names, grid, bpm=bpm, locked=bool(lock)))
    return tracks


def _steady_runs(frames: Sequence[int], rate: float) -> Iterator[Segment]:
    """One segment for each run of evenly spaced beats."""
    first = 0
    for last in range(1, len(frames)):
        spacing = frames[first + 1] - frames[first]
        is_end = last == len(frames) - 1
        if is_end or abs(frames[last + 1] - frames[last] - spacing) > _ROUNDING_FRAMES:
            bpm = 60 * rate * (last - first) / (frames[last] - frames[first])
            yield Segment(frames[first] / rate, bpm, first % 4 + 1)
            first = last


def _set_grid(library: sqlite3.Connection, key: str, track: Track, rate: float) -> None:
    # Mixxx has no bars, so a short one leaves its grid steady.
    segments = without_bar_restarts(track.grid.segments)

    def beat(seconds: float) -> bytes:
        # Mixxx takes a first beat at frame 0 for a grid that was never placed, and analyses anew.
        return b"\x08" + _varint(max(1, round(seconds * rate)))

    if len(segments) == 1:
        tempo = b"\x09" + struct.pack("<d", segments[0].bpm)
        version, message = _STEADY, _nested(1, tempo) + _nested(2, beat(segments[0].first_bar))
    else:
        times = track.grid.beats((track.analysis.duration or 0) + track.offset).times.tolist()
        version, message = _EVERY_BEAT, b"".join(_nested(1, beat(time)) for time in times)
    # Mixxx leaves a grid alone if its version and sub-version are those that it would write itself.
    library.execute(
        "UPDATE library SET beats = ?, beats_version = ?, bpm = ?,"
        " beats_sub_version = CASE WHEN beats_version = ? AND beats_sub_version != ''"
        " THEN beats_sub_version ELSE ? END WHERE id = ?",
        (message, version, track.grid.bpm, version, _IMPORTED, int(key)),
    )


def _add_playlist(library: sqlite3.Connection, name: str, keys: Sequence[str]) -> None:
    playlist = library.execute(
        "INSERT INTO Playlists (name, position, hidden, date_created, date_modified)"
        " SELECT ?, coalesce(max(position), 0) + 1, 0, datetime(), datetime() FROM Playlists",
        (name,),
    ).lastrowid
    library.executemany(
        "INSERT INTO PlaylistTracks (playlist_id, track_id, position, pl_datetime_added)"
        " VALUES (?, ?, ?, datetime())",
        ((playlist, int(key), position) for position, key in enumerate(keys, start=1)),
    )


def _fields(message: bytes) -> Iterator[tuple[int, Any]]:
    """Each field's number, and its integer, its double or its nested message."""
    at = 0
    while at < len(message):
        key, at = _read_varint(message, at)
        number, kind = divmod(key, 8)
        if kind == 0:
            value, at = _read_varint(message, at)
            yield number, value - (1 << 64) if value >> 63 else value
        elif kind == 1:
            yield number, struct.unpack_from("<d", message, at)[0]
            at += 8
        elif kind == 2:
            length, at = _read_varint(message, at)
            yield number, message[at : at + length]
            at += length
        elif kind == 5:
            yield number, struct.unpack_from("<f", message, at)[0]
            at += 4
        else:
            raise ValueError("no grid has a field of this kind")


def _read_varint(message: bytes, start: int) -> tuple[int, int]:
    """The number, and where it ends."""
    value = 0
    for place, byte in enumerate(message[start : start + 10]):
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value, start + place + 1
    raise ValueError("a number does not end")


def _varint(value: int) -> bytes:
    rest, lowest = divmod(value, 0x80)
    return bytes([lowest | 0x80]) + _varint(rest) if rest else bytes([lowest])


def _nested(number: int, message: bytes) -> bytes:
    return _varint(8 * number + 2) + _varint(len(message)) + message
