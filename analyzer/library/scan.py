"""From the paths that a user names to the tracks that they hold."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from analyzer.options import STRIPE_SUFFIX
from stripes.errors import FileError

PLAYLIST_SUFFIXES = (".m3u", ".m3u8")
# A folder scan goes by these; a file that is named outright is read whatever its suffix.
MUSIC_SUFFIXES = (
    *(".aac", ".aif", ".aifc", ".aiff", ".alac", ".ape", ".au", ".caf", ".flac", ".m4a", ".m4b"),
    *(".mka", ".mp2", ".mp3", ".mp4", ".oga", ".ogg", ".opus", ".rf64", ".w64", ".wav", ".wave"),
    *(".webm", ".wma", ".wv"),
)
NOT_THE_SONG = "a stripe file is not the song; name the audio file"
_BINS = (".trash", "$recycle.bin", "system volume information")


class Entry(NamedTuple):
    """A track to read, or the cause for which something that was named cannot be."""

    path: str
    error: str | None = None
    root: str | None = None  # the folder whose scan found it


def scan(paths: Iterable[str], *, stripes: bool = True, raw: bool = False) -> list[Entry]:
    """The tracks of files, folders and playlists, in order.

    In a folder, `stripes` admits stripe files whose song is not beside them, and `raw` any file.
    """
    suffixes = ("",) if raw else (*MUSIC_SUFFIXES, *[STRIPE_SUFFIX] * stripes)
    return [entry for path in paths for entry in _expand(path, suffixes, frozenset())]


def refuse_all_but_audio(path: str) -> None:
    """For work on one song's own file."""
    if path.lower().endswith(STRIPE_SUFFIX):
        raise FileError(path, NOT_THE_SONG)
    if path.lower().endswith(PLAYLIST_SUFFIXES):
        raise FileError(path, "is a playlist; name one audio file")


def _expand(path: str, suffixes: tuple[str, ...], within: frozenset[str]) -> list[Entry]:
    if os.path.isdir(path):
        found = list(_walk(path, path, suffixes, set()))
        wanted = "audio or stripe files" if STRIPE_SUFFIX in suffixes else "audio files"
        return found or [Entry(path, f"no {wanted} in this folder")]
    if not path.lower().endswith(PLAYLIST_SUFFIXES):
        return [Entry(path)]

    from analyzer.library.playlist import read_playlist

    if (real := os.path.realpath(path)) in within:
        return [Entry(path, "the playlist includes itself")]
    try:
        listed = read_playlist(path)
    except FileError as error:
        return [Entry(path, error.cause)]
    entries = []
    for item, cause in listed:
        entries += [Entry(item, cause)] if cause else _expand(item, suffixes, within | {real})
    return entries or [Entry(path, "the playlist is empty")]


def _walk(folder: str, root: str, suffixes: tuple[str, ...], seen: set[str]) -> Iterator[Entry]:
    # Links to folders are followed, each folder once.
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    try:
        names = sorted(os.listdir(folder), key=lambda name: (name.casefold(), name))
    except OSError as error:
        yield Entry(folder, FileError(folder, error).cause)
        return
    songs = {name for name in names if name.lower().endswith(MUSIC_SUFFIXES)}
    for name in names:
        path, lowered = os.path.join(folder, name), name.lower()
        if name.startswith("._"):
            continue
        if os.path.isdir(path):
            if not lowered.startswith(_BINS):
                yield from _walk(path, root, suffixes, seen)
        elif lowered.endswith(suffixes) and not (
            lowered.endswith(STRIPE_SUFFIX) and name[: -len(STRIPE_SUFFIX)] in songs
        ):
            yield Entry(path, root=root)
