"""Opening input files safely, and writing output whole or not at all."""

import os
import stat
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from stripes.errors import FileError
from stripes.system.attributes import copy_attributes
from stripes.system.drafts import clear_stale_drafts, new_draft

_CHANGED_MEANWHILE = "another program changed it meanwhile; left as that one saved it, so try again"
_LOCK_WAIT_SECONDS = 2

_clear_once = cache(clear_stale_drafts)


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


def revision(path: str) -> str:
    """Like `identity`, and also tells a replaced file by its inode, which a remount can change."""
    try:
        return f"{identity(path)}:{os.stat(path).st_ino}"
    except (OSError, ValueError):
        return ""


def refuse_existing(path: Path, *, overwrite: bool) -> None:
    if path.is_dir():
        raise FileError(path, "is a folder, not a file")
    if path.exists() and not overwrite:
        raise FileError(path, "already exists; pass --overwrite to replace it")


@contextmanager
def replacing(
    path: Path, *, only_at: str | None = None, keep_mtime: bool = False
) -> Iterator[Path]:
    """Yield an empty draft that takes the place of `path` only if the block ends without error.

    A link is followed, and an existing file's attributes carry over. With `only_at`, the file
    must still be at that `revision`, so that nobody else's change is lost.
    """
    target = Path(os.path.realpath(path))
    draft = new_draft(target.parent)
    try:
        if target.exists() and not target.is_file():
            raise FileError(path, "is not a regular file")
        if not target.parent.exists():
            raise FileError(path, "its folder does not exist")
        _clear_once(target.parent)
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            copy_attributes(target, draft, keep_mtime=keep_mtime)
        with _one_run_at_a_time(target.parent) if only_at is not None else nullcontext():
            if only_at is not None and revision(str(target)) != only_at:
                raise FileError(path, _CHANGED_MEANWHILE)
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


@contextmanager
def _one_run_at_a_time(folder: Path) -> Iterator[None]:
    """Keep our other runs from replacing a file between our last look and our own replacing.

    The folder is locked, as a file's lock would go with the file. Not every drive has locks.
    """
    with ExitStack() as held:
        with suppress(OSError, ImportError):
            import fcntl

            held.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            deadline = time.monotonic() + _LOCK_WAIT_SECONDS
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.005)
        yield
