"""Serato's tags: its grid, which Mixxx reads too, the lock on that, and its own copy of the BPM."""

import base64
import re
import struct
from bisect import bisect_right
from itertools import pairwise

from analyzer.grid.beatgrid import BEATS_PER_BAR, Segment
from analyzer.result import Analysis
from stripebpm.tags.change import Change, Role

FLAC_FIELD = "SERATO_BEATGRID"
MP4_FIELD = "----:com.serato.dj:beatgrid"
OGG_CUES_FIELD = "serato_markers2"
OBJECT_NAME = "Serato BeatGrid"
# Type, empty file name and description, as in an ID3 GEOB frame.
OBJECT_HEADER = b"application/octet-stream\0\0" + OBJECT_NAME.encode() + b"\0"

_VERSION = b"\1\0"
# A smaller jump in phase is spread over the beats of the segment before it.
_LEAST_JUMP_SECONDS = 0.0005
# Two tempi this near differ only by the rounding of the tag's numbers.
_SAME_BPM = 0.001
_LINE_CHARACTERS = 72
# Mixxx takes a first marker at 0 s for a grid that was never placed, and analyses over it.
_EARLIEST_SECONDS = 0.0001
_LOCKED = b"BPMLOCK\0\0\0\0\1\1"
_CUES_HEADER_END = b"Serato Markers2\0"
# Autotags are a version, and then the BPM and two gains as text.
_AUTOTAGS_BPM = re.compile(rb"(?<=\x01\x01)[\d.]+(?=\0)")


def grid_data(analysis: Analysis, shift: float) -> bytes | None:
    """The tag for a grid that is moved by `shift` seconds; None if it has no beat.

    Serato spaces beats evenly from marker to marker and takes the first marker for a downbeat.
    """
    beats = [beat for beat in analysis.beats if beat.time + shift >= 0]
    knows_bars = analysis.downbeat is not None
    downbeats = [number for number, beat in enumerate(beats) if beat.beat_in_bar == 1]
    if not beats:
        return None
    first = downbeats[0] if knows_bars and downbeats else 0
    starts = [segment.start for segment in analysis.segments]
    parts = [analysis.segments[bisect_right(starts, beat.time) - 1] for beat in beats]

    # Mixxx has no beats beyond the last marker.
    marked = {first, len(beats) - 1}
    for last in range(first, len(beats) - 1):
        before, after, part = beats[last], beats[last + 1], parts[last]
        if parts[last + 1] is part:
            continue
        marked.add(last + 1)
        if abs(after.time - before.time - 60 / part.bpm) > _LEAST_JUMP_SECONDS:
            marked.add(last)
        if knows_bars and after.beat_in_bar != before.beat_in_bar % part.beats_per_bar + 1:
            marked.update(downbeats[bisect_right(downbeats, last) :][:1])

    def seconds(number: int) -> float:
        return max(_EARLIEST_SECONDS, beats[number].time + shift)

    markers = [
        struct.pack(">fI", seconds(number), following - number)
        for number, following in pairwise(sorted(marked))
    ]
    markers.append(struct.pack(">ff", seconds(-1), parts[-1].bpm))
    return _VERSION + len(markers).to_bytes(4) + b"".join(markers) + b"\0"


def segments_in(data: bytes) -> list[Segment]:
    """The tag's grid, on Serato's timeline. A damaged tag has none."""
    count, body = int.from_bytes(data[2:6]), data[6:]
    if not data.startswith(_VERSION) or not 0 < count <= len(body) // 8:
        return []
    markers = list(struct.iter_unpack(">fI", body[: 8 * count]))
    segments, beats_before = [], 0
    for (start, beats), (end, _) in pairwise(markers):
        if end > start:
            bpm = 60 * beats / (end - start)
            segments.append(Segment(start, bpm, beats_before % BEATS_PER_BAR + 1))
        beats_before += beats
    start, bpm = struct.unpack_from(">ff", body, 8 * (count - 1))
    # The format needs a closing marker even on a steady grid, where it starts no new segment.
    if segments and abs(bpm - segments[-1].bpm) < _SAME_BPM:
        return segments
    return [*segments, Segment(start, bpm, beats_before % BEATS_PER_BAR + 1)]


def is_locked(cues: bytes) -> bool:
    """The tag of cues is a version and then its entries, which are base64 again but in Ogg."""
    entries = cues.rpartition(_CUES_HEADER_END)[2][2:]
    inner_text = entries.partition(b"\0")[0].decode("latin-1")
    return _LOCKED in entries or _LOCKED in from_text(inner_text, has_extra_character=False)


def autotags_bpm(data: bytes) -> str:
    found = _AUTOTAGS_BPM.search(data)
    return found[0].decode() if found else ""


def autotags_in_agreement(data: bytes, change: Change) -> bytes:
    return _AUTOTAGS_BPM.sub(lambda old: change.other_text(old[0].decode()).encode(), data, count=1)


def field_in_agreement(role: Role | None, value: bytes, change: Change) -> bytes:
    """The value of a text field, with the new tempo if it had one."""
    if role == "bpm":
        return change.other_text(value.decode("latin-1")).encode("latin-1")
    if role == "autotags":
        old = from_text(value.decode("latin-1"))
        if (new := autotags_in_agreement(old, change)) != old:
            return to_text(new, header=b"").encode()
    return value


def has_markers(data: bytes) -> bool:
    """Serato leaves a grid of no markers in a file that it has not gridded."""
    return bool(data) and not data.startswith(_VERSION + bytes(4))


def to_text(data: bytes, header: bytes = OBJECT_HEADER) -> str:
    """The form for FLAC and MP4. Mixxx drops a grid that lacks Serato's extra last character."""
    text = base64.b64encode(header + data).decode().rstrip("=")
    lines = (text[at : at + _LINE_CHARACTERS] for at in range(0, len(text), _LINE_CHARACTERS))
    return "\n".join(lines) + "A"


def from_text(text: str, *, has_extra_character: bool = True) -> bytes:
    digits = re.sub("[^A-Za-z0-9+/]", "", text)
    digits = digits[:-1] if has_extra_character else digits
    whole = digits[:-1] if len(digits) % 4 == 1 else digits
    return base64.b64decode(whole + "==").removeprefix(OBJECT_HEADER)
