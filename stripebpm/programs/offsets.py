"""How much later than we do a program hears a file: by rule, and as its own grids show."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

from mutagen.mp4 import MP4

from stripebpm.tags.fields import TAG_ERRORS, container_of
from stripebpm.tags.mp3 import Program, timing_of
from stripes.errors import FileError
from stripes.system.disk import open_input

LEAST_TRACKS = 10

# rekordbox plays the silence that an AAC encoder puts in front, and FFmpeg drops it.
_REKORDBOX_AAC_SECONDS = 0.047
# No decoder differs from another by more than about three MP3 frames.
_LARGEST_OFFSET_SECONDS = 0.08
# Two analysers place the same beat a few milliseconds apart, so offsets this close are the same,
# and one under half of this is none.
_SAME_OFFSET_SECONDS = 0.012


class Clock(NamedTuple):
    """One program's decoder for one kind of file."""

    program: Program
    kind: str


class Offset(NamedTuple):
    seconds: float  # by which the program is later than the rule says
    tracks: int  # that show it


def clock_of(path: str, program: Program) -> tuple[Clock, float]:
    """The file's clock, and the seconds by which the rule has it later than ours."""
    try:
        with open_input(Path(path)) as file:
            container = container_of(file)
            if container == "MP3" and (timing := timing_of(file)):
                return Clock(program, f"MP3 with {timing.header}"), timing.shift(program)
            if container != "MP4":
                return Clock(program, container or Path(path).suffix[1:].upper()), 0.0
            file.seek(0)
            with suppress(*TAG_ERRORS):
                if MP4(file).info.codec == "alac":
                    return Clock(program, "ALAC"), 0.0
    except OSError as error:
        raise FileError(path, error) from error
    return Clock(program, "M4A"), _REKORDBOX_AAC_SECONDS if program == "rekordbox" else 0.0


def learn_offsets(steady_offsets: Iterable[tuple[Clock, float]]) -> dict[Clock, Offset]:
    """From the offset of each grid that is ours but for that. A clock that is right is left out."""
    by_clock: defaultdict[Clock, list[float]] = defaultdict(list)
    for clock, seconds in steady_offsets:
        if abs(seconds) <= _LARGEST_OFFSET_SECONDS:
            by_clock[clock].append(seconds)
    learnt = {}
    for clock, offsets in by_clock.items():
        alike = _largest_cluster(sorted(offsets))
        # Ten grids that are off alike among a thousand that are not are ten wrong grids.
        is_the_rule = len(alike) >= LEAST_TRACKS and len(alike) > len(offsets) / 2
        if is_the_rule and abs(median(alike)) >= _SAME_OFFSET_SECONDS / 2:
            learnt[clock] = Offset(median(alike), len(alike))
    return learnt


def _largest_cluster(offsets: list[float]) -> list[float]:
    ends = [bisect_right(offsets, lowest + _SAME_OFFSET_SECONDS) for lowest in offsets]
    first = max(range(len(offsets)), key=lambda index: ends[index] - index)
    return offsets[first : ends[first]]
