"""Writing a BPM and a Serato grid to a file, whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from analyzer.library.tags import id3_files, mp4, serato
from analyzer.library.tags.change import Change, TagError
from analyzer.library.tags.fields import (
    TAG_ERRORS,
    Container,
    Stored,
    container_of,
    foreign_frames,
    load_comments,
    read_stored,
    without_id3,
)
from stripes.errors import FileError
from stripes.system.disk import READ_ONLY, open_input, replacing
from stripes.system.identity import revision

_NOT_TAGGABLE = "only MP3, AIFF, WAV, FLAC, Ogg, Opus and MP4 files can be tagged"
_COMMENT_NAMES = {
    "TIT2": "TITLE",
    "TPE1": "ARTIST",
    "TALB": "ALBUM",
    "TCON": "GENRE",
    "TYER": "DATE",
    "TDRC": "DATE",
    "TRCK": "TRACKNUMBER",
}


def read_taggable(path: str) -> tuple[Container, Stored]:
    with open_input(Path(path)) as file, _explained(path, "its tags cannot be read: {}"):
        container = container_of(file)
        if container is None or container == "WMA":
            raise FileError(path, _NOT_TAGGABLE)
        return container, read_stored(file, container)


def write_tags(
    path: str,
    bpm: str | None = None,
    grid: bytes | None = None,
    *,
    keep_mtime: bool = False,
    read_at: str | None = None,
) -> None:
    """Make the change in a copy, check it, and only then let the copy take the file's place.

    `read_at` is the file's `revision` when the change was decided on.
    """
    read_at = read_at or revision(path)
    container, before = read_taggable(path)
    if not os.access(path, os.W_OK):
        raise FileError(path, READ_ONLY)
    with (
        replacing(Path(path), only_at=read_at, keep_mtime=keep_mtime) as draft,
        open_input(Path(path)) as source,
        draft.open("rb+") as target,
        _explained(path, "{}; left as it was"),
    ):
        _copy_with_change(container, source, target, Change(bpm, grid))
        expected = Stored(
            before.tags._replace(bpm=bpm or before.tags.bpm),
            bpm or before.literal_bpm,
            grid or before.grid,
        )
        # If the file changed meanwhile, that is the cause, and `replacing` will name it.
        if read_stored(target, container) != expected and revision(path) == read_at:
            raise TagError("the new tag could not be read back")


def _copy_with_change(
    container: Container, source: BinaryIO, target: BinaryIO, change: Change
) -> None:
    match container:
        case "MP3":
            id3_files.copy_with_front_tags(source, target, change)
        case "WAV" | "AIFF":
            id3_files.copy_with_tag_chunks(source, target, change)
        case "MP4":
            mp4.copy_with_change(source, target, change)
        case _:
            shutil.copyfileobj(source, target)
            _change_comments(container, target, change)


def _change_comments(container: Container, file: BinaryIO, change: Change) -> None:
    audio = load_comments(file, container)
    if audio.tags is None:
        audio.add_tags()
    if any("\ufffd" in value for _, value in audio.tags):
        raise TagError("saving would garble its tags that are not UTF-8")
    if container == "FLAC" and "title" not in audio and "artist" not in audio:
        # Some players show a FLAC's ID3 tag only while it has no comments of its own.
        for name, frame in foreign_frames(file).items():
            if name in _COMMENT_NAMES and _COMMENT_NAMES[name] not in audio:
                audio[_COMMENT_NAMES[name]] = [str(text) for text in frame.text]
    if change.bpm:
        audio["BPM"] = [change.bpm]
    if change.grid:
        audio[serato.FLAC_FIELD] = [serato.to_text(change.grid)]
    audio.save(without_id3(file))


@contextmanager
def _explained(path: str, wording: str) -> Iterator[None]:
    try:
        yield
    except (OSError, *TAG_ERRORS) as error:
        # mutagen wraps the system's errors, such as a full disk.
        causes = (cause for cause in (error, *error.args) if isinstance(cause, OSError))
        cause = FileError(path, next(causes, str(error))).cause
        raise FileError(path, wording.format(cause)) from error
