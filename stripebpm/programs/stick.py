"""The grids on a USB stick that rekordbox wrote. Each track has an analysis file there.

Such a file is a row of sections, each with its name, the length of its header and its whole length.
PPTH has the audio's path, and PQTZ has each beat: its place in the bar, BPM × 100, and its time.
"""

import struct
from pathlib import Path

from analyzer.grid.beatgrid import Segment, beat_in_bar_after, longest_segment
from stripebpm.programs.listing import Listed, grid_from
from stripes.errors import FileError
from stripes.system.disk import open_input

_SECTION, _BEAT = struct.Struct(">4sII"), struct.Struct(">HHI")
_MOST_BYTES = 16 << 20
# Times are whole milliseconds, and the BPM is rounded too.
_ROUNDING_SECONDS = 0.003


def read_analysis(path: Path) -> Listed:
    """The track's place is given from the stick's root."""
    sections = _sections(path)
    place = sections.get(b"PPTH", b"").decode("utf-16-be", "replace").strip("\0/")
    beats = sections.get(b"PQTZ", b"")
    if not place or len(beats) % _BEAT.size:
        raise FileError(path, "this analysis file of rekordbox is damaged")
    markers: list[Segment] = []
    seconds, count = 0.0, 0
    for place_in_bar, hundredths, milliseconds in _BEAT.iter_unpack(beats):
        seconds, count = milliseconds / 1000, count + 1
        beat = Segment(seconds, max(hundredths, 1) / 100, (place_in_bar - 1) % 4 + 1)
        if not markers or not _follows(markers[-1], count, beat):
            markers.append(beat)
            count = 0
    grid = grid_from(markers, longest_segment(markers, seconds).bpm) if markers else None
    return Listed("rekordbox", place, (place,), "", "", grid, is_on_stick=True)


def _follows(marker: Segment, count: int, beat: Segment) -> bool:
    """Whether `beat` is just the one that comes `count` beats after the marker."""
    is_on_time = abs(marker.start + count * 60 / marker.bpm - beat.start) <= _ROUNDING_SECONDS
    is_in_count = beat_in_bar_after(marker, count) == beat.beat_in_bar
    return is_on_time and is_in_count and beat.bpm == marker.bpm


def _sections(path: Path) -> dict[bytes, bytes]:
    with open_input(path) as file:
        content = file.read(_MOST_BYTES)
    if not content.startswith(b"PMAI"):
        raise FileError(path, "is no analysis file of rekordbox")
    sections, at = {}, int.from_bytes(content[4:8])
    while at < max(len(content), int.from_bytes(content[8:12])):
        name, header, length = _SECTION.unpack(
            content[at : at + _SECTION.size].ljust(_SECTION.size)
        )
        if not _SECTION.size <= header <= length <= len(content) - at:
            raise FileError(path, "this analysis file of rekordbox is damaged or cut short")
        sections[name] = content[at + header : at + length]
        at += length
    return sections
