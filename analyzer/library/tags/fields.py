"""Reading a track's title, artist, genre, BPM and Serato grid, from whatever tags it has."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, Literal, NamedTuple

import mutagen
from mutagen.asf import ASF
from mutagen.flac import FLAC
from mutagen.id3 import TCON
from mutagen.oggflac import OggFLAC
from mutagen.oggopus import OggOpus
from mutagen.oggvorbis import OggVorbis

from analyzer.library.tags import id3_files, legacy, mp4, serato
from analyzer.library.tags.change import TagError
from analyzer.library.tags.mp3 import first_frame
from analyzer.limit import HIGHEST_LIMIT, LOWEST_LIMIT
from stripes.audio.id3_stack import flac_start
from stripes.errors import FileError
from stripes.system.disk import open_input
from stripes.system.parts import file_part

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
_GENRE = ("TCON", "genre", "\xa9gen", "WM/Genre")
# FFmpeg carries an MP3's TBPM over into Vorbis comments, where BPM has the last word.
_BPM = ("BPM", "TBPM", mp4.DECIMAL_BPM, mp4.WHOLE_BPM, "WM/BeatsPerMinute")
_HIGHEST_TAGGED_BPM = 2 * HIGHEST_LIMIT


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
    literal_bpm: str | None  # what a player that takes the first BPM field at its word reads
    grid: bytes | None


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
        tags = _read_all_tags(file, container_of(file))
        cues = _serato_objects(tags, serato.CUES_OBJECT, *serato.CUES_FIELDS)
        return _serato_grid(tags), any(map(serato.is_locked, cues))
    return None, False


def tempo_in(text: str | None) -> float | None:
    """A BPM tag as a number, if it is one that music could have."""
    number = re.match(r"\d+([.,]\d+)?", text or "")
    tempo = float(number[0].replace(",", ".")) if number else 0
    return tempo if LOWEST_LIMIT <= tempo <= _HIGHEST_TAGGED_BPM else None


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
    tags = _read_all_tags(file, container)

    def first_bpm(*keys: str) -> str | None:
        # Rippers write a BPM of 0 to mean none.
        return next((text for text in _texts(tags, *keys) if text.strip(".,0")), None)

    literal = first_bpm(*_BPM)
    bpm, whole = _with_point(literal), _with_point(first_bpm(mp4.WHOLE_BPM))
    # Most editors change `tmpo` alone, so where an MP4's two fields differ, that is the newer.
    if whole and abs((tempo_in(bpm) or 0) - float(whole)) >= 1:
        bpm = whole

    title, artist = next(_texts(tags, *_TITLE), None), next(_texts(tags, *_ARTIST), None)
    return Stored(Tags(title, artist, bpm), literal, _serato_grid(tags))


def without_id3(file: BinaryIO) -> BinaryIO:
    """A file with Vorbis comments, for mutagen, which skips one ID3 tag at most."""
    return file_part(file, flac_start(file) or 0)


def load_comments(file: BinaryIO, container: Container) -> Any:
    """mutagen's object for a file that has Vorbis comments."""
    file = without_id3(file)
    if container == "FLAC":
        return FLAC(file)
    if (audio := mutagen.File(file, options=[OggVorbis, OggOpus, OggFLAC])) is None:
        raise TagError("it is an Ogg file of neither Vorbis, Opus nor FLAC")
    return audio


def foreign_frames(flac: BinaryIO) -> dict[str, Any]:
    """From the MP3 tags that some rippers put on a FLAC file."""
    frames = legacy.stream_frames(flac)
    with suppress(*TAG_ERRORS):
        for tag in reversed(id3_files.frames_of_each(id3_files.front_tags(flac))):
            frames.update(tag)
    return frames


def _read_all_tags(file: BinaryIO, container: Container | None) -> list[dict[str, Any]]:
    """The best first, each with its keys in lower case."""
    return [
        {key.lower(): value for key, value in tag.items()}
        for tag in _tags_best_first(file, container)
        if tag
    ]


def _serato_grid(tags: list[dict[str, Any]]) -> bytes | None:
    grids = _serato_objects(tags, serato.OBJECT_NAME, serato.FLAC_FIELD, serato.MP4_FIELD)
    return next(filter(serato.has_markers, grids), None)


def _serato_objects(tags: list[dict[str, Any]], name: str, *text_fields: str) -> list[bytes]:
    key, objects = f"GEOB:{name}".lower(), []
    for tag in tags:
        if key in tag:
            objects.append(tag[key].data)
        objects += map(serato.from_text, _texts([tag], *text_fields))
    return objects


def _texts(tags: list[dict[str, Any]], *keys: str) -> Iterator[str]:
    for values in (tag.get(key.lower(), ()) for tag in tags for key in keys):
        for value in getattr(values, "text", values):
            text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
            if text := text.strip(" \0"):
                yield text


def _tags_best_first(file: BinaryIO, container: Container | None) -> list[Any]:
    match container:
        case "WAV" | "AIFF":
            tags = id3_files.chunk_tags(file)
            return [*id3_files.frames_of_each(tags), legacy.chunk_frames(file)]
        case "FLAC":
            return [load_comments(file, container).tags, foreign_frames(file)]
        case "Ogg":
            return [load_comments(file, container).tags]
        case "MP4":
            return mp4.tag_lists(file)
        case "WMA":
            file.seek(0)
            return [ASF(file).tags]
        case _:
            tags = id3_files.front_tags(file)
            return [*id3_files.frames_of_each(tags), legacy.stream_frames(file)]


def _with_point(bpm: str | None) -> str | None:
    """Some programs save 135.2 as 1352, and 67.60 as 6760."""
    if bpm and re.fullmatch(r"[1-9][0-9]{2,8}", bpm) and int(bpm) > _HIGHEST_TAGGED_BPM:
        digits = 3 if int(bpm[:3]) <= HIGHEST_LIMIT else 2
        return f"{bpm[:digits]}.{bpm[digits:]}"
    return bpm
