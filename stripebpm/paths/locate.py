"""Finding the file that a playlist means, though the disk spells or places it otherwise."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from stripebpm.paths import suffixes
from stripebpm.paths.mapping import folded

_ROOT = re.compile(r"[a-zA-Z]:/|/")
# Every album may have a file of such a name, so the name alone says nothing.
_ANONYMOUS = re.compile(r"(audio|track|cd|cdimage|[\W\d_])*")
# A playlist may lie in a home folder. One that holds more than this is not searched through.
_MOST_NAMES_SEARCHED = 200_000


class Matches(NamedTuple):
    candidates: list[str]
    certain: bool = False  # whether there is just one, and it must be the one that is meant


class _WrittenPath(NamedTuple):
    root: str  # empty for a relative path
    names: list[str]


class Locator:
    """For the entries of one playlist in `folder`. `any_suffix` admits other kinds of audio."""

    def __init__(self, folder: str, *, any_suffix: bool = False) -> None:
        self._folder = folder
        self._any_suffix = any_suffix
        self._listings: dict[str, dict[str, list[str]]] = {}

    def exact(self, spellings: Iterable[str]) -> str | None:
        """The first of these spellings that names a file as it stands."""
        entries = (_for_the_system(text).replace("/", os.sep) for text in spellings)
        paths = (os.path.join(self._folder, entry) for entry in entries)
        return next(filter(os.path.exists, paths), None)

    def respelled(self, spelling: str) -> str | None:
        """The one file that has this very path, but for letter case and Unicode form."""
        entry = _split(spelling)
        found = self._in_place(entry) if entry.names else Matches([])
        return found.candidates[0] if found.certain else None

    def search(self, spellings: Sequence[str]) -> Matches:
        """The likeliest files: in another case or Unicode form, else under another root."""
        entries = [entry for entry in map(_split, spellings) if entry.names]
        for step in (
            self._in_place,
            self._under_another_root,
            self._anywhere_below,
            self._next_door,
        ):
            for found in (step(entry) for entry in entries):
                if found.candidates:
                    return found
        return Matches([])

    def _in_place(self, entry: _WrittenPath) -> Matches:
        return _distinct_files(self._files(entry.root or self._folder, entry.names))

    def _under_another_root(self, entry: _WrittenPath) -> Matches:
        above = map(str, Path(os.path.abspath(self._folder)).parents)
        bases = [self._folder, *above]
        paths = self._longest_end(entry, lambda _: bases)
        return _distinct_files(paths, trusted=not self._is_gone(entry))

    def _anywhere_below(self, entry: _WrittenPath) -> Matches:
        """Files of that name, of which those count whose folders agree with the entry's most."""

        def agreement(path: str) -> int:
            pairs = zip(Path(path).parts[-2::-1], entry.names[-2::-1], strict=False)
            return sum(takewhile(bool, (_folded(ours) == _folded(its) for ours, its in pairs)))

        name = entry.names[-1]
        paths = self._named(name, self._below.get(_stem(name), []))
        best = max(map(agreement, paths), default=0)
        paths = [path for path in paths if agreement(path) == best]
        beside = [os.path.join(self._folder, os.path.basename(path)) for path in paths] == paths
        distinctive = bool(best) or beside or not _ANONYMOUS.fullmatch(_stem(name))
        if not best and len(entry.names) > 1:
            # Its album is here under the new root, and lacks it.
            album = entry.names[-2]
            distinctive &= not any(map(os.path.isdir, self._below.get(_stem(album), ())))
        return _distinct_files(paths, trusted=distinctive and not self._is_gone(entry))

    def _next_door(self, entry: _WrittenPath) -> Matches:
        """Playlists often have a folder of their own, within or beside that of the music."""
        parent = os.path.dirname(os.path.abspath(self._folder))
        if paths := self._longest_end(entry, lambda name: self._neighbours.get(_stem(name), [])):
            return _distinct_files(paths, trusted=not self._is_gone(entry))
        distinctive = not _ANONYMOUS.fullmatch(_stem(entry.names[-1]))
        paths = self._files(parent, entry.names[-1:])
        return _distinct_files(paths, trusted=distinctive and not self._is_gone(entry))

    def _longest_end(self, entry: _WrittenPath, bases_for: Callable[[str], list[str]]) -> list[str]:
        """Where the longest end of the path leads that has at least a folder and a file.

        `bases_for` gives the folders in which to look for the first name of such an end.
        """
        names = [name for name in entry.names if name != ".."]
        for start in range(len(names) - 1):
            bases = bases_for(names[start])
            if paths := [path for base in bases for path in self._files(base, names[start:])]:
                return paths
        return []

    def _is_gone(self, entry: _WrittenPath) -> bool:
        """Whether the entry's own folder is there without it. A namesake is then another song."""
        folders = entry.names[:-1]
        if set(folders) <= {".."}:  # there from anywhere, so also after a move of the playlist
            return not entry.root and not folders
        return any(map(os.path.isdir, self._descend(entry.root or self._folder, folders)))

    def _files(self, base: str, names: Sequence[str]) -> list[str]:
        return self._named(
            names[-1],
            [
                path
                for folder in self._descend(base, names[:-1])
                for path in self._listing(folder).get(_stem(names[-1]), ())
            ],
        )

    def _named(self, name: str, paths: Sequence[str]) -> list[str]:
        """Of paths with the stem of `name`: those of the very name, in any case, or any suffix."""
        for key in (_composed, _folded):
            if same := [path for path in paths if key(os.path.basename(path)) == key(name)]:
                return same
        return [p for p in paths if self._any_suffix and p.lower().endswith(suffixes.MUSIC)]

    def _descend(self, base: str, folders: Sequence[str]) -> list[str]:
        paths = [base]
        for name in folders:
            if name == "..":
                paths = [os.path.join(path, name) for path in paths]
            else:
                alike = (p for path in paths for p in self._listing(path).get(_stem(name), ()))
                paths = [p for p in alike if _folded(os.path.basename(p)) == _folded(name)]
        return paths

    def _listing(self, folder: str) -> dict[str, list[str]]:
        """A folder's paths by their folded stems."""
        if folder not in self._listings:
            listing = self._listings[folder] = defaultdict(list)
            for name in sorted(next(((*d, *f) for _, d, f in os.walk(folder or ".")), ())):
                listing[_stem(name)].append(os.path.join(folder, name))
        return self._listings[folder]

    @cached_property
    def _neighbours(self) -> dict[str, list[str]]:
        """The folders beside the playlist's own, by the stem of each name that they hold."""
        holders = defaultdict(list)
        for folders in self._listing(os.path.dirname(os.path.abspath(self._folder))).values():
            for folder in folders:
                for stem in self._listing(folder):
                    holders[stem].append(folder)
        return holders

    @cached_property
    def _below(self) -> dict[str, list[str]]:
        paths, seen = defaultdict(list), 0
        for folder, inner, names in os.walk(self._folder or "."):
            inner[:] = sorted(name for name in inner if not name.lower().startswith((".", "$")))
            if (seen := seen + len(inner) + len(names)) > _MOST_NAMES_SEARCHED:
                return self._listing(self._folder)
            for name in sorted((*inner, *names)):
                path = os.path.join(folder, name)
                paths[_stem(name)].append(path if self._folder else os.path.normpath(path))
        return paths


def _split(spelling: str) -> _WrittenPath:
    # A path that was mapped to this computer has the system's own separator.
    spelling = spelling.replace(os.sep, "/")
    root = found[0] if (found := _ROOT.match(spelling)) else ""
    drive, _ = os.path.splitdrive(spelling)
    if drive.startswith("//"):  # a network share, on Windows
        root = f"{drive}/"
    names = _for_the_system(spelling[len(root) :]).split("/")
    named = [name for name in names if name not in ("", ".")]
    return _WrittenPath(root.replace("/", os.sep), named)


def _distinct_files(paths: Sequence[str], *, trusted: bool = True) -> Matches:
    distinct = list({os.path.realpath(path): path for path in reversed(paths)}.values())
    return Matches(sorted(distinct), trusted and len(distinct) == 1)


def _for_the_system(text: str) -> str:
    """In an ASCII locale, a name that is UTF-8 on the disk can be given as bytes only."""
    return os.fsdecode(text.encode("utf-8", "surrogateescape")) if os.name == "posix" else text


def _composed(name: str) -> str:
    """macOS and other systems spell accents differently."""
    return unicodedata.normalize("NFC", os.fsencode(name).decode("utf-8", "surrogateescape"))


def _folded(name: str) -> str:
    return folded(_composed(name))


def _stem(name: str) -> str:
    return os.path.splitext(_folded(name))[0]
