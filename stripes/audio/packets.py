"""A file's audio as it is stored: its packets, without any of its tags."""

import io
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import av
from av.container import InputContainer

from stripes.audio.decode import open_container
from stripes.audio.id3_stack import HEADER_BYTES, from_syncsafe
from stripes.errors import FileError
from stripes.system.disk import open_input
from stripes.system.parts import file_part

_ID3V1_BYTES, _ID3V1_EXTENSION_BYTES, _APE_HEADER_BYTES = 128, 227, 32


class StoredAudio(NamedTuple):
    pieces: Iterator[bytes]
    # What an MP3's Xing header tells the decoder to drop. Some taggers write that header anew.
    skipped_seconds: float


@contextmanager
def stored_audio(path: Path) -> Iterator[StoredAudio]:
    try:
        with open_input(path) as file:
            bare = file_part(file, 0, _end_of_audio(file))
            with closing(open_container(path, bare)) as container:
                if not container.streams.audio:
                    raise FileError(path, "no audio stream")
                stream = container.streams.audio[0]
                start = float((stream.start_time or 0) * (stream.time_base or 0))
                yield StoredAudio(_pieces(container), start * (container.format.name == "mp3"))
    except OSError as error:
        raise FileError(path, error) from error


def _pieces(container: InputContainer) -> Iterator[bytes]:
    stream = container.streams.audio[0]
    if (codec := stream.codec_context) and codec.name.startswith("pcm_"):
        # Bare samples do not say how fast they play.
        yield f"{codec.rate} {codec.channels}\n".encode()
    # A damaged end ends the audio here as it does for the decoder.
    with suppress(av.FFmpegError, IndexError):
        yield from map(bytes, container.demux(stream))


def _end_of_audio(file: BinaryIO) -> int:
    """Where the tags at a file's end begin. FFmpeg takes parts of them for MP3 or FLAC frames."""
    end = file.seek(0, io.SEEK_END)
    while True:
        start = file.seek(max(0, end - _ID3V1_BYTES - _ID3V1_EXTENSION_BYTES))
        size = _last_tag_size(file.read(end - start))
        if not 0 < size < end:
            file.seek(0)
            return end
        end -= size


def _last_tag_size(tail: bytes) -> int:
    if (ape := tail[-_APE_HEADER_BYTES:]).startswith(b"APETAGEX"):
        has_header = int.from_bytes(ape[20:24], "little") >> 31
        return int.from_bytes(ape[12:16], "little") + _APE_HEADER_BYTES * has_header
    if tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
        return int(tail[-15:-9]) + 15
    if tail[-HEADER_BYTES:].startswith(b"3DI\4"):
        return from_syncsafe(tail[-4:]) + 2 * HEADER_BYTES
    if tail[-_ID3V1_BYTES:].startswith(b"TAG"):
        return _ID3V1_BYTES + _ID3V1_EXTENSION_BYTES * tail.startswith(b"TAG+")
    return 0
