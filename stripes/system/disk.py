"""Opening input files safely, and naming the cause when the system refuses one."""

import os
import stat
import sys
from pathlib import Path
from typing import BinaryIO

from stripes.errors import FileError
from stripes.system import long_paths

if sys.platform == "win32":
    from stripes.system import windows

_IN_USE = "the file is in use by another program; close it there and try again"
_TOO_LONG = "not found, or its path is too long for Windows; shorten it, or enable long paths"


def open_input(path: Path) -> BinaryIO:
    """Open a regular, non-empty file. Pipes and devices are refused, as they may never end."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise FileError(path, "is a folder, not a file")
        if not stat.S_ISREG(status.st_mode):
            raise FileError(path, "is not a regular file")
        if status.st_size == 0:
            raise FileError(path, "the file is empty")
        return path.open("rb")
    except OSError as error:
        raise file_error(path, error) from error
    except ValueError as error:
        raise FileError(path, "is not a valid file name") from error


def file_error(path: Path, error: OSError) -> FileError:
    """With the real cause, where Windows says only "denied", "not found" or "invalid"."""
    if sys.platform == "win32":
        if isinstance(error, PermissionError) and windows.is_in_use(path):
            return FileError(path, _IN_USE)
        if isinstance(error, FileNotFoundError) and long_paths.is_too_long(os.path.abspath(path)):
            return FileError(path, _TOO_LONG)
        if error.winerror == windows.ERROR_INVALID_NAME:  # as for a wildcard that fits no file
            return FileError(path, "no such file, and Windows allows none of that name")
    return FileError(path, error)
