"""Paths as the DJ's computer sees them, and why one would not work there."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import NamedTuple

from stripebpm.paths.spelling import folded
from stripes.errors import InvalidValueError
from stripes.system import long_paths

# A name may hold "=" too, so the one that counts is the one before an absolute path.
_MAPPING = re.compile(r"(.+?)=((?:/|\\\\|[A-Za-z]:(?![^/\\])).*)")
_LINUX_FOLDERS = ("home", "media", "mnt", "run", "srv")
_NOT_ON_WINDOWS = re.compile(
    r'[<>:"|?*\\\0-\x1f]|[. ]$|^(con|prn|aux|nul|com[1-9]|lpt[1-9])(\.|$)', re.IGNORECASE
)


class PathMapping(NamedTuple):
    here: Path
    there: PurePath


def parse_mapping(text: str) -> PathMapping:
    if not (parts := _MAPPING.fullmatch(text)):
        raise InvalidValueError(
            "takes FROM=TO, where TO is a full path on the DJ's computer, "
            f"as in /mnt/music=D:/Music or /mnt/music=/Volumes/Music; not {text}"
        )
    here, there = parts.groups()
    folder = Path(os.path.abspath(os.path.expanduser(here)))
    if re.match("/(?!/)", there):
        return PathMapping(folder, PurePosixPath(there))
    return PathMapping(folder, PureWindowsPath(long_paths.plain(there.replace("/", "\\")) + "\\"))


def mapped(path: PurePath, mappings: Sequence[PathMapping]) -> PurePath | None:
    """By the mapping of the deepest folder that holds `path`, by its name or through links."""
    for resolve in (os.fspath, os.path.realpath):
        song = Path(long_paths.plain(resolve(path)))
        for here, there in sorted(mappings, key=lambda mapping: -len(mapping.here.parts)):
            if song.is_relative_to(folder := long_paths.plain(resolve(here))):
                # Joined as text, or a name such as "a:b" would pass for a drive.
                below = song.relative_to(folder).as_posix()
                return type(there)(f"{there.as_posix().rstrip('/')}/{below}")
    return None


def unmapped(place: str, mappings: Sequence[PathMapping]) -> str | None:
    """Where a file of the DJ's computer is here, by the deepest folder that holds it there."""
    names = place.split("/")
    for here, there in sorted(mappings, key=lambda mapping: -len(mapping.there.parts)):
        folders = there.as_posix().rstrip("/").split("/")
        if folded("/".join(names[: len(folders)])) == folded("/".join(folders)):
            return os.path.join(here, *names[len(folders) :])
    return None


def why_unplayable(path: PurePath, *, is_mapped: bool) -> str | None:
    """rekordbox and Traktor run on macOS and Windows only."""
    if not is_mapped and sys.platform not in ("darwin", "win32"):
        return "a path of this computer, where the program does not run; pass --map FROM=TO"
    if re.search("[\ud800-\udfff]", str(path)):
        return "a name that is not UTF-8; rename it"
    if not isinstance(path, PureWindowsPath):
        on_linux = path.parts[1] in _LINUX_FOLDERS
        return "a Linux path; on a Mac, drives are in /Volumes" if on_linux else None
    if long_paths.has_prefix(str(path)):
        return "a drive with no letter; give it one"
    if any(map(_NOT_ON_WINDOWS.search, path.parts[1:])):
        return "a name that Windows does not allow; rename it"
    if long_paths.is_too_long(str(path)):
        return f"a path of over {long_paths.LONGEST_PLAIN_PATH} characters, too long for Windows"
    return None
