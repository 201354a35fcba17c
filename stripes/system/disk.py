"""Opening input files safely, and writing output whole or not at all."""

import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from stripes.errors import FileError
from stripes.system import long_paths
from stripes.system.attributes import copy_attributes
from stripes.system.drafts import clear_stale_drafts, new_draft
from stripes.system.identity import revision
from stripes.system.syncing import sync_file, sync_folder

if sys.platform == "win32":
    from stripes.system import windows
else:
    import fcntl

READ_ONLY = "the file is read-only"
_IN_USE = "the file is in use by another program; close it there and try again"
_TOO_LONG = "not found, or its path is too long for Windows; shorten it, or enable long paths"
_CHANGED_MEANWHILE = "another program changed it meanwhile; left as that one saved it, so try again"
_LOCK_WAIT_SECONDS = 2
# Windows replaces no file that is open, and virus scanners open each new one for a moment.
_IN_USE_PAUSES_SECONDS = (0.01, 0.03, 0.1, 0.3, 0.6) if sys.platform == "win32" else ()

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
        if sys.platform == "win32" and windows.is_protected(target):
            # The draft would take on that protection, and could then be neither moved nor removed.
            raise FileError(path, READ_ONLY)
        _clear_once(target.parent)
        draft.touch(exist_ok=False)
        yield draft
        sync_file(draft)
        if target.exists():
            copy_attributes(target, draft, keep_mtime=keep_mtime)
        if not _move_into_place(draft, target, only_at):
            raise FileError(path, _CHANGED_MEANWHILE)
        sync_folder(target.parent)
    except OSError as error:
        raise file_error(path, error) from error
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


def _move_into_place(draft: Path, target: Path, only_at: str | None) -> bool:
    """False if the target is no longer at that revision."""
    pauses = list(_IN_USE_PAUSES_SECONDS)
    while True:
        with _one_run_at_a_time(target.parent) if only_at is not None else nullcontext():
            if only_at is not None and revision(str(target)) != only_at:
                return False
            try:
                draft.replace(target)
                return True
            except PermissionError:
                if not pauses:
                    raise
        time.sleep(pauses.pop(0))


@contextmanager
def _one_run_at_a_time(folder: Path) -> Iterator[None]:
    """Keep our other runs from replacing a file between our last look and our own replacing.

    The folder is locked, as a file's lock would go with the file. Not every drive has locks.
    """
    with ExitStack() as held:
        if sys.platform == "win32":
            held.enter_context(windows.locked("stripebpm", wait_seconds=_LOCK_WAIT_SECONDS))
        else:
            with suppress(OSError):
                held.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
                deadline = time.monotonic() + _LOCK_WAIT_SECONDS
                while time.monotonic() < deadline:
                    with suppress(BlockingIOError):
                        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(0.005)
        yield
