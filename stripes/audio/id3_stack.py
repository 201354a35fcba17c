"""Where the tags before and behind audio lie. Careless taggers put a new one beside the old."""

import io
from typing import BinaryIO, NamedTuple

HEADER_BYTES = 10
FOOTER_FLAG = 0x10
APE_MARK, APE_HEADER_BYTES = b"APETAGEX", 32

_ID3V1_BYTES, _ID3V1_EXTENSION_BYTES = 128, 227
_PADDING_READS = (1 << 10, 1 << 20)


class Stack(NamedTuple):
    tags: list[range]  # the bytes of each
    end: int  # behind the last tag and any zeros that follow it

    @property
    def adjoining(self) -> list[range]:
        """The tags from the file's very start to the first gap: those that decoders skip."""
        tags: list[range] = []
        for tag in self.tags:
            if tag.start != (tags[-1].stop if tags else 0):
                break
            tags.append(tag)
        return tags

    @property
    def adjoining_end(self) -> int:
        return sum(map(len, self.adjoining))


def stack_at(file: BinaryIO, start: int = 0) -> Stack:
    """The tags that follow each other from `start`, with or without zeros between them."""
    tags: list[range] = []
    while True:
        start = _behind_zeros(file, start)
        file.seek(start)
        length = tag_length(file.read(HEADER_BYTES))
        if not length:
            return Stack(tags, start)
        tags.append(range(start, start + length))
        start += length


def flac_start(file: BinaryIO) -> int | None:
    """Where a FLAC stream begins, behind any tags; None if the file holds none."""
    start = file.seek(stack_at(file).end)
    return start if file.read(4) == b"fLaC" else None


def trailing_tags(file: BinaryIO) -> list[range]:
    """The bytes of each tag at the file's end, in order."""
    tags: list[range] = []
    end = file.seek(0, io.SEEK_END)
    while True:
        start = file.seek(max(0, end - _ID3V1_BYTES - _ID3V1_EXTENSION_BYTES))
        size = _last_tag_size(file.read(end - start))
        if not 0 < size < end:
            return tags
        tags.insert(0, range(end - size, end))
        end -= size


def end_of_audio(file: BinaryIO) -> int:
    """Where the tags at a file's end begin. FFmpeg takes parts of them for MP3 or FLAC frames."""
    tags = trailing_tags(file)
    return tags[0].start if tags else file.seek(0, io.SEEK_END)


def tag_length(head: bytes) -> int:
    """The whole length of the tag that `head` begins with; 0 if there is none."""
    if len(head) < HEADER_BYTES or not head.startswith(b"ID3"):
        return 0
    has_footer = head[3] == 4 and head[5] & FOOTER_FLAG
    return HEADER_BYTES + from_syncsafe(head[6:10]) + (HEADER_BYTES if has_footer else 0)


def from_syncsafe(size: bytes) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(size)))


def _behind_zeros(file: BinaryIO, start: int) -> int:
    """`start` itself if the zeros are too many to be padding."""
    for size in _PADDING_READS:
        file.seek(start)
        content = file.read(size)
        if rest := content.lstrip(b"\0"):
            return start + len(content) - len(rest)
    return start


def _last_tag_size(tail: bytes) -> int:
    if (ape := tail[-APE_HEADER_BYTES:]).startswith(APE_MARK):
        has_header = int.from_bytes(ape[20:24], "little") >> 31
        return int.from_bytes(ape[12:16], "little") + APE_HEADER_BYTES * has_header
    if tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
        return int(tail[-15:-9]) + 15
    if tail[-HEADER_BYTES:].startswith(b"3DI\4"):
        return from_syncsafe(tail[-4:]) + 2 * HEADER_BYTES
    if tail[-_ID3V1_BYTES:].startswith(b"TAG"):
        return _ID3V1_BYTES + _ID3V1_EXTENSION_BYTES * tail.startswith(b"TAG+")
    return 0
