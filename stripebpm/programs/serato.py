"""Serato's crates, and its grid, which lies in a tag of the file and which Mixxx reads too."""

import struct
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise, starmap
from pathlib import Path

from analyzer.grid.beatgrid import (
    BEATS_PER_BAR,
    Beat,
    Segment,
    longest_segment,
    without_bar_restarts,
)
from analyzer.result import Analysis
from stripebpm.programs.listing import TheirGrid, grid_from
from stripebpm.tags.fields import read_serato
from stripebpm.tags.serato import GRID_VERSION
from stripes.errors import FileError
from stripes.system.disk import open_input

_FIELD_HEADER_BYTES = 8
_MOST_CRATE_BYTES = 64 << 20
# A smaller jump in phase is spread over the beats of the segment before it.
_LEAST_JUMP_SECONDS = 0.0005
# Two tempi this near differ only by the rounding of the tag's numbers.
_SAME_BPM = 0.001
# Mixxx takes a first marker at 0 s for a grid that was never placed, and analyses over it.
_EARLIEST_SECONDS = 0.0001


def read(path: str, duration: float) -> TheirGrid | None:
    """The grid in a file's Serato tag, on Serato's timeline; None if it has none."""
    data, locked = read_serato(path)
    if not (segments := segments_in(data or b"")):
        return None
    # The tag states no BPM for the track, so the tempo that holds longest stands for it.
    theirs = grid_from(segments, longest_segment(segments, duration).bpm, locked=locked)
    return theirs and theirs._replace(downbeats="first")


def read_crate(path: Path) -> list[str]:
    """Each track's path, from the root of the drive that the crate belongs to."""

    def fields(content: bytes, wanted: bytes) -> Iterator[bytes]:
        at = 0
        while at < len(content):
            start = at + _FIELD_HEADER_BYTES
            name, at = content[at : at + 4], start + int.from_bytes(content[at + 4 : start])
            if at > len(content):
                raise FileError(path, "this Serato crate is damaged or cut short")
            if name == wanted:
                yield content[start:at]

    with open_input(path) as file:
        if not (content := file.read(_MOST_CRATE_BYTES)).startswith(b"vrsn"):
            raise FileError(path, "is no Serato crate")
    paths = (path for track in fields(content, b"otrk") for path in fields(track, b"ptrk"))
    return [text.decode("utf-16-be", "replace").replace("\0", "") for text in paths]


def grid_data(analysis: Analysis, offset: float, *, closing_marker: bool = False) -> bytes | None:
    """The tag for a grid that is moved by a decoder `offset`; None if it has no beat.

    Serato spaces beats evenly from marker to marker and takes the first marker for a downbeat.
    A steady grid is one marker. With `closing_marker` its last beat gets one too: Mixxx 2.3 needs
    that, but 2.5 may then be unable to halve the grid.
    """
    beats = [beat for beat in analysis.beats if beat.time + offset >= 0]
    if not beats:
        return None
    first = first_marked_beat(analysis, beats)
    stretched = stretched_bars(analysis, beats)
    lines = without_bar_restarts(analysis.segments)
    starts = [segment.start for segment in lines]
    segment_of = [lines[bisect_right(starts, beat.time) - 1] for beat in beats]

    marked = {first}
    # Mixxx stores a grid of several markers as the beats between them, and loses the last tempo.
    is_steady = segment_of[first] is segment_of[-1] and not stretched
    if closing_marker or not is_steady:
        marked.add(len(beats) - 1)
    for last in range(first, len(beats) - 1):
        before, after, segment = beats[last], beats[last + 1], segment_of[last]
        if segment_of[last + 1] is segment:
            continue
        marked.add(last + 1)
        if abs(after.time - before.time - 60 / segment.bpm) > _LEAST_JUMP_SECONDS:
            marked.add(last)
    for bar in stretched:
        marked = marked.difference(bar).union((bar.start, bar.stop))

    def seconds(number: int) -> float:
        return max(_EARLIEST_SECONDS, beats[number].time + offset)

    markers = []
    for span in starmap(range, pairwise(sorted(marked))):
        count = _in_whole_bars(len(span)) if span in stretched else len(span)
        markers.append(struct.pack(">fI", seconds(span.start), count))
    markers.append(struct.pack(">ff", seconds(max(marked)), segment_of[-1].bpm))
    return GRID_VERSION + len(markers).to_bytes(4) + b"".join(markers) + b"\0"


def first_marked_beat(analysis: Analysis, beats: Sequence[Beat]) -> int:
    """The first downbeat, but the first beat of all if the bars are a guess.

    A doubt about a passage leaves the downbeat unclaimed too, though it is none about the bars.
    """
    if analysis.downbeat is None and analysis.trusted_grid:
        return 0
    return next((number for number, beat in enumerate(beats) if beat.beat_in_bar == 1), 0)


def stretched_bars(analysis: Analysis, beats: Sequence[Beat]) -> list[range]:
    """The numbers of the beats of each odd bar, which is to be written as whole bars of four.

    Serato counts on in fours across all markers. So the bar before a pause, a cut or a short bar's
    end is stretched or squeezed, as DJs do it by hand, and the next downbeat is its beat 1 again.
    """
    is_in_fours = all(segment.beats_per_bar == BEATS_PER_BAR for segment in analysis.segments)
    if analysis.downbeat is None or not is_in_fours:
        return []
    downbeats = [number for number, beat in enumerate(beats) if beat.beat_in_bar == 1]
    stretched: list[range] = []
    for index, (first, stop) in enumerate(pairwise(downbeats)):
        if stop - first == 1 and index:
            # One beat is too little for a bar, and joins the bar before it.
            first = downbeats[index - 1]
            if stretched and first in stretched[-1]:
                first = stretched.pop().start
            stretched.append(range(first, stop))
        elif (stop - first) % BEATS_PER_BAR:
            stretched.append(range(first, stop))
    return stretched


def _in_whole_bars(beats: int) -> int:
    return BEATS_PER_BAR * max(1, round(beats / BEATS_PER_BAR))


def segments_in(data: bytes) -> list[Segment]:
    """The tag's grid, on Serato's timeline. A damaged tag has none."""
    count, body = int.from_bytes(data[2:6]), data[6:]
    if not data.startswith(GRID_VERSION) or not 0 < count <= len(body) // 8:
        return []
    markers = list(struct.iter_unpack(">fI", body[: 8 * count]))
    segments, beats_before = [], 0
    for (start, beats), (end, _) in pairwise(markers):
        if end > start:
            bpm = 60 * beats / (end - start)
            segments.append(Segment(start, bpm, beats_before % BEATS_PER_BAR + 1))
        beats_before += beats
    start, bpm = struct.unpack_from(">ff", body, 8 * (count - 1))
    # A closing marker repeats the tempo before it, and starts no new segment.
    if segments and abs(bpm - segments[-1].bpm) < _SAME_BPM:
        return segments
    return [*segments, Segment(start, bpm, beats_before % BEATS_PER_BAR + 1)]
