"""The chunks of a WAV or AIFF file, found even where its writer was careless."""

import re
from collections.abc import Iterator
from typing import BinaryIO, Literal, NamedTuple

from stripebpm.tags.change import SAVE_AUDIO_ANEW, TagError
from stripes.audio.headers import UNKNOWN_SIZE, end_of_audio, tag_length
from stripes.system.disk import pieces_of, read_range

HEADER_BYTES = 8
FILE_HEADER_BYTES = 12

ByteOrder = Literal["little", "big"]

_NAME = re.compile(rb"[!-~][ -~]{3}")
# Few runs of samples pass for such a name.
_PLAIN_NAME = re.compile(rb"[A-Za-z][A-Za-z0-9 ]{3}")
# More than this behind the audio is no chunk that was cut short, whatever it begins with.
_LONGEST_CUT_CHUNK = 1 << 16


class FileChunk(NamedTuple):
    name: bytes
    start: int  # of its content
    size: int
    end: int  # behind its pad byte, if it has one

    @property
    def is_id3(self) -> bool:
        return self.name.lower() == b"id3 "

    @property
    def is_audio(self) -> bool:
        return self.name in (b"data", b"SSND")

    @property
    def place(self) -> range:
        return range(self.start - HEADER_BYTES, self.end)

    def read(self, file: BinaryIO) -> bytes:
        file.seek(self.start)
        return file.read(self.size)


def byte_order(file: BinaryIO) -> ByteOrder:
    """Of the sizes in a WAV or an AIFF file."""
    file.seek(0)
    return "little" if file.read(4) == b"RIFF" else "big"


def chunks_of(file: BinaryIO) -> list[FileChunk]:
    """Every whole chunk, also those that were appended without mending the file's stated size.

    A program that writes to a pipe cannot state the audio's size. In a WAV it then runs to the end.
    """
    found = list(chunks_between(file, FILE_HEADER_BYTES, file.seek(0, 2)))
    start = _start_of_unsized_audio(file, found)
    if start is None or byte_order(file) != "little":
        return found
    end = max(start, end_of_audio(file))
    before = [chunk for chunk in found if chunk.start < start]
    return [*before, FileChunk(b"data", start, end - start, end)]


def refuse_wrong_sizes(file: BinaryIO, found: list[FileChunk]) -> None:
    """Raises unless a chunk can follow those that were `found`, without landing in the sound."""
    audio = next((chunk for chunk in found if chunk.is_audio), None)
    if byte_order(file) == "big" and _start_of_unsized_audio(file, found) is not None:
        raise TagError("its header does not state the length of its audio", SAVE_AUDIO_ANEW)
    if audio is None:
        cause = "its chunk sizes do not match the file: the audio is missing or cut short"
        raise TagError(cause, f"copy the whole file again, or {SAVE_AUDIO_ANEW}")
    rest = range(found[-1].end, end_of_audio(file))
    if not audio.size or (found[-1] is audio and _may_be_sound(file, rest)):
        raise TagError(
            "its audio is longer than stated in its header, as after a recording that broke off",
            "have a repair tool for recordings mend the header, and try again",
        )
    if read_range(file, rest[:4]).lower() == b"id3 ":
        raise TagError("its ID3 tag is cut short")


def info_items(file: BinaryIO, chunk: FileChunk) -> list[FileChunk]:
    """The fields of a WAV's INFO list; none for any other chunk."""
    file.seek(chunk.start)
    if chunk.name != b"LIST" or file.read(4) != b"INFO":
        return []
    return list(chunks_between(file, chunk.start + 4, chunk.start + chunk.size))


def chunks_between(file: BinaryIO, at: int, end: int) -> Iterator[FileChunk]:
    order = byte_order(file)

    def whole_chunk(start: int) -> FileChunk | None:
        file.seek(start)
        header, content = file.read(HEADER_BYTES), start + HEADER_BYTES
        size = int.from_bytes(header[4:], order)
        fits = _NAME.match(header) and content + size <= end
        return FileChunk(header[:4], content, size, content + size) if fits else None

    while chunk := whole_chunk(at):
        at = chunk.end
        # Some writers leave out the pad byte after a chunk of odd size.
        if chunk.size % 2 and at < end and (whole_chunk(at + 1) or not whole_chunk(at)):
            file.seek(at)
            at += file.read(1) == b"\0" or bool(whole_chunk(at + 1))
        yield chunk._replace(end=at)


def _start_of_unsized_audio(file: BinaryIO, found: list[FileChunk]) -> int | None:
    """Where the audio starts, if its chunk states a size of 0 or a made-up one of gigabytes."""
    if found and found[-1].is_audio and not found[-1].size:
        return found[-1].start
    if not found or any(chunk.is_audio for chunk in found):
        return None
    start = found[-1].end + HEADER_BYTES
    header = read_range(file, range(found[-1].end, start))
    size = int.from_bytes(header[4:], byte_order(file))
    return start if header[:4] in (b"data", b"SSND") and size >= UNKNOWN_SIZE else None


def _may_be_sound(file: BinaryIO, rest: range) -> bool:
    """`rest` follows the audio's stated end. Zeros, a bare ID3 tag and a cut chunk are no sound."""
    opening = read_range(file, rest[: 2 * HEADER_BYTES])
    is_cut_chunk = _PLAIN_NAME.match(opening) and len(rest) <= _LONGEST_CUT_CHUNK
    if len(rest) < HEADER_BYTES or tag_length(opening) or is_cut_chunk:
        return False
    return any(piece.strip(b"\0") for piece in pieces_of(file, rest))
