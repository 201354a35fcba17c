"""A file's audio as it is stored: its packets, without any of its tags."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import av
from av.container import InputContainer

from stripes.audio.decode import open_container
from stripes.audio.id3_stack import end_of_audio
from stripes.errors import FileError
from stripes.system.disk import open_input
from stripes.system.parts import file_part


class StoredAudio(NamedTuple):
    pieces: Iterator[bytes]
    # What an MP3's Xing header tells the decoder to drop. Some taggers write that header anew.
    skipped_seconds: float


@contextmanager
def stored_audio(path: Path) -> Iterator[StoredAudio]:
    try:
        with open_input(path) as file:
            bare = file_part(file, 0, end_of_audio(file))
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
