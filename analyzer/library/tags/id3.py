"""Setting the BPM frame in the bytes of an ID3v2 tag, and leaving every other frame as it is.

mutagen saves by rebuilding every frame. That cannot write version 2.2, rewrites an ID3v1 tag,
and drops or merges frames that are empty, doubled or malformed.
"""

import re

HEADER_BYTES = 10

_UNSYNCHRONISED, _EXTENDED, _FOOTER = 0x80, 0x40, 0x10
_NEW_TAG = b"ID3\x03\x00\x00\x00\x00\x00\x00"
_PADDING = 256


class Id3Error(ValueError):
    """A tag that cannot be changed safely."""


def tag_length(head: bytes) -> int:
    """The whole length of the tag that `head` begins with; 0 if there is none."""
    if len(head) < HEADER_BYTES or not head.startswith(b"ID3"):
        return 0
    has_footer = head[3] == 4 and head[5] & _FOOTER
    return HEADER_BYTES + _from_syncsafe(head[6:10]) + (HEADER_BYTES if has_footer else 0)


def with_bpm(tag: bytes, bpm: str) -> bytes:
    """`tag`, or a new version 2.3 tag if it is empty, with its BPM frame set."""
    tag = tag or _NEW_TAG
    if not 0 < tag_length(tag) <= len(tag):
        raise Id3Error("its ID3 tag is cut short")
    version, flags = tag[3], tag[5]
    if version not in (2, 3, 4) or (version == 2 and flags & _EXTENDED):
        raise Id3Error(f"its kind of ID3 tag (2.{version}) is not supported")
    body = tag[HEADER_BYTES : HEADER_BYTES + _from_syncsafe(tag[6:10])]
    room = len(body)
    if version < 4 and flags & _UNSYNCHRONISED:
        body, flags = body.replace(b"\xff\x00", b"\xff"), flags & ~_UNSYNCHRONISED
    if flags & _EXTENDED and not re.fullmatch(rb"[A-Z0-9]{4}", body[:4]):
        # It holds a checksum and sizes that the change would falsify.
        body = body[_from_syncsafe(body[:4]) if version == 4 else 4 + int.from_bytes(body[:4]) :]

    name, text = b"TBP" if version == 2 else b"TBPM", b"\0" + bpm.encode("ascii")
    size = len(text).to_bytes(len(name))
    frames = [frame for frame in _split_frames(body, version) if not frame.startswith(name)]
    frames.append(name + size + (b"" if version == 2 else b"\0\0") + text)
    body = b"".join(frames)
    body = body.ljust(room if len(body) <= room else len(body) + _PADDING, b"\0")
    size = bytes(len(body) >> shift & 0x7F for shift in (21, 14, 7, 0))
    return tag[:5] + bytes([flags & ~(_EXTENDED | _FOOTER)]) + size + body


def _split_frames(body: bytes, version: int) -> list[bytes]:
    name_bytes, header_bytes = (3, 6) if version == 2 else (4, 10)
    # Old iTunes wrote version 2.4 with the plain sizes of 2.3.
    for read_size in (_from_syncsafe, int.from_bytes) if version == 4 else (int.from_bytes,):
        frames, at = [], 0
        while re.fullmatch(rb"[A-Z0-9][A-Za-z0-9]{2}[A-Za-z0-9 \0]?", body[at : at + name_bytes]):
            end = at + header_bytes + read_size(body[at + name_bytes : at + 2 * name_bytes])
            frames.append(body[at:end])
            at = end
        if at <= len(body) and not body[at:].strip(b"\0"):
            return frames
    raise Id3Error("its ID3 tag is damaged")


def _from_syncsafe(size: bytes) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(size)))
