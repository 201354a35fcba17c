"""Noticing a file that was cut short, in the formats where FFmpeg quietly reads what is there."""

import os
from typing import BinaryIO, Literal

_BYTE_ORDERS: dict[bytes, Literal["little", "big"]] = {b"RIFF": "little", b"FORM": "big"}
# A program that writes to a pipe cannot know the size, and states one near 2 or 4 GB.
_UNKNOWN_SIZE = 0x7F00_0000
# Some writers count the header twice, or a padding byte that they leave out.
_SIZE_SLACK_BYTES = 128
_OGG_HEADER_BYTES = 27
_LONGEST_OGG_PAGE = _OGG_HEADER_BYTES + 255 + 255 * 255


def is_cut_short(file: BinaryIO) -> bool:
    """Whether a WAV or AIFF file is smaller than it states, or an Ogg file ends in mid-page."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    mark, stated = file.read(4), file.read(4)
    if mark in _BYTE_ORDERS:
        return size + _SIZE_SLACK_BYTES < int.from_bytes(stated, _BYTE_ORDERS[mark]) < _UNKNOWN_SIZE
    if mark != b"OggS":
        return False
    file.seek(max(0, size - _LONGEST_OGG_PAGE))
    tail = file.read()
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < _OGG_HEADER_BYTES:
        return True
    body = _OGG_HEADER_BYTES + page[_OGG_HEADER_BYTES - 1]
    return len(page) < body + sum(page[_OGG_HEADER_BYTES:body])
