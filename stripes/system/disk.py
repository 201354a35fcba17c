"""Opening input files safely, and writing output whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from stripes.errors import FileError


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
        raise FileError(path, error) from error
    except ValueError as error:
        raise FileError(path, "is not a valid file name") from error


def identity(path: str) -> str:
    """Text that changes whenever the file does; empty if there is no such file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ""
    # Taggers can restore the modification time, but not the change time.
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def refuse_existing(path: Path, *, overwrite: bool) -> None:
    if path.is_dir():
        raise FileError(path, "is a folder, not a file")
    if path.exists() and not overwrite:
        raise FileError(path, "already exists; pass --overwrite to replace it")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield an empty draft that takes the place of `path` only if the block ends without error.

    A link is followed, and an existing file's permissions, owner and attributes carry over.
    """
    target = Path(os.path.realpath(path))
    # Hidden, and with no music suffix, so that scans pass over a draft that a kill left behind.
    draft = target.with_name(f".stripebpm-{os.urandom(6).hex()}.part")
    try:
        if target.exists() and not target.is_file():
            raise FileError(path, "is not a regular file")
        if not target.parent.exists():
            raise FileError(path, "its folder does not exist")
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            _copy_attributes(target, draft)
        draft.replace(target)
    except OSError as error:
        raise FileError(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(path: Path, content: bytes) -> None:
    """Write `content` to `path`, making its folder if need be."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(path.parent, error) from error
    with replacing(path) as draft:
        draft.write_bytes(content)


def _copy_attributes(source: Path, draft: Path) -> None:
    # FAT drives and some systems have no owners, modes or extended attributes to keep.
    status = source.stat()
    with suppress(OSError, AttributeError):
        os.chown(draft, status.st_uid, status.st_gid)
    with suppress(OSError, AttributeError):
        for name in os.listxattr(source):
            os.setxattr(draft, name, os.getxattr(source, name))
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(status.st_mode))
