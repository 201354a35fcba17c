"""A stretch of an open file, for a library that must not see the rest."""

import io
from typing import BinaryIO, cast


def file_part(file: BinaryIO, start: int, end: int | None = None) -> BinaryIO:
    """`file` as if it began at `start` and ended at `end`. One with an end is for reading only."""
    file.seek(start)
    return cast(BinaryIO, _FilePart(file, start, end))


class _FilePart:
    def __init__(self, file: BinaryIO, start: int, end: int | None) -> None:
        self._file, self._start, self._end = file, start, end
        self.write, self.flush = file.write, file.flush

    def tell(self) -> int:
        return self._file.tell() - self._start

    def read(self, size: int = -1) -> bytes:
        if self._end is None:
            return self._file.read(size)
        left = max(0, self._end - self._file.tell())
        return self._file.read(left if size < 0 else min(size, left))

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_SET:
            self._file.seek(self._start + offset)
        elif whence == io.SEEK_END and self._end is not None:
            self._file.seek(max(self._start, self._end + offset))
        else:
            self._file.seek(offset, whence)
        return self.tell()

    def truncate(self, size: int) -> int:
        return self._file.truncate(self._start + size) - self._start
