"""Links on the disk: several names for one song, and names that lead nowhere."""

import errno
import os
from collections import defaultdict
from collections.abc import Hashable, Iterable
from pathlib import Path

from stripes.system.identity import file_number, identity

# What Windows reports where other systems have ELOOP.
_WINDOWS_CANNOT_RESOLVE = 1921


def is_link(path: str | Path) -> bool:
    return _target_of(path) is not None


def why_dead(path: str) -> str | None:
    """None unless `path` is a link that cannot be followed."""
    target = _target_of(path)
    if target is None:
        return None
    try:
        os.stat(path)
    except OSError as error:
        if error.errno == errno.ELOOP or getattr(error, "winerror", 0) == _WINDOWS_CANNOT_RESOLVE:
            return f"a link to {target}, which leads round in a loop"
        if isinstance(error, PermissionError):
            return f"a link to {target}, which you may not open"
        return f"a link to {target}, which is not there; was it moved, or its drive unplugged?"
    return None


def file_key(path: str) -> Hashable:
    """The same for all the names of one file. Some network drives give two files one number."""
    number = file_number(path)
    return (number, identity(path, may_read=False)) if number else os.path.abspath(path)


def own_paths(names: Iterable[str]) -> dict[str, str]:
    """For each file, the one of its names that is kept, and the path to list it under.

    Of several names that is the first with the fewest links on its way. An only name stays.
    """
    names_by_file: defaultdict[Hashable, list[str]] = defaultdict(list)
    for name in dict.fromkeys(names):
        names_by_file[file_key(name)].append(name)
    kept = {}
    for alike in names_by_file.values():
        if len(alike) == 1:
            kept[alike[0]] = alike[0]
        else:
            most_direct = min(alike, key=_links_on_the_way)
            kept[most_direct] = _followed(most_direct)
    return kept


def _followed(name: str) -> str:
    """Where a link leads, unless the name there would no longer tell the kind of file."""
    real = os.path.realpath(name)
    keeps_suffix = Path(real).suffix.lower() == Path(name).suffix.lower()
    return real if is_link(name) and keeps_suffix else name


def _links_on_the_way(name: str) -> tuple[bool, int]:
    path = Path(name).absolute()
    return is_link(path), sum(map(is_link, path.parents))


def _target_of(path: str | Path) -> str | None:
    """Unlike `os.path.islink`, this knows the junctions of Windows too."""
    try:
        return os.readlink(path).removeprefix("\\\\?\\")
    except (OSError, ValueError):
        return None
