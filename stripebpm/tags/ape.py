"""The APEv2 tags at the end of a file, as bytes."""

import re
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from stripebpm.tags import serato
from stripebpm.tags.change import Change, Part, role_of
from stripes.audio.id3_stack import APE_HEADER_BYTES, APE_MARK, trailing_tags
from stripes.system.disk import read_range

_ITEM_HEAD = re.compile(rb"(....)(....)([ -~]+)\0", re.DOTALL)
_SIZE_AT = 12


class Item(NamedTuple):
    key: str
    flags: bytes
    value: bytes

    @property
    def is_text(self) -> bool:
        return not self.flags[0] & 0b110

    def __bytes__(self) -> bytes:
        return (
            struct.pack("<I", len(self.value)) + self.flags + f"{self.key}\0".encode() + self.value
        )


class _Tag(NamedTuple):
    header: bytes  # may be empty
    items: list[Item]
    rest: bytes
    footer: bytes


def items_of(file: BinaryIO) -> list[Item]:
    return [item for tag in _trailing(file) if isinstance(tag, _Tag) for item in tag.items]


def trailing_parts(file: BinaryIO) -> Iterator[Part]:
    """Those of all the tags behind the audio, of whatever kind."""
    for tag in _trailing(file):
        if isinstance(tag, _Tag):
            yield from (Part(item.key, bytes(item)) for item in tag.items)
        yield Part("tag at the end", tag.rest if isinstance(tag, _Tag) else tag)


def trailing_in_agreement(file: BinaryIO, change: Change) -> bytes:
    """All the tags behind the audio, with the new tempo in each field that had one."""
    return b"".join(_changed(t, change) if isinstance(t, _Tag) else t for t in _trailing(file))


def _changed(tag: _Tag, change: Change) -> bytes:
    body = b""
    for item in tag.items:
        value = serato.field_in_agreement(role_of(item.key), item.value, change)
        body += bytes(item._replace(value=value))
    size = struct.pack("<I", len(body) + len(tag.rest) + APE_HEADER_BYTES)
    header, footer = (
        end and end[:_SIZE_AT] + size + end[_SIZE_AT + 4 :] for end in (tag.header, tag.footer)
    )
    return header + body + tag.rest + footer


def _trailing(file: BinaryIO) -> Iterator[_Tag | bytes]:
    for place in trailing_tags(file):
        content = read_range(file, place)
        body, footer = content[:-APE_HEADER_BYTES], content[-APE_HEADER_BYTES:]
        if not footer.startswith(APE_MARK):
            yield content
            continue
        header = body[:APE_HEADER_BYTES] if body.startswith(APE_MARK) else b""
        items, at = [], len(header)
        while head := _ITEM_HEAD.match(body, at):
            if (end := head.end() + int.from_bytes(head[1], "little")) > len(body):
                break
            items.append(Item(head[3].decode(), head[2], body[head.end() : end]))
            at = end
        yield _Tag(header, items, body[at:], footer)
