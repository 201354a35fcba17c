"""The chunks of a WAV or AIFF file, found even where its writer was careless."""

import re
from collections.abc import Iterator
from typing import BinaryIO, Literal, NamedTuple

HEADER_BYTES = 8
FILE_HEADER_BYTES = 12

ByteOrder = Literal["little", "big"]

_NAME = re.compile(rb"[!-~][ -~]{3}")


class FileChunk(NamedTuple):
    name: bytes
    start: int  # of its content
    size: int
    end: int  # behind its pad byte, if it has one

    @property
    def is_id3(self) -> bool:
        return self.name.lower() == b"id3 "

    @property
    def place(self) -> range:
        return range(self.start - HEADER_BYTES, self.end)

    def read(self, file: BinaryIO) -> bytes:
        file.seek(self.start)
        return file.read(self.size)


def byte_order(file: BinaryIO) -> ByteOrder:
    file.seek(0)
    return "little" if file.read(4) == b"RIFF" else "big"


def chunks_of(file: BinaryIO) -> list[FileChunk]:
    """Every whole chunk, also those that were appended without mending the file's stated size."""
    return list(chunks_between(file, FILE_HEADER_BYTES, file.seek(0, 2)))


def info_items(file: BinaryIO, chunk: FileChunk) -> list[FileChunk]:
    """The fields of a WAV's INFO list; none for any other chunk."""
    file.seek(chunk.start)
    if chunk.name != b"LIST" or file.read(4) != b"INFO":
        return []
    return list(chunks_between(file, chunk.start + 4, chunk.start + chunk.size))


def chunks_between(file: BinaryIO, at: int, end: int) -> Iterator[FileChunk]:
    order = byte_order(file)

    def whole_chunk(start: int) -> FileChunk | None:
        file.seek(start)
        header, content = file.read(HEADER_BYTES), start + HEADER_BYTES
        size = int.from_bytes(header[4:], order)
        fits = _NAME.match(header) and content + size <= end
        return FileChunk(header[:4], content, size, content + size) if fits else None

    while chunk := whole_chunk(at):
        at = chunk.end
        # Some writers leave out the pad byte after a chunk of odd size.
        if chunk.size % 2 and at < end and (whole_chunk(at + 1) or not whole_chunk(at)):
            file.seek(at)
            at += file.read(1) == b"\0" or bool(whole_chunk(at + 1))
        yield chunk._replace(end=at)
