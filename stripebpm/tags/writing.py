"""Writing a BPM and a Serato grid to a file, once a copy shows that nothing else would change."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import BinaryIO

from stripebpm.tags import id3_files, mp4, vorbis
from stripebpm.tags.change import (
    EXPORT_INSTEAD,
    SAVE_TAGS_ANEW,
    Change,
    Field,
    TagError,
    role_of,
    tempo_in,
)
from stripebpm.tags.fields import TAG_ERRORS, Container, Stored, container_of, read_stored
from stripes.errors import FileError
from stripes.system.disk import open_input, pieces_of
from stripes.system.identity import revision
from stripes.system.replacing import CHANGED_MEANWHILE, WriteOptions, replacing

_NOT_TAGGABLE = (
    f"only MP3, AIFF, WAV, FLAC, Ogg, Opus and MP4 files can be tagged; {EXPORT_INSTEAD}"
)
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
    """What a file's tags hold. Raises if we cannot write to its kind of container."""
    with open_input(Path(path)) as file, _explained(path, "its tags cannot be read"):
        container = container_of(file)
        if container is None or container not in _CONTAINERS:
            raise FileError(path, _NOT_TAGGABLE)
        return container, read_stored(file, container)


def write_tags(
    path: str, change: Change, read_at: str, *, keep_mtime: bool = False, dry_run: bool = False
) -> None:
    """`read_at` is the file's `revision` when the change was decided on.

    A dry run makes and checks the copy too, so that it refuses what the real one would.
    """
    container, before = read_taggable(path)
    copy_with_change, _ = _CONTAINERS[container]
    check = partial(_check, path, container, before, change)
    options = WriteOptions(edit_of=read_at, keep_mtime=keep_mtime, check=check, dry_run=dry_run)
    try:
        with (
            replacing(Path(path), options) as draft,
            _explained(path, "not tagged"),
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
    with _explained(path, "not tagged"), open_input(Path(path)) as old, draft.open("rb") as new:
        old_fields, new_fields = list(fields_of(old)), list(fields_of(new))
        # New fields may come between the old ones, such as the title that a new tag inherits.
        unmatched = iter(new_fields)
        for field in old_fields:
            if may_change.get(role_of(field.name) or ""):
                continue
            if not any(_is_same(field, old, other, new) for other in unmatched):
                raise TagError(f"saving would change its {field.name or 'comments'}")
        if misread := _misread(read_stored(new, container), before, change):
            raise TagError(f"its {misread} would not be read back as it should")


def _is_same(field: Field, file: BinaryIO, other: Field, other_file: BinaryIO) -> bool:
    if field.name != other.name or len(field.content) != len(other.content):
        return False
    if not (isinstance(field.content, range) and isinstance(other.content, range)):
        return field.content == other.content
    is_ogg = field.name == vorbis.OGG_AUDIO
    for read in (pieces_of, vorbis.unnumbered_pages) if is_ogg else (pieces_of,):
        pieces = zip_longest(read(file, field.content), read(other_file, other.content))
        if all(ours == theirs for ours, theirs in pieces):
            return True
    return False


def _misread(after: Stored, before: Stored, change: Change) -> str | None:
    """The first thing that the copy does not say as it should, if there is any."""
    if change.bpm and change.exact_bpm:
        has_tempo = after.agrees_with(change)
    else:
        wanted = tempo_in(change.bpm or before.usual_bpm)
        has_tempo = wanted in (None, tempo_in(after.usual_bpm))
    if not has_tempo:
        return "BPM"
    if not after.words >= before.words:
        return "note on the tempo"
    if after.grid != (change.grid or before.grid) or (change.grid and after.is_grid_hidden):
        return "grid"
    if after.tags.title != before.tags.title:
        return "title"
    return "artist" if after.tags.artist != before.tags.artist else None


@contextmanager
def _explained(path: str, outcome: str) -> Iterator[None]:
    """Raise a `FileError` that gives the outcome, its cause, and what the user can do."""
    try:
        yield
    except (OSError, *TAG_ERRORS) as error:
        # mutagen wraps the system's errors, such as a full disk.
        system_error = next((e for e in (error, *error.args) if isinstance(e, OSError)), None)
        if system_error is None:
            advice = error.advice if isinstance(error, TagError) else SAVE_TAGS_ANEW
        elif system_error.errno in (errno.ENOSPC, errno.EDQUOT):
            advice = "make room for a copy of it on its drive, and try again"
        else:
            advice = "check its drive, and try again"
        cause = FileError(path, system_error or str(error)).cause
        raise FileError(path, f"{outcome}: {cause}; {advice}") from error
