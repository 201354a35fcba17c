"""Moving the cues of Mixxx's library along with a grid.

A cue is a position and a length, in samples of both channels. A length of 0 means that it has no
end. A position of -1 means that it has no start, and then its length is the position of its end.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from enum import IntEnum
from typing import NamedTuple

from stripebpm.programs.export import CueMove
from stripebpm.programs.listing import number_in

_NO_POSITION = -1


class _Kind(IntEnum):
    HOT_CUE = 1
    MAIN_CUE = 2
    LOOP = 4
    JUMP = 5
    INTRO = 6
    OUTRO = 7


class Cue(NamedTuple):
    track: int
    row: int
    kind: int
    position: float
    length: float


def by_track(library: sqlite3.Connection) -> dict[str, list[Cue]]:
    """All cues of a library, by their track's id."""
    cues = defaultdict(list)
    query = "SELECT track_id, rowid, type, position, length FROM cues"
    # An old library may lack the table.
    with suppress(sqlite3.OperationalError):
        for track, row, kind, position, length in library.execute(query):
            cues[str(track)].append(Cue(track, row, kind, number_in(position), number_in(length)))
    return cues


def move_all(library: sqlite3.Connection, cues: Iterable[Cue], move: CueMove, rate: float) -> None:
    """Move one track's cues in the library. `rate` is that track's sample rate."""
    for cue in cues:
        if cue.kind in (_Kind.HOT_CUE, _Kind.MAIN_CUE, _Kind.LOOP):
            moved = _moved_whole(cue, move, rate)
        elif cue.kind in (_Kind.INTRO, _Kind.OUTRO, _Kind.JUMP):
            moved = _moved_end_by_end(cue, move, rate)
        else:
            continue
        if moved is None:
            continue
        query = "UPDATE cues SET position = ?, length = ? WHERE rowid = ?"
        library.execute(query, (moved.position, moved.length, cue.row))
        if cue.kind == _Kind.MAIN_CUE:
            query = "UPDATE library SET cuepoint = ? WHERE id = ?"
            library.execute(query, (moved.position, cue.track))


def _moved_whole(cue: Cue, move: CueMove, rate: float) -> Cue | None:
    moved = move(_seconds(cue.position, rate), _seconds(cue.length, rate))
    if moved is None:
        return None
    start, length = moved
    return cue._replace(position=_samples(start, rate), length=_samples(length, rate))


def _moved_end_by_end(cue: Cue, move: CueMove, rate: float) -> Cue | None:
    """Mixxx sets one end of an intro or an outro by the sound, and the DJ the other on a beat."""

    def moved_point(position: float) -> float:
        moved = move(_seconds(position, rate), 0)
        return _samples(moved[0], rate) if moved else position

    if cue.position == _NO_POSITION:
        new = cue._replace(length=moved_point(cue.length)) if cue.length > 0 else cue
    elif abs(cue.length) > 0:
        start, end = moved_point(cue.position), moved_point(cue.position + cue.length)
        ends_have_crossed = (end - start) / cue.length <= 0
        new = cue if ends_have_crossed else cue._replace(position=start, length=end - start)
    else:
        new = cue._replace(position=moved_point(cue.position))
    return None if new == cue else new


def _seconds(samples: float, rate: float) -> float:
    return samples / 2 / rate


def _samples(seconds: float, rate: float) -> int:
    return 2 * round(seconds * rate)
