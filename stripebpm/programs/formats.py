"""Telling which program a collection is from, and reading or copying it by that one's module."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from stripebpm.programs import mixxx, rekordbox, traktor
from stripebpm.programs.document import Document, root_name
from stripebpm.programs.export import Changes
from stripebpm.programs.listing import Collection, Listed
from stripes.errors import FileError
from stripes.system.disk import open_input
from stripes.system.in_use import DATABASE_SIGNATURE


class _Format(NamedTuple):
    read: Callable[[Path], Collection]
    mend: Callable[[Path, Path, Changes], list[Listed]]
    is_our_export: Callable[[Path], bool]


_MIXXX = _Format(mixxx.read, mixxx.mend, lambda _: False)
_BY_ROOT = {
    rekordbox.ROOT: _Format(rekordbox.read, rekordbox.mend, rekordbox.is_our_export),
    traktor.ROOT: _Format(traktor.read, traktor.mend, traktor.is_our_export),
}


def read_collection(path: Path) -> Collection:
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


def check_draft(target: Path, draft: Path) -> None:
    """Raises unless a new collection can be read from end to end. A CSV file is none."""
    try:
        if (found := _format_of(draft)) is _MIXXX:
            mixxx.check_integrity(draft)
        elif found:
            Document(draft, {rekordbox.ROOT, traktor.ROOT})
    except FileError as error:
        raise FileError(target, f"not written, as {error.cause}") from error


def _format_of(path: Path) -> _Format | None:
    with open_input(path) as file:
        if file.read(len(DATABASE_SIGNATURE)) == DATABASE_SIGNATURE:
            return _MIXXX
    return _BY_ROOT.get(root_name(path) or "")


def _known_format(path: Path) -> _Format:
    if found := _format_of(path):
        return found
    raise FileError(path, "is not a rekordbox XML, a Traktor NML or a Mixxx library")
