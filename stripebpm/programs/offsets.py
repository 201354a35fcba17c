"""Each DJ program's decoder offset for each kind of file: how much later it has a sound than we."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mutagen.mp4 import MP4

from stripebpm.programs.listing import Program
from stripebpm.tags.fields import TAG_ERRORS, container_of
from stripebpm.tags.mp3 import Timing, timing_of
from stripes.errors import FileError
from stripes.system.disk import open_input

# rekordbox plays the silence that an AAC encoder puts in front, and FFmpeg drops it.
_REKORDBOX_AAC_SECONDS = 0.047


class Decoder(NamedTuple):
    """One program's, for one kind of file."""

    program: Program
    kind: str


class DecoderOffset(NamedTuple):
    decoder: Decoder
    seconds: float


def decoder_offset(path: str, program: Program) -> DecoderOffset:
    """By how much later than ours a program's decoder puts the sound of this file."""
    try:
        with open_input(Path(path)) as file:
            container = container_of(file)
            kind, seconds = container or Path(path).suffix[1:].upper(), 0.0
            if container == "MP3" and (timing := timing_of(file)):
                kind, seconds = f"MP3 with {timing.header}", _mp3_offset(timing, program)
            elif container == "MP4":
                file.seek(0)
                kind = "M4A"
                with suppress(*TAG_ERRORS):
                    kind = "ALAC" if MP4(file).info.codec == "alac" else kind
    except OSError as error:
        raise FileError(path, error) from error
    if (program, kind) == ("rekordbox", "M4A"):
        seconds = _REKORDBOX_AAC_SECONDS
    return DecoderOffset(Decoder(program, kind), seconds)


def _mp3_offset(timing: Timing, program: Program) -> float:
    # The programs keep what we drop. But Mixxx always drops the first frame, and rekordbox does
    # if that is a Xing frame that LAME did not sign.
    drops_frame = program == "mixxx" or (program == "rekordbox" and timing.has_unsigned_xing)
    return (timing.dropped - (timing.frame if drops_frame else 0)) / timing.rate
