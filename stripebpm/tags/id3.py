"""Setting our frames in the bytes of an ID3v2 tag, and leaving every other frame as it is.

mutagen saves by rebuilding every frame. That cannot write version 2.2, rewrites an ID3v1 tag,
and drops or merges frames that are empty, doubled or malformed.
"""

import io
import re
from collections.abc import Iterable
from itertools import accumulate, takewhile
from typing import Any, NamedTuple

from mutagen.id3 import ID3, Frames_2_2

from stripebpm.tags.change import Change, Field, TagError, role_of
from stripebpm.tags.serato import OBJECT_HEADER, autotags_in_agreement
from stripes.audio.headers import FOOTER_FLAG, ID3_HEADER_BYTES, from_syncsafe, tag_length

HEADER = re.compile(rb"ID3[\2-\4]\0.[\0-\x7f]{4}", re.DOTALL)
GRID_FRAME = "GEOB:Serato BeatGrid"

# The flags of a tag, and those of a frame in version 2.4.
_UNSYNCHRONISED = 0x80
_EXTENDED = 0x40
_FRAME_UNSYNCHRONISED = 0x02
_FRAME_STATES_LENGTH = 0x01
_ENCODINGS = ("latin-1", "utf-16", "utf-16-be", "utf-8")
_NEW_TAG = b"ID3\x03\x00\x00\x00\x00\x00\x00"
_PADDING_BYTES = 256
_TECHNICAL_TEXTS = {b"TBPM", b"TSSE", b"TLEN"}
# Some players stop reading early, so our frames go in front of any that ends later than this.
_EARLY_BYTES = 1024
# Where the next frame's name would be, these end the frames, whatever stray bytes follow.
_START_OF_PADDING = bytes(4)
# The names that taggers write, and of those the ones that the standard and iTunes allow.
_ANY_NAME = re.compile(rb"[A-Z0-9][A-Za-z0-9]{2}[A-Za-z0-9 \0]?")
_VALID_NAME = re.compile(rb"[A-Z0-9]{3}[A-Z0-9\0]?")


class _Tag(NamedTuple):
    version: int
    flags: int
    frames: list[bytes]
    syncsafe: bool  # whether the frames' sizes are
    stray: bytes  # what a careless tagger left in the padding, up to the tag's end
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

    def stops_readers(self, frame: bytes) -> bool:
        """TagLib, and so Mixxx, reads nothing from an empty or a misnamed frame on."""
        name = frame[: 3 if self.version == 2 else 4]
        return not (_VALID_NAME.fullmatch(name) and self.content_of(frame))

    def seen_frames(self) -> list[bytes]:
        return list(takewhile(lambda frame: not self.stops_readers(frame), self.frames))

    def in_readable_order(self) -> list[bytes]:
        """Its frames, with those last that would hide the others."""
        return sorted(self.frames, key=self.stops_readers)

    def in_usual_form(self) -> "_Tag":
        """As Mixxx needs it for a grid: not of version 2.2, and with the sizes of its version."""
        if self.version == 2:
            newer = self._replace(version=3)
            frames = [newer.new_frame(*_as_version_3(one[:3], one[6:])) for one in self.frames]
            return newer._replace(frames=frames)
        if self.version == 4 and not self.syncsafe:
            frames = [
                frame[:4] + _to_syncsafe(len(frame) - ID3_HEADER_BYTES) + frame[8:]
                for frame in self.frames
            ]
            return self._replace(frames=frames, syncsafe=True)
        return self


def parsed(tag: bytes) -> Any:
    """mutagen's frames, by their keys."""
    return ID3(io.BytesIO(tag), load_v1=False)


def fields_of(content: bytes) -> list[Field]:
    """Its frames, the same in whatever form it is. A damaged tag is one field."""
    try:
        tag = _taken_apart(content).in_usual_form()
    except TagError:
        return [Field("ID3 tag", content)]
    frames = [Field(tag.name_of(frame), frame) for frame in tag.in_readable_order()]
    return [*frames, Field("ID3 padding", tag.stray)]


def hidden_names(content: bytes) -> set[str]:
    """Those of the frames that only lie behind one at which readers stop."""
    try:
        tag = _taken_apart(content)
    except TagError:
        return set()
    seen = tag.seen_frames()
    hidden = set(map(tag.name_of, tag.frames[len(seen) :]))
    return hidden and hidden - set(map(tag.name_of, seen))


def changed_tag(content: bytes, change: Change, inherited: Iterable[Any] = ()) -> bytes:
    """The tag, or a new one of version 2.3 if `content` is empty, with the change made.

    A tag with no text of its own gets the `inherited` frames, mutagen's, which it would hide.
    """
    tag = _taken_apart(content or _NEW_TAG)
    if change.grid:
        tag = tag.in_usual_form()
    ours = {}
    if change.bpm:
        ours["TBPM"] = tag.new_frame(b"TBPM", b"\0" + change.bpm.encode("ascii"))
    if change.grid:
        ours[GRID_FRAME] = tag.new_frame(b"GEOB", b"\0" + OBJECT_HEADER + change.grid)
    kept = [
        _in_agreement(tag, frame, change)
        for frame in [*tag.frames, *_lacking_frames(tag, inherited)]
        if tag.name_of(frame) not in ours
    ]
    readable = [frame for frame in kept if not tag.stops_readers(frame)]
    unreadable = [frame for frame in kept if tag.stops_readers(frame)]
    early = sum(end <= _EARLY_BYTES for end in accumulate(map(len, readable)))
    return _put_together(tag, [*readable[:early], *ours.values(), *readable[early:], *unreadable])


def _lacking_frames(tag: _Tag, inherited: Iterable[Any]) -> list[bytes]:
    seen = {frame[:4] for frame in tag.seen_frames()}
    has_own_text = any(name.startswith(b"T") for name in seen - _TECHNICAL_TEXTS)
    if tag.version == 2 or has_own_text:
        return []
    names = {frame[:4] for frame in tag.frames if not tag.stops_readers(frame)}
    lacking = (frame for frame in _rendered(inherited) if frame[:4] not in names)
    return [tag.new_frame(frame[:4], frame[ID3_HEADER_BYTES:]) for frame in lacking]


def _put_together(tag: _Tag, frames: list[bytes]) -> bytes:
    """The tag with these frames. It keeps its length if they fit."""
    content = b"".join(frames)
    padding = tag.room - len(content) - len(tag.stray)
    if padding < (len(_START_OF_PADDING) if tag.stray else 0):
        padding = _PADDING_BYTES
    body = content + bytes(padding) + tag.stray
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
    frames, syncsafe = _split_frames(body, version)
    stray = body[sum(map(len, frames)) :].lstrip(b"\0")
    return _Tag(version, flags, frames, syncsafe, stray, room)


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
    # Old iTunes wrote version 2.4 with the plain sizes of 2.3.
    size_forms = (True, False) if version == 4 else (False,)
    readings = []
    for syncsafe in size_forms:
        frames, end = _leading_frames(body, version, syncsafe=syncsafe)
        if end > len(body):
            continue
        if not body[end:].strip(b"\0"):
            return frames, syncsafe
        if body.startswith(_START_OF_PADDING, end):
            readings.append((end, syncsafe, frames))
    if not readings:
        raise TagError("its ID3 tag is damaged")
    # The wrong form of size can end on zeros within a frame, but then it ends sooner.
    _, syncsafe, frames = max(readings)
    return frames, syncsafe


def _leading_frames(body: bytes, version: int, *, syncsafe: bool) -> tuple[list[bytes], int]:
    """The frames up to the first bytes that are none, and where the last claims to end."""
    name_bytes, header_bytes = (3, 6) if version == 2 else (4, 10)
    frames, at = [], 0
    while _ANY_NAME.fullmatch(body[at : at + name_bytes]):
        size = body[at + name_bytes : at + 2 * name_bytes]
        end = at + header_bytes + (from_syncsafe(size) if syncsafe else int.from_bytes(size))
        frames.append(body[at:end])
        at = end
    return frames, at


def _to_syncsafe(size: int) -> bytes:
    return bytes(size >> shift & 0x7F for shift in (21, 14, 7, 0))
