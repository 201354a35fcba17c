"""Reading a user's files safely: whole, in pieces, or as text however it was saved."""

import codecs
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from stripes.errors import FileError
from stripes.system import long_paths

if sys.platform == "win32":
    from stripes.system import windows

_IN_USE = "the file is in use by another program; close it there and try again"
_TOO_LONG = "not found, or its path is too long for Windows; shorten it, or enable long paths"

_MOST_TEXT_BYTES = 64 << 20
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_PIECE_BYTES = 1 << 18


def open_input(path: Path) -> BinaryIO:
    """Open a regular, non-empty file. Pipes and devices are refused, as they may never end."""
    with as_file_error(path):
        try:
            status = path.stat()
        except ValueError as error:
            raise FileError(path, "is not a valid file name") from error
        if stat.S_ISDIR(status.st_mode):
            raise FileError(path, "is a folder, not a file")
        if not stat.S_ISREG(status.st_mode):
            raise FileError(path, "is not a regular file")
        if status.st_size == 0:
            raise FileError(path, "the file is empty")
        return path.open("rb")


@contextmanager
def as_file_error(path: Path) -> Iterator[None]:
    """Raise the system's errors as a `FileError` that names `path` and the real cause."""
    try:
        yield
    except OSError as error:
        cause: str | OSError = error
        if sys.platform == "win32":
            # Windows says only "denied", "not found" or "invalid".
            is_too_long = long_paths.is_too_long(os.path.abspath(path))
            if isinstance(error, PermissionError) and windows.is_in_use(path):
                cause = _IN_USE
            elif isinstance(error, FileNotFoundError) and is_too_long:
                cause = _TOO_LONG
            elif error.winerror == windows.ERROR_INVALID_NAME:  # a wildcard that fits no file
                cause = "no such file, and Windows allows none of that name"
        raise FileError(path, cause) from error


def read_lines(path: Path) -> list[str]:
    """The lines of a text file. Bytes of a legacy code page come back as surrogate escapes."""
    with as_file_error(path):
        if not path.is_file() and path.exists():
            raise FileError(path, "is not a regular file")
        with path.open("rb") as file:
            content = file.read(_MOST_TEXT_BYTES + 1)
    if len(content) > _MOST_TEXT_BYTES:
        raise FileError(path, "is too large for a text file")
    encoding = wide_encoding(content)
    text = content.decode(encoding or "utf-8", "replace" if encoding else "surrogateescape")
    # DOS ends a file with Ctrl-Z, and joined files carry marks in the middle.
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise FileError(path, "is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def wide_encoding(content: bytes) -> str | None:
    """The encoding that a byte order mark names, or UTF-16 without one; else None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero bytes of its ASCII characters.
    even, odd = content[::2].count(0), content[1::2].count(0)
    if max(even, odd) > len(content) / 10 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def read_range(file: BinaryIO, place: range) -> bytes:
    file.seek(place.start)
    return file.read(len(place))


def pieces_of(file: BinaryIO, place: range) -> Iterator[bytes]:
    """A range of bytes, in pieces that are small enough to hold."""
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
