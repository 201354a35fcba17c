"""Setting our frames in the bytes of an ID3v2 tag, and leaving every other frame as it is.

mutagen saves by rebuilding every frame. That cannot write version 2.2, rewrites an ID3v1 tag,
and drops or merges frames that are empty, doubled or malformed.
"""

import io
import re
from collections.abc import Iterable
from itertools import accumulate
from typing import Any

from mutagen.id3 import ID3, Frames_2_2

from analyzer.library.tags.change import Change, TagError
from analyzer.library.tags.serato import OBJECT_HEADER, OBJECT_NAME
from stripes.audio.id3_stack import FOOTER_FLAG, HEADER_BYTES, from_syncsafe, tag_length

HEADER = re.compile(rb"ID3[\2-\4]\0.[\0-\x7f]{4}", re.DOTALL)

_UNSYNCHRONISED, _EXTENDED = 0x80, 0x40
_FRAME_UNSYNCHRONISED = 0x02
_NEW_TAG = b"ID3\x03\x00\x00\x00\x00\x00\x00"
_PADDING_BYTES = 256
_TECHNICAL_TEXTS = {b"TBPM", b"TSSE", b"TLEN"}
# Some players stop reading early, so our frames go in front of any that ends later than this.
_EARLY_BYTES = 1024


def parsed(tag: bytes) -> Any:
    """mutagen's frames, by their keys."""
    return ID3(io.BytesIO(tag), load_v1=False)


def changed_tag(tag: bytes, change: Change, inherited: Iterable[Any] = ()) -> bytes:
    """`tag`, or a new version 2.3 tag if it is empty, with the change made.

    A tag with no text of its own gets the `inherited` frames, mutagen's, which it would hide.
    """
    tag = tag or _NEW_TAG
    if not 0 < tag_length(tag) <= len(tag):
        raise TagError("its ID3 tag is cut short")
    version, flags = tag[3], tag[5]
    if version not in (2, 3, 4) or (version == 2 and flags & _EXTENDED):
        raise TagError(f"its kind of ID3 tag (2.{version}) is not supported")
    body = tag[HEADER_BYTES : HEADER_BYTES + from_syncsafe(tag[6:10])]
    room = len(body)
    if version < 4 and flags & _UNSYNCHRONISED:
        body, flags = body.replace(b"\xff\x00", b"\xff"), flags & ~_UNSYNCHRONISED
    if flags & _EXTENDED and not re.fullmatch(rb"[A-Z0-9]{4}", body[:4]):
        # It holds a checksum and sizes that the change would falsify.
        body = body[from_syncsafe(body[:4]) if version == 4 else 4 + int.from_bytes(body[:4]) :]
    frames, syncsafe = _split_frames(body, version)

    def new_frame(name: bytes, content: bytes) -> bytes:
        if version == 2:
            return name[:3] + len(content).to_bytes(3) + content
        frame_flags = 0
        if flags & _UNSYNCHRONISED and b"\xff" in content:
            content, frame_flags = content.replace(b"\xff", b"\xff\x00"), _FRAME_UNSYNCHRONISED
        size = _to_syncsafe(len(content)) if syncsafe else len(content).to_bytes(4)
        return name + size + frame_flags.to_bytes(2) + content

    if version == 2 and change.grid:
        # Mixxx reads no grid from version 2.2.
        version = 3
        frames = [new_frame(*_as_version_3(frame[:3], frame[6:])) for frame in frames]
    names = {frame[:4] for frame in frames}
    if version > 2 and {name for name in names if name.startswith(b"T")} <= _TECHNICAL_TEXTS:
        lacking = (frame for frame in _rendered(inherited) if frame[:4] not in names)
        frames += [new_frame(frame[:4], frame[HEADER_BYTES:]) for frame in lacking]
    ours = []
    if change.bpm:
        frames = [frame for frame in frames if not _is_bpm(frame)]
        ours.append(new_frame(b"TBPM", b"\0" + change.bpm.encode("ascii")))
    if change.grid:
        frames = [frame for frame in frames if not _is_grid(frame)]
        ours.append(new_frame(b"GEOB", b"\0" + OBJECT_HEADER + change.grid))
    early = sum(end <= _EARLY_BYTES for end in accumulate(map(len, frames)))
    body = b"".join((*frames[:early], *ours, *frames[early:]))
    body = body.ljust(room if len(body) <= room else len(body) + _PADDING_BYTES, b"\0")
    header = b"ID3" + bytes([version, tag[4], flags & ~(_EXTENDED | FOOTER_FLAG)])
    return header + _to_syncsafe(len(body)) + body


def _as_version_3(name: bytes, content: bytes) -> tuple[bytes, bytes]:
    """A frame of version 2.2. One with no like in 2.3 stays whole, under an experimental name."""
    if name == b"PIC":
        kind = content[1:4].lower().replace(b"jpg", b"jpeg").strip(b" \0")
        mime = kind if kind == b"-->" else b"image/" + kind
        return b"APIC", content[:1] + mime + b"\0" + content[4:]
    if name in (b"CRM", b"LNK") or name.decode() not in Frames_2_2:
        return b"X" + name.upper(), content
    return Frames_2_2[name.decode()].__base__.__name__.encode(), content


def _is_bpm(frame: bytes) -> bool:
    return frame.startswith(b"TBP")


def _is_grid(frame: bytes) -> bool:
    # With the zero bytes gone, the description reads the same in each encoding.
    return frame.startswith(b"GEO") and OBJECT_NAME.encode() in frame[:128].replace(b"\0", b"")


def _rendered(frames: Iterable[Any]) -> list[bytes]:
    tag, saved = ID3(), io.BytesIO()
    for frame in frames:
        tag.add(frame)
    tag.save(saved, v1=0, v2_version=3)
    return _split_frames(saved.getvalue()[HEADER_BYTES:], 3)[0]


def _split_frames(body: bytes, version: int) -> tuple[list[bytes], bool]:
    """The frames, and whether their sizes are syncsafe."""
    name_bytes, header_bytes = (3, 6) if version == 2 else (4, 10)
    # Old iTunes wrote version 2.4 with the plain sizes of 2.3.
    for syncsafe in (True, False) if version == 4 else (False,):
        frames, at = [], 0
        while re.fullmatch(rb"[A-Z0-9][A-Za-z0-9]{2}[A-Za-z0-9 \0]?", body[at : at + name_bytes]):
            size = body[at + name_bytes : at + 2 * name_bytes]
            end = at + header_bytes + (from_syncsafe(size) if syncsafe else int.from_bytes(size))
            frames.append(body[at:end])
            at = end
        if at <= len(body) and not body[at:].strip(b"\0"):
            return frames, syncsafe
    raise TagError("its ID3 tag is damaged")


def _to_syncsafe(size: int) -> bytes:
    return bytes(size >> shift & 0x7F for shift in (21, 14, 7, 0))
