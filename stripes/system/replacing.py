"""The one way in which a file is written: whole or not at all, and at the cost of no other file.

1. Resolve the path once, and decide whether the file that it leads to may be replaced.
2. The caller fills a draft beside that file, and the draft is checked.
3. Decide again, since that may have taken hours. Keep a backup if the old file is worth one.
4. Move the draft into place, unless the old file has changed since that decision.
"""

import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from itertools import count
from pathlib import Path
from typing import NamedTuple

from stripes.errors import FileError
from stripes.system import drafts
from stripes.system.disk import as_file_error
from stripes.system.identity import file_number, revision
from stripes.system.in_use import journals_of, why_in_use

if sys.platform == "win32":
    from stripes.system import windows
else:
    import fcntl

CHANGED_MEANWHILE = (
    "another program changed it meanwhile, or another file took its name; nothing was written,"
    " so try again"
)
_FOLDER_READ_ONLY = "its folder is read-only; allow writing there, and try again"
_EXISTS = "already exists; pass --overwrite to replace it"
_LOCK_WAIT_SECONDS = 2
# Windows replaces no file that is open, and virus scanners open each new one for a moment.
_IN_USE_PAUSES_SECONDS = (0.01, 0.03, 0.1, 0.3, 0.6) if sys.platform == "win32" else ()

_clear_once = cache(drafts.clear_stale_drafts)


class WriteOptions(NamedTuple):
    """What a command asks of the writer. With nothing set, it asks for a new file."""

    overwrite: bool = False
    inputs: Sequence[str | Path] = ()  # the files that the command reads
    # For a change to a file, and no new one in its place: its `revision` when it was read.
    edit_of: str | None = None
    keep_mtime: bool = False
    check: Callable[[Path], None] | None = None  # raises if the draft is not sound
    needs_backup: Callable[[Path], bool] | None = None  # asked of the old file
    report_backup: Callable[[Path], None] = print
    dry_run: bool = False  # every step is taken but the last, so the draft is thrown away


class IsInputError(FileError):
    """The file that was to be written is one that the command reads."""


class ExistsError(FileError):
    def __init__(self, path: Path, *, needs_backup: bool = False) -> None:
        super().__init__(path, _EXISTS)
        self.needs_backup = needs_backup


@contextmanager
def replacing(path: Path, options: WriteOptions) -> Iterator[Path]:
    """Yield an empty draft that takes the place of `path` only if the block ends without error.

    A link is followed, and an existing file's attributes carry over.
    """
    with as_file_error(path):
        target = Path(os.path.realpath(path))
        exists = bool(_decide(path, target, options))
        if not options.dry_run:
            _clear_once(target.parent)
        with _draft_for(target, is_private=exists) as draft:
            yield draft
            drafts.sync_file(draft)
            if options.check:
                options.check(draft)
            decided_at = _decide(path, target, options)
            if decided_at:
                drafts.copy_attributes(target, draft, keep_mtime=options.keep_mtime)
            if options.dry_run:
                _refuse_if_open(target)
                return
            if decided_at and options.needs_backup and options.needs_backup(target):
                options.report_backup(_keep_backup(target))
            if not _move_into_place(draft, target, decided_at):
                raise FileError(path, CHANGED_MEANWHILE) if decided_at else ExistsError(path)


def refuse_unless_replaceable(path: Path, options: WriteOptions) -> None:
    """The decision of `replacing` alone."""
    with as_file_error(path):
        _decide(path, Path(os.path.realpath(path)), options)


def write_whole(path: Path, content: bytes, options: WriteOptions | None = None) -> None:
    """Write `content` to `path`, making its folder if need be. By default it overwrites."""
    with as_file_error(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path, options or WriteOptions(overwrite=True)) as draft:
        draft.write_bytes(content)


def _decide(path: Path, target: Path, options: WriteOptions) -> str:
    """The revision of the file that may be replaced, which is empty if there is none."""
    now = revision(str(target))
    if not target.parent.is_dir():
        raise FileError(path, "its folder does not exist")
    if os.path.lexists(target):
        if not target.is_file():
            cause = "is a folder, not a file" if target.is_dir() else "is not a regular file"
            raise FileError(path, cause)
        if options.edit_of is None:
            _refuse_to_lose(path, target, options)
        if _is_read_only(target):
            raise FileError(path, "the file is read-only; allow writing to it, and try again")
        if use := why_in_use(target):
            raise FileError(path, use)
    # SQLite would apply an old file's journal to the new one, even if the old file is gone.
    if journal := next(filter(os.path.getsize, journals_of(target)), None):
        raise FileError(path, f"is in use, as {journal.name} shows; close its program first")
    if options.edit_of not in (None, now):
        raise FileError(path, CHANGED_MEANWHILE)
    return now


def _refuse_to_lose(path: Path, target: Path, options: WriteOptions) -> None:
    # Only the disk knows which names are one file.
    if (number := file_number(target)) and number in map(file_number, options.inputs):
        raise IsInputError(path, "is read by this command, so it is never written; name a new file")
    if target.suffix.lower() != path.suffix.lower():
        raise FileError(path, f"leads to {target}, a file of another kind; name a new file")
    if not options.overwrite:
        raise ExistsError(
            path, needs_backup=bool(options.needs_backup and options.needs_backup(target))
        )


def _is_read_only(target: Path) -> bool:
    if sys.platform == "win32":
        return windows.is_protected(target)
    return not os.access(target, os.W_OK)


def _refuse_if_open(target: Path) -> None:
    """Windows replaces no file that is open, which a real run learns only by trying."""
    if sys.platform == "win32" and windows.is_in_use(target):
        raise PermissionError("the file is in use")


@contextmanager
def _draft_for(target: Path, *, is_private: bool) -> Iterator[Path]:
    """A private draft can be read by nobody else until it gets the old file's permissions."""
    draft = drafts.new_draft(target.parent)
    try:
        try:
            draft.touch(0o600 if is_private else 0o666, exist_ok=False)
        except PermissionError as error:
            raise OSError(_FOLDER_READ_ONLY) from error
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def _keep_backup(target: Path) -> Path:
    """Copy the file to a new name beside it. An earlier backup is never replaced."""
    with _draft_for(target, is_private=True) as draft:
        shutil.copyfile(target, draft)
        drafts.sync_file(draft)
        drafts.copy_attributes(target, draft, keep_mtime=False)
        marks = ("backup" if number == 1 else f"backup-{number}" for number in count(1))
        names = (target.with_name(f"{target.stem}.{mark}{target.suffix}") for mark in marks)
        return next(name for name in names if _move_into_place(draft, name, ""))


def _move_into_place(draft: Path, target: Path, expected: str) -> bool:
    """False if the target is no longer at the `expected` revision."""
    pauses = list(_IN_USE_PAUSES_SECONDS)
    while True:
        with _one_run_at_a_time(target.parent):
            if revision(str(target)) != expected or (not expected and os.path.lexists(target)):
                return False
            try:
                _rename(draft, target, may_replace=bool(expected))
                break
            except FileExistsError:
                return False
            except PermissionError:
                if not pauses:
                    raise
        time.sleep(pauses.pop(0))
    drafts.sync_folder(target.parent)
    return True


def _rename(draft: Path, target: Path, *, may_replace: bool) -> None:
    if not may_replace:
        # Unlike a rename, a hard link fails if the name was just taken. Not every drive has them.
        try:
            os.link(draft, target)
        except FileExistsError:
            raise
        except OSError:
            pass
        else:
            return
    draft.replace(target)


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
