"""Reading a track's title, artist and BPM tag, and writing that tag alone."""

import os
import re
import shutil
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import mutagen
from mutagen.aiff import AIFF
from mutagen.asf import ASF
from mutagen.flac import FLAC
from mutagen.id3 import ID3
from mutagen.mp3 import MP3
from mutagen.mp4 import MP4, MP4FreeForm
from mutagen.oggflac import OggFLAC
from mutagen.oggopus import OggOpus
from mutagen.oggvorbis import OggVorbis
from mutagen.wave import WAVE

from analyzer.library.tags.id3 import HEADER_BYTES, tag_length
from analyzer.library.tags.id3_files import copy_with_front_tag, copy_with_tag_chunk
from analyzer.rhythm.ratios import HIGHEST_LIMIT, LOWEST_LIMIT
from stripes.errors import FileError
from stripes.system.disk import identity, open_input, replacing

_MP4_DECIMAL_BPM = "----:com.apple.iTunes:BPM"
_FIELDS = {
    "title": ("TIT2", "title", "\xa9nam", "Title"),
    "artist": ("TPE1", "artist", "\xa9ART", "Author"),
    # FFmpeg carries an MP3's TBPM over into Vorbis comments, where BPM has the last word.
    "bpm": ("BPM", "TBPM", _MP4_DECIMAL_BPM, "tmpo", "WM/BeatsPerMinute"),
}
_ID3_WRITERS = {MP3: copy_with_front_tag, WAVE: copy_with_tag_chunk, AIFF: copy_with_tag_chunk}
_NOT_TAGGABLE = "only MP3, AIFF, WAV, FLAC, Ogg, Opus and MP4 files can be tagged"
# mutagen lets plain errors through on some damaged files.
_TAG_ERRORS = (mutagen.MutagenError, ValueError, IndexError, KeyError, EOFError)


class Tags(NamedTuple):
    title: str | None = None
    artist: str | None = None
    bpm: str | None = None  # as it is written

    @property
    def tempo(self) -> float | None:
        """The BPM tag as a number, if it is one that music could have."""
        number = re.match(r"\d+([.,]\d+)?", self.bpm or "")
        tempo = float(number[0].replace(",", ".")) if number else 0
        return tempo if LOWEST_LIMIT <= tempo <= 2 * HIGHEST_LIMIT else None


def read_tags(path: str) -> Tags:
    """What a file's tags say. Nothing, if it has none or they cannot be read."""
    try:
        with open_input(Path(path)) as file:
            return _tags_of(_load(file))
    except (FileError, OSError, *_TAG_ERRORS):
        return Tags()


def planned_change(
    path: str, bpm: float, *, decimals: int, id3_decimals: bool
) -> tuple[str | None, str]:
    """The BPM tag that a file has, and the text that `bpm` would be in its kind of tag."""
    with open_input(Path(path)) as file:
        audio = _load_taggable(path, file)
    whole = type(audio) in _ID3_WRITERS and not id3_decimals
    text = f"{bpm:.{decimals}f}"
    if whole or not decimals:
        text = str(int(bpm + 0.5))
    return _tags_of(audio).bpm, text.rstrip("0").rstrip(".") if "." in text else text


def write_bpm(path: str, bpm: str) -> None:
    """Set the BPM in a copy, check it, and only then let the copy take the file's place."""
    before = identity(path)
    with replacing(Path(path)) as draft, open_input(Path(path)) as source:
        if not os.access(path, os.W_OK):
            raise FileError(path, "the file is read-only")
        kind = type(_load_taggable(path, source))
        try:
            with draft.open("rb+") as target:
                _ID3_WRITERS.get(kind, _copy_through_mutagen)(source, target, bpm)
                if _tags_of(_load(target)).bpm != bpm:
                    raise FileError(path, "the new tag could not be read back; left as it was")
        except _TAG_ERRORS as error:
            inner = error.args[0] if error.args else None
            cause = FileError(path, inner if isinstance(inner, OSError) else str(error)).cause
            raise FileError(path, f"{cause}; left as it was") from error
        if identity(path) != before:
            raise FileError(path, "another program changed it meanwhile; left as that one saved it")


def _copy_through_mutagen(source: BinaryIO, target: BinaryIO, bpm: str) -> None:
    source.seek(0)
    shutil.copyfileobj(source, target)
    audio = _load(target)
    if audio.tags is None:
        audio.add_tags()
    if isinstance(audio, MP4):
        audio["tmpo"] = [int(float(bpm) + 0.5)]
        audio[_MP4_DECIMAL_BPM] = [MP4FreeForm(bpm.encode())]
    elif any("\ufffd" in value for _, value in audio.tags):
        raise ValueError("saving would garble its tags that are not UTF-8")
    else:
        audio["BPM"] = [bpm]
    target.seek(0)
    audio.save(target)


def _load(file: BinaryIO) -> Any:
    """The mutagen object of a file, chosen by content; None for other kinds."""
    file.seek(0)
    head = file.read(64)
    file.seek(tag_length(head[:HEADER_BYTES]))
    behind_tag = file.read(4)
    file.seek(0)
    if behind_tag == b"fLaC":
        return FLAC(file)
    if head.startswith(b"OggS"):
        return mutagen.File(file, options=[OggVorbis, OggOpus, OggFLAC])
    for at, mark, kind in (
        (4, b"ftyp", MP4),
        (8, b"AIF", AIFF),
        (0, b"RIFF", WAVE),
        (0, b"\x30\x26\xb2\x75", ASF),
    ):
        if head.startswith(mark, at):
            return kind(file)
    # An MP3 has no mark of its own, and frames of one can be found by chance in anything.
    is_aac = len(behind_tag) > 1 and behind_tag[0] == 0xFF and behind_tag[1] & 0xF6 == 0xF0
    return MP3(file) if head.startswith((b"ID3", b"\xff", b"\0")) and not is_aac else None


def _load_taggable(path: str, file: BinaryIO) -> Any:
    try:
        audio = _load(file)
    except OSError as error:
        raise FileError(path, error) from error
    except _TAG_ERRORS as error:
        raise FileError(path, f"its tags cannot be read: {error}") from error
    if audio is None or isinstance(audio, ASF):
        raise FileError(path, _NOT_TAGGABLE)
    return audio


def _tags_of(audio: Any) -> Tags:
    tags = audio.tags if audio is not None else None
    if not tags:
        return Tags()
    by_key = {key.lower(): value for key, value in tags.items()}

    def first(field: str) -> str | None:
        for key in _FIELDS[field]:
            values = by_key.get(key.lower(), ())
            for value in values.text if isinstance(tags, ID3) and values else values:
                text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
                # Rippers write a BPM of 0 to mean none.
                if text.strip(" \0" if field != "bpm" else " \0.,0"):
                    return text.strip(" \0")
        return None

    return Tags(*map(first, Tags._fields))
