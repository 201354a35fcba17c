"""Telling which program a collection is from, and reading or copying it by that one's module."""

from pathlib import Path
from typing import Protocol

from stripebpm.programs import mixxx, rekordbox, traktor
from stripebpm.programs.document import Document, root_name
from stripebpm.programs.export import Changes
from stripebpm.programs.listing import Collection, Listed
from stripes.errors import FileError
from stripes.system.disk import open_input
from stripes.system.in_use import DATABASE_SIGNATURE


class Format(Protocol):
    def read(self, path: Path) -> Collection: ...

    def mend(self, source: Path, draft: Path, changes: Changes) -> list[Listed]:
        """Copy the collection as it is now, and return the tracks that got our grid."""


def format_of(path: Path) -> Format:
    """The module for a DJ's collection, by the file's content."""
    if _is_database(path):
        return mixxx
    if (root := root_name(path)) not in (rekordbox.ROOT, traktor.ROOT):
        raise FileError(path, "is not a rekordbox XML, a Traktor NML or a Mixxx library")
    return rekordbox if root == rekordbox.ROOT else traktor


def is_djs_own(path: Path) -> bool:
    """Whether the file is a collection, even a damaged one, and no export of ours."""
    if not path.is_file() or not path.stat().st_size:
        return False
    is_ours = {rekordbox.ROOT: rekordbox.is_our_export, traktor.ROOT: traktor.is_our_export}
    root = root_name(path)
    try:
        return _is_database(path) or (root in is_ours and not is_ours[root](path))
    except FileError:
        return True


def check_draft(target: Path, draft: Path) -> None:
    """Raises unless a new collection can be read from end to end. A CSV file is none."""
    try:
        if _is_database(draft):
            mixxx.check_integrity(draft)
        elif (root := root_name(draft)) in (rekordbox.ROOT, traktor.ROOT):
            Document(draft, {root})
    except FileError as error:
        raise FileError(target, f"not written, as {error.cause}") from error


def _is_database(path: Path) -> bool:
    with open_input(path) as file:
        return file.read(len(DATABASE_SIGNATURE)) == DATABASE_SIGNATURE
