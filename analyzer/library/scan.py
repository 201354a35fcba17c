"""From the paths that a user names to the tracks that they hold."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from analyzer.library.suffixes import MUSIC_SUFFIXES, OTHER_SUFFIXES, PLAYLIST_SUFFIXES
from analyzer.options import STRIPE_SUFFIX
from stripes.errors import FileError

NOT_THE_SONG = "a stripe file is not the song; name the audio file"
_TRASH_FOLDERS = (".trash", "$recycle.bin", "system volume information")
_NOT_RAW = (*MUSIC_SUFFIXES, *PLAYLIST_SUFFIXES, *OTHER_SUFFIXES)


class Entry(NamedTuple):
    """A track to read, or the cause for which something that was named cannot be."""

    path: str
    error: str | None = None
    root: str | None = None  # the folder whose scan found it


class _Wanted(NamedTuple):
    """Which files of a folder are tracks."""

    stripes: bool
    raw: bool

    def among(self, names: Iterable[str]) -> set[str]:
        found = set(filter(self._admits, names))
        # A stripe that was made from a track beside it is that track again.
        return {
            name
            for name in found
            if not (name.lower().endswith(STRIPE_SUFFIX) and name[: -len(STRIPE_SUFFIX)] in found)
        }

    def _admits(self, name: str) -> bool:
        if self.raw:
            return not name.startswith(".") and not name.lower().endswith(_NOT_RAW)
        return name.lower().endswith((*MUSIC_SUFFIXES, *[STRIPE_SUFFIX] * self.stripes))

    def __str__(self) -> str:
        if self.raw:
            return "files that could be raw stripe data"
        return "audio or stripe files" if self.stripes else "audio files"


def scan(paths: Iterable[str], *, stripes: bool = True, raw: bool = False) -> list[Entry]:
    """The tracks of files, folders and playlists, in order.

    In a folder, `stripes` admits stripe files too, and `raw` only files of no kind that we know.
    """
    return [entry for path in paths for entry in _expand(path, _Wanted(stripes, raw))]


def is_playlist(path: str) -> bool:
    return path.lower().endswith(PLAYLIST_SUFFIXES) and not os.path.isdir(path)


def refuse_all_but_audio(path: str) -> None:
    """For work on one song's own file."""
    if path.lower().endswith(STRIPE_SUFFIX):
        raise FileError(path, NOT_THE_SONG)
    if is_playlist(path):
        raise FileError(path, "is a playlist; name one audio file")


def _expand(path: str, wanted: _Wanted) -> Iterator[Entry]:
    """Each playlist is read once, or those that include each other would multiply."""
    seen: set[str] = set()
    circular: set[str] = set()
    # The playlists that are being read, innermost last, each with the entries that are left.
    reading: dict[str, Iterator[Entry]] = {"": iter([Entry(path)])}
    while reading:
        entry = next(reading[next(reversed(reading))], None)
        if entry is None:
            reading.popitem()
        elif not entry.error and os.path.isdir(entry.path):
            found = list(_walk(entry.path, wanted))
            yield from found or [Entry(entry.path, f"no {wanted} in this folder")]
        elif entry.error or not is_playlist(entry.path):
            yield entry
        elif (real := os.path.realpath(entry.path)) not in seen:
            seen.add(real)
            reading[real] = iter(_listed_in(entry.path))
        elif real in reading and real not in circular:
            circular.add(real)
            yield Entry(entry.path, "the playlist includes itself")


def _listed_in(playlist: str) -> list[Entry]:
    from analyzer.library.playlist import read_playlist

    try:
        listed = read_playlist(playlist)
    except FileError as error:
        return [Entry(playlist, error.cause)]
    return [Entry(*entry) for entry in listed] or [Entry(playlist, "the playlist is empty")]


def _walk(root: str, wanted: _Wanted) -> Iterator[Entry]:
    seen: set[str] = set()
    waiting = [(root, True)]  # each path, and whether it is a folder
    while waiting:
        path, is_folder = waiting.pop()
        if not is_folder:
            yield Entry(path, root=root)
        # Links to folders are followed, each folder once.
        elif (real := os.path.realpath(path)) not in seen:
            seen.add(real)
            try:
                waiting += reversed(_contents(path, wanted))
            except OSError as error:
                yield Entry(path, FileError(path, error).cause)


def _contents(folder: str, wanted: _Wanted) -> list[tuple[str, bool]]:
    names = [name for name in os.listdir(folder) if not name.startswith("._")]
    folders = {name for name in names if os.path.isdir(os.path.join(folder, name))}
    kept = wanted.among(set(names) - folders)
    kept |= {name for name in folders if not name.lower().startswith(_TRASH_FOLDERS)}
    in_order = sorted(kept, key=lambda name: (name.casefold(), name))
    return [(os.path.join(folder, name), name in folders) for name in in_order]
