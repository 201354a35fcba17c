"""Paths as the DJ's computer sees and spells them, and why one would not work there."""

import os
import re
import sys
import unicodedata
from collections.abc import Sequence
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import NamedTuple

from stripes.errors import InvalidValueError
from stripes.system import long_paths

# A name may hold "=" too, so the one that counts is the one before an absolute path.
_MAPPING = re.compile(r"(.+?)=((?:/|\\\\|[A-Za-z]:(?![^/\\])).*)")
# On a network share, a Mac stores the characters that Windows forbids as these private ones.
_FROM_MAC_SHARE = dict(enumerate('"*:<>?\\| .', start=0xF020))
_LINUX_FOLDERS = ("home", "media", "mnt", "run", "srv")
_NOT_ON_WINDOWS = re.compile(
    r'[<>:"|?*\\\0-\x1f]|[. ]$|^(con|prn|aux|nul|com[1-9]|lpt[1-9])(\.|$)', re.IGNORECASE
)


class PathMapping(NamedTuple):
    here: Path
    there: PurePath


class Speller:
    """Spells a typed path as the disk does. To a DJ program, another spelling is another track.

    Links and mapped drives stay, since the DJ knows them so.
    """

    def __init__(self) -> None:
        self._listings: dict[Path, set[str]] = {}

    def spelled(self, path: Path) -> Path:
        """`path` is absolute."""
        on_disk = Path(path.anchor)
        for name in path.parts[1:]:
            on_disk /= self._stored_name(on_disk, name)
        return Path(long_paths.plain(str(on_disk)))

    def _stored_name(self, folder: Path, name: str) -> str:
        names = self._names_in(folder)
        if name in names or not os.path.exists(folder / name):
            return name
        # Windows also knows a file by a short name, such as MYMUSI~1.
        meant = {folded(name), folded(os.path.basename(os.path.realpath(folder / name)))}
        alike = [stored for stored in names if folded(stored) in meant]
        return alike[0] if len(alike) == 1 else name

    def _names_in(self, folder: Path) -> set[str]:
        if folder not in self._listings:
            try:
                self._listings[folder] = set(os.listdir(folder))
            except OSError:
                self._listings[folder] = set()
        return self._listings[folder]


def folded(path: str) -> str:
    """Windows and macOS ignore letter case, and the programs spell accents in either form."""
    return unicodedata.normalize("NFC", path).casefold().translate(_FROM_MAC_SHARE)


def parse_mapping(text: str) -> PathMapping:
    """The value of `--map`, as in /mnt/music=D:/Music."""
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


def reversed_mapping(text: str) -> str | None:
    """`text` turned round, if its second folder is here and its first is not."""
    first, _, second = text.partition("=")
    is_here = [os.path.isdir(os.path.expanduser(folder)) for folder in (first, second)]
    return f"{second}={first}" if is_here == [False, True] else None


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
        return "the program runs only on macOS and Windows; pass --map FROM=TO for its path there"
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
