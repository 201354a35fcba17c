"""Sound for the live meter that comes from no microphone: a file at playing speed or a pipe."""

import os
import struct
import time
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from stripes.audio.blocks import Recording, Samples, full_scale
from stripes.audio.decode import AudioFile
from stripes.errors import FileError

_PIECE_SECONDS = 0.05
_HEAD_BYTES = 36  # up to a WAV header's sample width
_FILE_MARKS = (b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS", b"ID3\2", b"ID3\3", b"ID3\4")


def from_file(path: Path) -> Recording:
    """A file's sound, given out at the pace at which it would play."""

    def decoded() -> Iterator[tuple[Samples, int]]:
        with AudioFile(path) as audio:
            for block in audio.blocks():
                yield block.mono(), block.rate

    blocks = decoded()
    first = next(blocks)

    def paced() -> Iterator[Samples]:
        due = time.monotonic()
        for mono, rate in chain([first], blocks):
            step = round(_PIECE_SECONDS * rate)
            for piece in (mono[start : start + step] for start in range(0, len(mono), step)):
                due += len(piece) / rate
                time.sleep(max(0.0, due - time.monotonic()))
                yield piece

    return Recording(path.name, first[1], paced())


def from_pipe(descriptor: int, rate: int) -> Recording:
    """Signed 16-bit little-endian mono, as fast as it comes."""

    def pieces() -> Iterator[Samples]:
        head = b""
        while len(head) < _HEAD_BYTES and (fresh := os.read(descriptor, _HEAD_BYTES)):
            head += fresh
        _refuse_other_than_pcm(head, rate)
        odd_byte = b""
        for fresh in chain([head], iter(partial(os.read, descriptor, 1 << 16), b"")):
            data = odd_byte + fresh
            odd_byte = data[len(data) // 2 * 2 :]
            yield full_scale(np.frombuffer(data, "<i2", len(data) // 2))

    return Recording("standard input", rate, pieces())


def _refuse_other_than_pcm(head: bytes, rate: int) -> None:
    """Read as samples, another format would give no tempo or, worse, a wrong one."""
    if not head:
        raise FileError("standard input", "it is empty")
    fitting_wav = head[22:36] == struct.pack("<HIIHH", 1, rate, 2 * rate, 2, 16)
    if head.startswith(_FILE_MARKS) and not fitting_wav:
        raise FileError(
            "standard input",
            f"it holds an audio file, not s16le mono at {rate} Hz; name the file in place of -",
        )
