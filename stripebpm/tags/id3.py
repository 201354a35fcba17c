"""Setting our frames in the bytes of an ID3v2 tag, and leaving every other frame as it is.

mutagen saves by rebuilding every frame. That cannot write version 2.2, rewrites an ID3v1 tag,
and drops or merges frames that are empty, doubled or malformed.
"""

import io
import re
from collections.abc import Iterable
from itertools import accumulate
from typing import Any, NamedTuple

from mutagen.id3 import ID3, Frames_2_2

from stripebpm.tags.change import Change, Field, TagError, role_of
from stripebpm.tags.serato import OBJECT_HEADER, autotags_in_agreement
from stripes.audio.headers import FOOTER_FLAG, ID3_HEADER_BYTES, from_syncsafe, tag_length

HEADER = re.compile(rb"ID3[\2-\4]\0.[\0-\x7f]{4}", re.DOTALL)
GRID_FRAME = "GEOB:Serato BeatGrid"

_UNSYNCHRONISED, _EXTENDED = 0x80, 0x40
_FRAME_UNSYNCHRONISED, _FRAME_STATES_LENGTH = 0x02, 0x01
_ENCODINGS = ("latin-1", "utf-16", "utf-16-be", "utf-8")
_NEW_TAG = b"ID3\x03\x00\x00\x00\x00\x00\x00"
_PADDING_BYTES = 256
_TECHNICAL_TEXTS = {b"TBPM", b"TSSE", b"TLEN"}
# Some players stop reading early, so our frames go in front of any that ends later than this.
_EARLY_BYTES = 1024


class _Tag(NamedTuple):
    version: int
    flags: int
    frames: list[bytes]
    syncsafe: bool  # whether the frames' sizes are
    room: int  # the bytes behind its header

    def new_frame(self, name: bytes, content: bytes) -> bytes:
        if self.version == 2:
            return name[:3] + len(content).to_bytes(3) + content
        frame_flags = 0
        if self.flags & _UNSYNCHRONISED and b"\xff" in content:
            content, frame_flags = content.replace(b"\xff", b"\xff\x00"), _FRAME_UNSYNCHRONISED
        size = _to_syncsafe(len(content)) if self.syncsafe else len(content).to_bytes(4)
        return name + size + frame_flags.to_bytes(2) + content

    def content_of(self, frame: bytes) -> bytes:
        if self.version < 4:
            return frame[6 if self.version == 2 else ID3_HEADER_BYTES :]
        content = frame[ID3_HEADER_BYTES + 4 * (frame[9] & _FRAME_STATES_LENGTH) :]
        is_unsynchronised = self.flags & _UNSYNCHRONISED or frame[9] & _FRAME_UNSYNCHRONISED
        return content.replace(b"\xff\x00", b"\xff") if is_unsynchronised else content

    def name_of(self, frame: bytes) -> str:
        """As mutagen spells it, for the frames that may concern us."""
        if frame.startswith(b"TXX"):
            return f"TXXX:{_texts(self.content_of(frame))[0]}"
        if frame.startswith(b"GEO"):
            # After the encoding come a type, a file name and a description.
            opening = self.content_of(frame)[:_EARLY_BYTES]
            return "GEOB:" + "".join(_texts(opening[:1] + opening[1:].partition(b"\0")[2])[1:2])
        return "TBPM" if frame.startswith(b"TBP") else frame[:4].decode("latin-1")

    def in_version_3(self) -> "_Tag":
        if self.version != 2:
            return self
        newer = self._replace(version=3)
        frames = [newer.new_frame(*_as_version_3(frame[:3], frame[6:])) for frame in self.frames]
        return newer._replace(frames=frames)


def parsed(tag: bytes) -> Any:
    """mutagen's frames, by their keys."""
    return ID3(io.BytesIO(tag), load_v1=False)


def fields_of(content: bytes) -> list[Field]:
    """Its frames, which are the same in version 2.2 and 2.3. A damaged tag is one part."""
    try:
        tag = _taken_apart(content).in_version_3()
    except TagError:
        return [Field("ID3 tag", content)]
    return [Field(tag.name_of(frame), frame) for frame in tag.frames]


def changed_tag(content: bytes, change: Change, inherited: Iterable[Any] = ()) -> bytes:
    """The tag, or a new one of version 2.3 if `content` is empty, with the change made.

    A tag with no text of its own gets the `inherited` frames, mutagen's, which it would hide.
    """
    tag = _taken_apart(content or _NEW_TAG)
    if change.grid:
        # Mixxx reads no grid from version 2.2.
        tag = tag.in_version_3()
    frames, names = tag.frames, {frame[:4] for frame in tag.frames}
    if tag.version > 2 and {name for name in names if name.startswith(b"T")} <= _TECHNICAL_TEXTS:
        lacking = (frame for frame in _rendered(inherited) if frame[:4] not in names)
        frames = frames + [tag.new_frame(one[:4], one[ID3_HEADER_BYTES:]) for one in lacking]
    ours = {}
    if change.bpm:
        ours["TBPM"] = tag.new_frame(b"TBPM", b"\0" + change.bpm.encode("ascii"))
    if change.grid:
        ours[GRID_FRAME] = tag.new_frame(b"GEOB", b"\0" + OBJECT_HEADER + change.grid)
    frames = [_in_agreement(tag, f, change) for f in frames if tag.name_of(f) not in ours]
    early = sum(end <= _EARLY_BYTES for end in accumulate(map(len, frames)))
    body = b"".join((*frames[:early], *ours.values(), *frames[early:]))
    body = body.ljust(tag.room if len(body) <= tag.room else len(body) + _PADDING_BYTES, b"\0")
    header = b"ID3" + bytes([tag.version, 0, tag.flags & ~(_EXTENDED | FOOTER_FLAG)])
    return header + _to_syncsafe(len(body)) + body


def _taken_apart(content: bytes) -> _Tag:
    if not 0 < tag_length(content) <= len(content):
        raise TagError("its ID3 tag is cut short")
    version, flags = content[3], content[5]
    if version not in (2, 3, 4) or (version == 2 and flags & _EXTENDED):
        raise TagError(f"its kind of ID3 tag (2.{version}) is not supported")
    body = content[ID3_HEADER_BYTES : ID3_HEADER_BYTES + from_syncsafe(content[6:10])]
    room = len(body)
    if version < 4 and flags & _UNSYNCHRONISED:
        body, flags = body.replace(b"\xff\x00", b"\xff"), flags & ~_UNSYNCHRONISED
    if flags & _EXTENDED and not re.fullmatch(rb"[A-Z0-9]{4}", body[:4]):
        # It holds a checksum and sizes that the change would falsify.
        body = body[from_syncsafe(body[:4]) if version == 4 else 4 + int.from_bytes(body[:4]) :]
    return _Tag(version, flags, *_split_frames(body, version), room)


def _in_agreement(tag: _Tag, frame: bytes, change: Change) -> bytes:
    """The frame, with the new tempo if it had one."""
    name = tag.name_of(frame)
    if role_of(name) == "autotags":
        old = tag.content_of(frame)
        new = autotags_in_agreement(old, change)
        return frame if new == old else tag.new_frame(b"GEOB", new)
    if role_of(name) == "bpm" and name.startswith("TXXX"):
        description, *old_texts = _texts(content := tag.content_of(frame))
        if (texts := list(map(change.other_text, old_texts))) != old_texts:
            encoding = _ENCODINGS[content[0] % 4]
            ended = (f"{text}\0".encode(encoding) for text in (description, *texts) if text)
            return tag.new_frame(b"TXXX", content[:1] + b"".join(ended))
    return frame


def _texts(content: bytes) -> list[str]:
    """Those of a text frame, whose first byte names their encoding."""
    text = content[1:].decode(_ENCODINGS[int.from_bytes(content[:1]) % 4], "replace")
    return text.replace("\ufeff", "").split("\0")


def _as_version_3(name: bytes, content: bytes) -> tuple[bytes, bytes]:
    """A frame of version 2.2. One with no like in 2.3 stays whole, under an experimental name."""
    if name == b"PIC":
        kind = content[1:4].lower().replace(b"jpg", b"jpeg").strip(b" \0")
        mime = kind if kind == b"-->" else b"image/" + kind
        return b"APIC", content[:1] + mime + b"\0" + content[4:]
    if name in (b"CRM", b"LNK") or name.decode() not in Frames_2_2:
        return b"X" + name.upper(), content
    return Frames_2_2[name.decode()].__base__.__name__.encode(), content


def _rendered(frames: Iterable[Any]) -> list[bytes]:
    tag, saved = ID3(), io.BytesIO()
    for frame in frames:
        tag.add(frame)
    tag.save(saved, v1=0, v2_version=3)
    return _split_frames(saved.getvalue()[ID3_HEADER_BYTES:], 3)[0]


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
