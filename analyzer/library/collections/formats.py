"""Telling which program a collection is from, and reading or copying it by that one's module."""

import os
import shutil
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import NamedTuple

from analyzer.library.collections import mixxx, rekordbox, traktor
from analyzer.library.collections.changes import Changes
from analyzer.library.collections.document import root_name
from analyzer.library.collections.listing import Listed
from stripes.errors import FileError
from stripes.system.disk import open_input, replacing


class _Format(NamedTuple):
    read: Callable[[Path], list[Listed]]
    mend: Callable[[Path, Path, Changes], list[Listed]]
    is_our_export: Callable[[Path], bool]


_MIXXX = _Format(mixxx.read, mixxx.mend, lambda _: False)
_BY_ROOT = {
    rekordbox.ROOT: _Format(rekordbox.read, rekordbox.mend, rekordbox.is_our_export),
    traktor.ROOT: _Format(traktor.read, traktor.mend, traktor.is_our_export),
}


def read_collection(path: Path) -> list[Listed]:
    return _known_format(path).read(path)


def write_mended(source: Path, draft: Path, changes: Changes) -> list[Listed]:
    """Copy the collection as it is now, and return the tracks that got our grid."""
    return _known_format(source).mend(source, draft, changes)


def is_djs_own(path: Path) -> bool:
    """Whether the file is a collection, even a damaged one, and no export of ours."""
    if not path.is_file() or not path.stat().st_size:
        return False
    if not (found := _format_of(path)):
        return False
    try:
        return not found.is_our_export(path)
    except FileError:
        return True


def refuse_open_database(path: Path) -> None:
    """SQLite would apply the old file's journal to the new file, and so damage it."""
    for journal in (Path(f"{path}-wal"), Path(f"{path}-journal")):
        if journal.is_file() and journal.stat().st_size:
            raise FileError(path, f"is in use, as {journal.name} shows; close Mixxx first")


def keep_backup(path: Path) -> Path:
    """Copy the file to a new name beside it. An earlier backup is never replaced."""
    marks = ("backup" if number == 1 else f"backup-{number}" for number in count(1))
    names = (path.with_name(f"{path.stem}.{mark}{path.suffix}") for mark in marks)
    backup = next(name for name in names if not os.path.lexists(name))
    with replacing(backup) as draft:
        shutil.copyfile(path, draft)
    return backup


def _format_of(path: Path) -> _Format | None:
    with open_input(path) as file:
        if file.read(len(mixxx.SIGNATURE)) == mixxx.SIGNATURE:
            return _MIXXX
    return _BY_ROOT.get(root_name(path) or "")


def _known_format(path: Path) -> _Format:
    if found := _format_of(path):
        return found
    raise FileError(path, "is not a rekordbox XML, a Traktor NML or a Mixxx library")
