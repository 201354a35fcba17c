"""Telling whether a file has changed, without reading it through, and which names are one file."""

import os
import stat
import sys
import zlib
from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path

if sys.platform == "win32":
    from stripes.system import windows

# The times of FAT and exFAT are multiples of this. Drives that keep a change time count far finer.
_COARSE_CLOCK_NS = 10_000_000
_SAMPLE_BYTES = 16 << 10


def identity(path: str, *, may_read: bool = True) -> str:
    """Text that changes whenever the file does; empty if there is no such file.

    Taggers can restore the modification time, but not the change time. On a drive that keeps none,
    as most USB sticks do not, a sample of the content stands in for it if `may_read`.
    """
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ""
    changed_ns = _change_time_ns(path, status)
    facts = f"{status.st_size}:{status.st_mtime_ns}:{changed_ns}"
    if may_read and changed_ns % _COARSE_CLOCK_NS == 0 and stat.S_ISREG(status.st_mode):
        return f"{facts}:{_checksum_of_the_middle(path, status.st_size)}"
    return facts


def revision(path: str) -> str:
    """Like `identity`, and also tells a replaced file by its inode, which a remount can change."""
    try:
        return f"{identity(path)}:{os.stat(path).st_ino}"
    except (OSError, ValueError):
        return ""


def file_number(path: str | Path) -> Hashable | None:
    """The same for all names of one file or folder, whatever their case, Unicode form or links."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    # Some network drives give every file the number 0.
    if not status.st_ino:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def _change_time_ns(path: str, status: os.stat_result) -> int:
    if sys.platform == "win32":
        with suppress(OSError):
            return windows.change_time_ns(path)
    return status.st_ctime_ns


def _checksum_of_the_middle(path: str, size: int) -> int | None:
    try:
        with open(path, "rb") as file:
            file.seek(max(0, (size - _SAMPLE_BYTES) // 2))
            return zlib.crc32(file.read(_SAMPLE_BYTES))
    except OSError:
        return None
