"""Reading a user's text file however it was saved."""

import codecs
from pathlib import Path

from stripes.errors import FileError
from stripes.system.disk import file_error

_MOST_BYTES = 64 << 20
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_lines(path: Path) -> list[str]:
    """The lines of a text file. Bytes of a legacy code page come back as surrogate escapes."""
    try:
        if not path.is_file() and path.exists():
            raise FileError(path, "is not a regular file")
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise file_error(path, error) from error
    if len(content) > _MOST_BYTES:
        raise FileError(path, "is too large for a text file")
    encoding = wide_encoding(content)
    text = content.decode(encoding or "utf-8", "replace" if encoding else "surrogateescape")
    # DOS ends a file with Ctrl-Z, and joined files carry marks in the middle.
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise FileError(path, "is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero bytes of its ASCII characters.
    even, odd = content[::2].count(0), content[1::2].count(0)
    if max(even, odd) > len(content) / 10 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
