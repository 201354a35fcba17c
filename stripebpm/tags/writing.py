"""Writing a BPM and a Serato grid to a file, once a copy shows that nothing else would change."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import BinaryIO

from stripebpm.tags import id3_files, mp4, vorbis
from stripebpm.tags.change import Change, Field, TagError, role_of, tempo_in
from stripebpm.tags.fields import TAG_ERRORS, Container, Stored, container_of, read_stored
from stripes.errors import FileError
from stripes.system.disk import open_input, pieces_of
from stripes.system.identity import revision
from stripes.system.replacing import CHANGED_MEANWHILE, WriteOptions, replacing

_NOT_TAGGABLE = "only MP3, AIFF, WAV, FLAC, Ogg, Opus and MP4 files can be tagged"
# For each container: how a file is copied with a change, and how it is taken apart.
_CONTAINERS = {
    "MP3": (id3_files.copy_mp3, id3_files.mp3_fields),
    "FLAC": (id3_files.copy_flac, id3_files.flac_fields),
    "WAV": (id3_files.copy_with_tag_chunks, id3_files.chunk_fields),
    "AIFF": (id3_files.copy_with_tag_chunks, id3_files.chunk_fields),
    "Ogg": (vorbis.copy_ogg, vorbis.ogg_fields),
    "MP4": (mp4.copy_with_change, mp4.fields),
}


def read_taggable(path: str) -> tuple[Container, Stored]:
    with open_input(Path(path)) as file, _explained(path, "its tags cannot be read: {}"):
        container = container_of(file)
        if container is None or container not in _CONTAINERS:
            raise FileError(path, _NOT_TAGGABLE)
        return container, read_stored(file, container)


def write_tags(path: str, change: Change, read_at: str, *, keep_mtime: bool = False) -> None:
    """`read_at` is the file's `revision` when the change was decided on."""
    container, before = read_taggable(path)
    copy_with_change, _ = _CONTAINERS[container]
    check = partial(_check, path, container, before, change)
    options = WriteOptions(edit_of=read_at, keep_mtime=keep_mtime, check=check)
    try:
        with (
            replacing(Path(path), options) as draft,
            _explained(path, "{}; left as it was"),
            open_input(Path(path)) as source,
            draft.open("rb+") as target,
        ):
            copy_with_change(source, target, change)
    except FileError as error:
        # A file that changes while it is copied seems damaged, but that is not the cause.
        if isinstance(error.__cause__, TagError) and revision(path) != read_at:
            raise FileError(path, CHANGED_MEANWHILE) from error
        raise


def _check(path: str, container: Container, before: Stored, change: Change, draft: Path) -> None:
    _, fields_of = _CONTAINERS[container]
    may_change = {"bpm": change.bpm, "autotags": change.exact_bpm, "grid": change.grid}
    with (
        _explained(path, "{}; left as it was"),
        open_input(Path(path)) as old,
        draft.open("rb") as new,
    ):
        old_parts, new_parts = list(fields_of(old)), list(fields_of(new))
        # New parts may come between the old ones, such as the title that a new tag inherits.
        unmatched = iter(new_parts)
        for part in old_parts:
            if may_change.get(role_of(part.name) or ""):
                continue
            if not any(_is_same(part, old, other, new) for other in unmatched):
                raise TagError(f"saving would change its {part.name or 'comments'}")
        if not _says(read_stored(new, container), before, change):
            raise TagError("the new tag could not be read back")


def _is_same(part: Field, file: BinaryIO, other: Field, other_file: BinaryIO) -> bool:
    if part.name != other.name or len(part.content) != len(other.content):
        return False
    if not (isinstance(part.content, range) and isinstance(other.content, range)):
        return part.content == other.content
    is_ogg = part.name == vorbis.OGG_AUDIO
    for read in (pieces_of, vorbis.unnumbered_pages) if is_ogg else (pieces_of,):
        pieces = zip_longest(read(file, part.content), read(other_file, other.content))
        if all(ours == theirs for ours, theirs in pieces):
            return True
    return False


def _says(after: Stored, before: Stored, change: Change) -> bool:
    """Whether the fields that were meant to change read as they should."""
    if change.bpm and change.exact_bpm:
        has_tempo = after.agrees_with(change)
    else:
        wanted = tempo_in(change.bpm or before.usual_bpm)
        has_tempo = wanted in (None, tempo_in(after.usual_bpm))
    has_grid = after.grid == (change.grid or before.grid)
    return has_tempo and has_grid and after.tags[:2] == before.tags[:2]


@contextmanager
def _explained(path: str, wording: str) -> Iterator[None]:
    try:
        yield
    except (OSError, *TAG_ERRORS) as error:
        # mutagen wraps the system's errors, such as a full disk.
        causes = (cause for cause in (error, *error.args) if isinstance(cause, OSError))
        cause = FileError(path, next(causes, str(error))).cause
        raise FileError(path, wording.format(cause)) from error
