"""Paths as the DJ's computer sees them, and why one would not work there."""

import os
import re
import sys
import unicodedata
from collections.abc import Sequence
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import NamedTuple

from stripes.errors import InvalidValueError

# A name may hold "=" too, so the one that counts is the one before an absolute path.
_MAPPING = re.compile(r"(.+?)=((?:/|\\\\|[A-Za-z]:(?![^/\\])).*)")
_LINUX_FOLDERS = ("home", "media", "mnt", "run", "srv")
_NOT_ON_WINDOWS = re.compile(
    r'[<>:"|?*\\\0-\x1f]|[. ]$|^(con|prn|aux|nul|com[1-9]|lpt[1-9])(\.|$)', re.IGNORECASE
)
_LONGEST_WINDOWS_PATH = 259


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
    kind = PurePosixPath if re.match("/(?!/)", there) else PureWindowsPath
    return PathMapping(Path(os.path.abspath(os.path.expanduser(here))), kind(there + "/"))


def mapped(path: PurePath, mappings: Sequence[PathMapping]) -> PurePath | None:
    """By the mapping of the deepest folder that holds `path`, by its name or through links."""
    for resolve in (Path, lambda named: Path(os.path.realpath(named))):
        song = resolve(path)
        for here, there in sorted(mappings, key=lambda mapping: -len(mapping.here.parts)):
            if song.is_relative_to(folder := resolve(here)):
                # Joined as text, or a name such as "a:b" would pass for a drive.
                below = song.relative_to(folder).as_posix()
                return type(there)(f"{there.as_posix().rstrip('/')}/{below}")
    return None


def unmapped(place: str, mappings: Sequence[PathMapping]) -> str | None:
    """Where a file of the DJ's computer is here, by the deepest folder that holds it there."""
    names = place.split("/")
    for here, there in sorted(mappings, key=lambda mapping: -len(mapping.there.parts)):
        folders = there.as_posix().rstrip("/").split("/")
        if _folded("/".join(names[: len(folders)])) == _folded("/".join(folders)):
            return os.path.join(here, *names[len(folders) :])
    return None


def _folded(path: str) -> str:
    """Windows and macOS ignore letter case, and the programs spell accents in either form."""
    return unicodedata.normalize("NFC", path).casefold()


def why_unplayable(path: PurePath, *, is_mapped: bool) -> str | None:
    """rekordbox and Traktor run on macOS and Windows only."""
    if not is_mapped and sys.platform not in ("darwin", "win32"):
        return "a path of this computer, where the program does not run; pass --map FROM=TO"
    if re.search("[\ud800-\udfff]", str(path)):
        return "a name that is not UTF-8; rename it"
    if not isinstance(path, PureWindowsPath):
        on_linux = path.parts[1] in _LINUX_FOLDERS
        return "a Linux path; on a Mac, drives are in /Volumes" if on_linux else None
    if any(map(_NOT_ON_WINDOWS.search, path.parts[1:])):
        return "a name that Windows does not allow; rename it"
    if len(str(path)) > _LONGEST_WINDOWS_PATH:
        return f"a path of over {_LONGEST_WINDOWS_PATH} characters, too long for Windows"
    return None
