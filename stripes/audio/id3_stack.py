"""Where the ID3v2 tags in front of audio lie. Careless taggers put a new one before the old."""

from typing import BinaryIO, NamedTuple

HEADER_BYTES = 10
FOOTER_FLAG = 0x10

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
