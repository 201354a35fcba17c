"""Reading a track's title, artist, genre, BPM and Serato grid, from whatever tags it has."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, Literal, NamedTuple

import mutagen
from mutagen.asf import ASF
from mutagen.id3 import TCON

from stripebpm.tags import id3_files, legacy, mp4, serato, vorbis
from stripebpm.tags.change import Change, Role, has_words, role_of, tempo_in, with_point
from stripebpm.tags.mp3 import first_frame
from stripes.audio.headers import flac_start, stack_at
from stripes.errors import FileError
from stripes.system.disk import open_input

Container = Literal["MP3", "WAV", "AIFF", "FLAC", "Ogg", "MP4", "WMA"]

# mutagen lets plain errors through on some damaged files.
TAG_ERRORS = (mutagen.MutagenError, ValueError, IndexError, KeyError, EOFError, struct.error)

_SIGNATURES: tuple[tuple[bytes, Container], ...] = (
    (rb"RIFF....WAVE", "WAV"),
    (rb"FORM....AIF", "AIFF"),
    (rb"OggS", "Ogg"),
    (rb"....ftyp", "MP4"),
    (rb"\x30\x26\xb2\x75", "WMA"),
)
_TITLE = ("TIT2", "title", "\xa9nam")
_ARTIST = ("TPE1", "artist", "\xa9ART", "Author")
_GENRE = ("TCON", "genre", "\xa9gen", "gnre", "WM/Genre")
# The field in which players look for the BPM, in the best tag.
_USUAL_BPM = {"FLAC": "bpm", "Ogg": "bpm", "MP4": mp4.WHOLE_BPM, "WMA": "wm/beatsperminute"}


class Tags(NamedTuple):
    title: str | None = None
    artist: str | None = None
    bpm: str | None = None  # as it is written, but with its point if that was lost

    @property
    def tempo(self) -> float | None:
        return tempo_in(self.bpm)


class Stored(NamedTuple):
    """All that bears on a change to a file."""

    tags: Tags
    usual_bpm: str | None  # the very text of the field that players read
    other_bpms: tuple[str, ...]  # of every other field that holds a tempo and can be changed
    grid: bytes | None
    locked: bool
    is_grid_hidden: bool  # it lies where Mixxx does not look
    words: frozenset[str]  # what fields of tempo say that is no number
    words_in_the_way: str | None  # those of them that a new BPM would replace

    def agrees_with(self, change: Change) -> bool:
        """Whether every field says the change's tempo, in a form that players read rightly."""
        if not self.usual_bpm or with_point(self.usual_bpm) != self.usual_bpm:
            return False
        new = tempo_in(change.bpm) or 0
        forms = (new, int(new + 0.5), round(change.exact_bpm or 0, 2))
        return self.tags.tempo == new and all(tempo_in(text) in forms for text in self.other_bpms)


def read_tags(path: str) -> Tags:
    """What a file's tags say. Nothing, if it has none or they cannot be read."""
    with suppress(FileError, OSError, *TAG_ERRORS), open_input(Path(path)) as file:
        container = container_of(file)
        tags = read_stored(file, container).tags
        if container or tags.title or tags.artist:
            return tags

        from stripes.audio.decode import AudioFile

        with suppress(FileError), AudioFile(Path(path)) as audio:
            return tags._replace(title=audio.text("title"), artist=audio.text("artist"))
        return tags
    return Tags()


def read_genres(path: str) -> list[str]:
    """From the best tag that names any. ID3's numbers, as in "(7)", are given as names."""
    with suppress(FileError, OSError, *TAG_ERRORS), open_input(Path(path)) as file:
        container = container_of(file)
        for tag in _read_all_tags(file, container):
            if texts := list(_texts([tag], *_GENRE)):
                return list(TCON(text=texts).genres)
        if container is None:
            from stripes.audio.decode import AudioFile

            with AudioFile(Path(path)) as audio:
                return [genre] if (genre := audio.text("genre")) else []
    return []


def read_serato(path: str) -> tuple[bytes | None, bool]:
    """A file's Serato grid, and whether it is locked."""
    with suppress(FileError, OSError, *TAG_ERRORS), open_input(Path(path)) as file:
        stored = read_stored(file, container_of(file))
        return stored.grid, stored.locked
    return None, False


def container_of(file: BinaryIO) -> Container | None:
    """By content, never by name."""
    file.seek(0)
    head = file.read(12)
    for mark, container in _SIGNATURES:
        if re.match(mark, head, re.DOTALL):
            return container
    if flac_start(file) is not None:
        return "FLAC"
    return "MP3" if first_frame(file) else None


def read_stored(file: BinaryIO, container: Container | None) -> Stored:
    """All that a file's tags say of its name, its tempo and its Serato grid.

    A file may hold several tags, which may disagree. Players read only the first, so that one is
    asked first, and the others fill in what it lacks.
    """
    tags = _read_all_tags(file, container)
    first_tag = tags[:1]
    usual_field = _USUAL_BPM.get(container or "", "tbpm")

    # Rippers write a BPM of 0 to mean none.
    usual_bpm = next((text for text in _texts(first_tag, usual_field) if text.strip(".,0")), None)
    words_in_the_way = _words_that_a_new_bpm_would_replace(tags, container, usual_field)
    bpm = usual_bpm or next(iter(_tempi(tags)), words_in_the_way)
    bpm = _with_mp4_decimals(bpm, tags)

    title = next(_texts(tags, *_TITLE), None)
    artist = next(_texts(tags, *_ARTIST), None)
    grid = next(filter(serato.has_markers, _serato_objects(tags, "grid")), None)
    changeable_tags = _changeable_mp3_tags(file, tags) if container == "MP3" else tags
    return Stored(
        Tags(title, artist, bpm and with_point(bpm)),
        usual_bpm=usual_bpm,
        other_bpms=tuple(_tempi(changeable_tags)),
        grid=grid,
        locked=any(map(serato.is_locked, _serato_objects(tags, "cues"))),
        is_grid_hidden=grid is not None and grid not in _serato_objects(first_tag, "grid"),
        words=frozenset(filter(has_words, _tempo_texts(tags))),
        words_in_the_way=words_in_the_way,
    )


def _words_that_a_new_bpm_would_replace(
    tags: list[dict[str, Any]], container: Container | None, usual_field: str
) -> str | None:
    """A new BPM goes into each of an MP4's lists, and into both parts of an ID3 tag."""
    written_to = tags if container == "MP4" else tags[:2]
    return next(filter(has_words, _texts(written_to, usual_field, mp4.DECIMAL_BPM)), None)


def _with_mp4_decimals(bpm: str | None, tags: list[dict[str, Any]]) -> str | None:
    """An MP4 has a whole BPM in `tmpo`, and may have the same with decimals in another field.

    Most editors change `tmpo` alone. So if the two differ by 1 or more, that is the newer.
    """
    decimal = next(_texts(tags, mp4.DECIMAL_BPM), None)
    exact, whole = tempo_in(decimal), tempo_in(bpm)
    return decimal if exact and abs(exact - (whole or 0)) < 1 else bpm


def _changeable_mp3_tags(file: BinaryIO, tags: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """All but those behind a gap in front of the audio, which `copy_mp3` leaves as they are."""
    seen, hidden, *later, older_kinds = tags
    later_adjoining = len(stack_at(file).adjoining[1:])
    return [seen, hidden, *later[:later_adjoining], older_kinds]


def _read_all_tags(file: BinaryIO, container: Container | None) -> list[dict[str, Any]]:
    """With their keys in lower case. The first is the one that players read, even if empty."""
    match container:
        case "WAV" | "AIFF":
            tags = id3_files.frames_of_each(id3_files.chunk_tags(file))
            tags.append(legacy.chunk_frames(file))
        case "FLAC":
            tags = [vorbis.flac_texts(file), *id3_files.foreign_frames(file)]
        case "Ogg":
            tags = [vorbis.ogg_texts(file)]
        case "MP4":
            tags = mp4.tag_lists(file)
        case "WMA":
            file.seek(0)
            tags = [ASF(file).tags or {}]
        case _:
            tags = id3_files.frames_of_each(id3_files.front_tags(file))
            tags.append(legacy.stream_frames(file))
    return [{key.lower(): value for key, value in tag.items()} for tag in tags]


def _tempi(tags: list[dict[str, Any]]) -> list[str]:
    in_autotags = map(serato.autotags_bpm, _serato_objects(tags, "autotags"))
    return list(filter(tempo_in, [*_tempo_texts(tags), *in_autotags]))


def _tempo_texts(tags: list[dict[str, Any]]) -> Iterator[str]:
    for tag in tags:
        yield from _texts([tag], *(key for key in tag if role_of(key) == "bpm"))


def _serato_objects(tags: list[dict[str, Any]], role: Role) -> Iterator[bytes]:
    fields = [(tag, key) for tag in tags for key in tag if role_of(key) == role]
    for tag, key in fields:
        if key.startswith("geob:"):
            yield tag[key].data
            continue
        for text in _texts([tag], key):
            yield serato.from_text(text, has_extra_character=key != serato.OGG_CUES_FIELD)


def _texts(tags: list[dict[str, Any]], *keys: str) -> Iterator[str]:
    for values in (tag.get(key.lower(), ()) for tag in tags for key in keys):
        for value in getattr(values, "text", values):
            text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
            if text := text.strip(" \0"):
                yield text
