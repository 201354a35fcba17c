"""From the paths that a user names to the tracks that they hold."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from analyzer.options import STRIPE_SUFFIX
from stripebpm.library.playlist import find_listed, read_playlist
from stripebpm.paths import suffixes
from stripebpm.paths.links import is_link, own_paths, why_dead
from stripebpm.paths.locate import Locator
from stripebpm.paths.mapping import PathMapping
from stripebpm.programs.listing import Listed
from stripes.errors import NO_SUCH_FILE, FileError, InvalidValueError

# Of a collection's tracks that have no audio here, up to this many get a line each.
MOST_MISSING_NAMED = 10
NOT_THE_SONG = "a stripe file is not the song; name the audio file"
# On a Mac's own kind of drive, rekordbox hides its folder.
_STICK_FOLDERS = ("PIONEER/USBANLZ", ".PIONEER/USBANLZ")
_TRASH_FOLDERS = (".trash", "$recycle.bin", "system volume information")
_NOT_RAW = (*suffixes.MUSIC, *suffixes.PLAYLISTS, *suffixes.OTHERS)


class Entry(NamedTuple):
    """A track to read, or the cause for which something that was named cannot be."""

    path: str
    error: str | None = None
    root: str | None = None  # the folder whose scan found it
    listed: Listed | None = None  # what the collection that named it says of it
    passed_over: int = 0  # on the first track of a folder: its files that are no tracks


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
        if self.stripes and name.lower().endswith(STRIPE_SUFFIX):
            return True
        return name.lower().endswith(tuple(suffixes.MUSIC))

    def __str__(self) -> str:
        if self.raw:
            return "files that could be raw stripe data"
        return "audio or stripe files" if self.stripes else "audio files"


def scan(
    paths: Iterable[str],
    *,
    stripes: bool = True,
    raw: bool = False,
    mappings: Sequence[PathMapping] = (),
    playlist: str | None = None,
    sticks: bool = False,
) -> list[Entry]:
    """The tracks of files, folders, playlists and collections, in order.

    In a folder, `stripes` admits stripe files too, and `raw` only files of no kind that we know.
    `mappings` say where a collection's files are, and `playlist` which of them are wanted.
    With `sticks`, a rekordbox stick counts as a collection and not as a folder.
    """
    entries: list[Entry] = []
    for path in paths:
        if (is_collection(path) or (sticks and is_stick(path))) and not raw:
            entries += _as_playlist(path, mappings, playlist)
        else:
            entries += _expand(path, _Wanted(stripes, raw), mappings)
    # Files that were named, outright or in a playlist, stay as they were named.
    found_in_folders = [entry.path for entry in entries if entry.root is not None]
    own = own_paths(found_in_folders)
    return [
        entry if entry.root is None else entry._replace(path=own[entry.path])
        for entry in entries
        if entry.root is None or entry.path in own
    ]


def each_once(entries: Sequence[Entry]) -> list[Entry]:
    """One entry for each file, however often and by whatever links it was named."""
    own = own_paths(entry.path for entry in entries)
    once: dict[str, Entry] = {}
    for entry in entries:
        if entry.path in own:
            once.setdefault(entry.path, entry._replace(path=own[entry.path]))
    return list(once.values())


def is_playlist(path: str) -> bool:
    return path.lower().endswith(suffixes.PLAYLISTS) and not os.path.isdir(path)


def is_collection(path: str) -> bool:
    return path.lower().endswith(suffixes.COLLECTIONS) and not os.path.isdir(path)


def is_stick(path: str) -> bool:
    return any(Path(path, folder).is_dir() for folder in _STICK_FOLDERS)


def collection_entries(
    path: str, mappings: Sequence[PathMapping], playlist: str | None = None
) -> list[Entry]:
    """One for every track of a collection or a stick, whether or not its audio is here."""
    from stripebpm.programs.formats import format_of

    if is_stick(path):
        entries = sorted(_stick_entries(path), key=_by_name)
        # Songs that were copied there by hand have no analysis file.
        songs = sum(not song.error for song in _walk(path, _Wanted(stripes=False, raw=False)))
        return _with_passed_over(entries, max(0, songs - sum(not e.error for e in entries)))
    collection, locator = format_of(Path(path)).read(Path(path)), Locator(os.path.dirname(path))
    try:
        tracks = collection.in_order() if playlist is None else collection.in_playlist(playlist)
    except InvalidValueError as error:
        raise InvalidValueError(f"{path}: {error}") from error
    if playlist is not None and not tracks:
        raise FileError(path, "the playlist is empty")
    return [Entry(*find_listed(listed, locator, mappings), listed=listed) for listed in tracks]


def missing_hint(entries: Sequence[Entry]) -> str | None:
    """One sentence for all of a collection's files that are not where it says."""
    places = [e.listed.places[0] for e in entries if e.listed and e.error == NO_SUCH_FILE]
    if not places:
        return None
    which = f"{len(places)} files are not here, such as" if places[1:] else "1 file is not here:"
    return (
        f"{which} {places[0]}; if the music is in another place, pass --map FROM=TO,"
        " with FROM the folder here and TO that folder in the collection"
    )


def refuse_all_but_audio(path: str) -> None:
    """For work on one song's own file."""
    if path.lower().endswith(STRIPE_SUFFIX):
        raise FileError(path, NOT_THE_SONG)
    if is_playlist(path) or is_collection(path):
        kind = "playlist" if is_playlist(path) else "collection"
        raise FileError(path, f"is a {kind}; name one audio file")


def _stick_entries(stick: str) -> Iterator[Entry]:
    from stripebpm.programs.rekordbox import read_analysis

    locator = Locator(stick)
    for path in (p for name in _STICK_FOLDERS for p in Path(stick, name).rglob("ANLZ*.DAT")):
        try:
            listed = read_analysis(path)
        except FileError as error:
            yield Entry(str(path), error.cause)
            continue
        found, cause = find_listed(listed, locator)
        if cause:
            found, cause = os.path.join(stick, found), "its audio is not on the stick"
        yield Entry(found, cause, listed=listed)


def _as_playlist(path: str, mappings: Sequence[PathMapping], playlist: str | None) -> list[Entry]:
    try:
        entries = collection_entries(path, mappings, playlist)
    except FileError as error:
        return [Entry(path, error.cause)]
    others = [entry for entry in entries if entry.error != NO_SUCH_FILE]
    none_is_here = all(entry.error for entry in others)
    if len(entries) - len(others) > MOST_MISSING_NAMED or (none_is_here and others != entries):
        return [*others, Entry(path, missing_hint(entries))]
    return entries or [Entry(path, "the collection is empty")]


def _expand(path: str, wanted: _Wanted, mappings: Sequence[PathMapping]) -> Iterator[Entry]:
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
            found = _walk(entry.path, wanted)
            yield from found or [Entry(entry.path, f"no {wanted} in this folder")]
        elif not entry.error and (cause := why_dead(entry.path)):
            yield entry._replace(error=cause)
        elif entry.error or not is_playlist(entry.path):
            yield entry
        elif (real := os.path.realpath(entry.path)) not in seen:
            seen.add(real)
            reading[real] = iter(_listed_in(entry.path, mappings))
        elif real in reading and real not in circular:
            circular.add(real)
            yield Entry(entry.path, "the playlist includes itself")


def _listed_in(playlist: str, mappings: Sequence[PathMapping]) -> list[Entry]:
    try:
        listed = read_playlist(playlist, mappings)
    except FileError as error:
        return [Entry(playlist, error.cause)]
    return [Entry(*entry) for entry in listed] or [Entry(playlist, "the playlist is empty")]


def _walk(root: str, wanted: _Wanted) -> list[Entry]:
    """Each folder once. Links to folders wait, so that a folder is met by its own name first."""
    entries: list[Entry] = []
    seen: set[str] = set()
    waiting, passed_over = [root], 0
    linked: dict[str, str] = {}  # from a folder's real path to the name by which to enter it
    while waiting or linked:
        folder = waiting.pop() if waiting else linked.pop(min(linked))
        if (real := os.path.realpath(folder)) in seen:
            continue
        seen.add(real)
        try:
            files, folders, others = _contents(folder, wanted, root)
        except OSError as error:
            entries.append(Entry(folder, FileError(folder, error).cause))
            continue
        entries += files
        passed_over += others
        for inner in folders:
            if is_link(inner):
                # Of two links, neither has the better claim.
                target = os.path.realpath(inner)
                linked[target] = target if target in linked else inner
            else:
                waiting.append(inner)
    return _with_passed_over(sorted(entries, key=_by_name), passed_over)


def _with_passed_over(entries: list[Entry], count: int) -> list[Entry]:
    return [*(first._replace(passed_over=count) for first in entries[:1]), *entries[1:]]


def _contents(folder: str, wanted: _Wanted, root: str) -> tuple[list[Entry], list[str], int]:
    """A folder's tracks and dead links, the folders in it, and the number of its other files."""
    paths = {
        name: os.path.join(folder, name) for name in os.listdir(folder) if not name.startswith("._")
    }
    folders = {name for name, path in paths.items() if os.path.isdir(path)}
    others = paths.keys() - folders
    tracks = wanted.among(others)
    entries = []
    for name in others:
        # A dead link does not say what it led to, so it may have been a folder of music.
        may_be_folder = not (name.startswith(".") or name.lower().endswith(_NOT_RAW))
        cause = why_dead(paths[name]) if name in tracks or may_be_folder else None
        if cause or name in tracks:
            entries.append(Entry(paths[name], cause, root))
    inner = [paths[name] for name in folders if not name.lower().startswith(_TRASH_FOLDERS)]
    # Hidden files and our own stripes would only be noise in that number.
    rest = [n for n in others - tracks if not (n.startswith(".") or n.endswith(STRIPE_SUFFIX))]
    return entries, inner, len(rest)


def _by_name(entry: Entry) -> list[tuple[str, str]]:
    return [(name.casefold(), name) for name in Path(entry.path).parts]
