"""Stretches of an open file: reading them, and showing one to a library as if it were all."""

import io
from collections.abc import Iterator
from typing import BinaryIO, cast

_PIECE_BYTES = 1 << 18


def read_range(file: BinaryIO, place: range) -> bytes:
    file.seek(place.start)
    return file.read(len(place))


def pieces_of(file: BinaryIO, place: range) -> Iterator[bytes]:
    for start in place[::_PIECE_BYTES]:
        yield read_range(file, range(start, min(start + _PIECE_BYTES, place.stop)))


def file_part(file: BinaryIO, start: int, end: int | None = None) -> BinaryIO:
    """`file` as if it began at `start` and ended at `end`, for reading."""
    end = file.seek(0, io.SEEK_END) if end is None else end
    file.seek(start)
    return cast(BinaryIO, _FilePart(file, start, end))


class _FilePart:
    def __init__(self, file: BinaryIO, start: int, end: int) -> None:
        self._file, self._start, self._end = file, start, end

    def tell(self) -> int:
        return self._file.tell() - self._start

    def read(self, size: int = -1) -> bytes:
        left = max(0, self._end - self._file.tell())
        return self._file.read(left if size < 0 else min(size, left))

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_SET:
            self._file.seek(self._start + offset)
        elif whence == io.SEEK_END:
            self._file.seek(max(self._start, self._end + offset))
        else:
            self._file.seek(offset, whence)
        return self.tell()
