"""Copying an MP3, WAV or AIFF file with a new BPM in its ID3 tag, and all else as it is."""

import shutil
from typing import BinaryIO, Literal

from analyzer.library.tags.id3 import HEADER_BYTES, Id3Error, tag_length, with_bpm

_CHUNK_HEADER_BYTES = 8
_FILE_HEADER_BYTES = 12


def copy_with_front_tag(source: BinaryIO, target: BinaryIO, bpm: str) -> None:
    source.seek(0)
    length = tag_length(source.read(HEADER_BYTES))
    source.seek(0)
    target.write(with_bpm(source.read(length), bpm))
    shutil.copyfileobj(source, target)


def copy_with_tag_chunk(source: BinaryIO, target: BinaryIO, bpm: str) -> None:
    """For WAV and AIFF, where the tag is a chunk: the first such, or a new last one."""
    file_size = source.seek(0, 2)
    source.seek(0)
    header = source.read(_FILE_HEADER_BYTES)
    order: Literal["little", "big"] = "little" if header.startswith(b"RIFF") else "big"
    form_end = _CHUNK_HEADER_BYTES + int.from_bytes(header[4:8], order)

    name, tag = b"id3 " if order == "little" else b"ID3 ", b""
    start = end = _FILE_HEADER_BYTES
    while start + _CHUNK_HEADER_BYTES <= min(form_end, file_size):
        source.seek(start)
        chunk = source.read(_CHUNK_HEADER_BYTES)
        size = int.from_bytes(chunk[4:], order)
        if start + _CHUNK_HEADER_BYTES + size > file_size:
            raise Id3Error("its chunk sizes do not match the file")
        end = start + _CHUNK_HEADER_BYTES + size + size % 2
        if chunk[:4].lower() == b"id3 ":
            name, tag = chunk[:4], source.read(size)
            break
        start = end
    if not tag and abs(end - form_end) > 1:
        raise Id3Error("its chunk sizes do not match the file")

    tag = with_bpm(tag, bpm)
    tag += b"\0" * (len(tag) % 2)
    new_size = max(form_end, end) - (end - start) + len(tag)
    if new_size >= 1 << 32:
        raise Id3Error("it is too large to take a tag")
    target.write(header[:4] + new_size.to_bytes(4, order) + header[8:])
    source.seek(_FILE_HEADER_BYTES)
    while target.tell() < start:
        # Some writers leave out the pad byte after a last chunk of odd size.
        target.write(source.read(min(1 << 20, start - target.tell())) or b"\0")
    target.write(name + len(tag).to_bytes(4, order) + tag)
    source.seek(end)
    shutil.copyfileobj(source, target)
