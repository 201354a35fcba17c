"""Decoding on a second core, while the first one analyses the blocks that are ready.

A thread gains nothing, since the decoder needs Python's lock for every packet. So a forked process
decodes, and hands the samples over in a few slots of shared memory. Only Linux forks safely.
"""

import mmap
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import cycle
from typing import BinaryIO, NamedTuple

import numpy as np

from stripes.audio.blocks import BLOCK_SAMPLES, Block, Samples, keep_freed_memory
from stripes.audio.decode import AudioFile
from stripes.errors import FileError, cause_of

# More slots cost more time to map than they save.
_SLOTS = 4
_SLOT_SAMPLES = 2 * BLOCK_SAMPLES
# A shorter file is done before a second process pays.
_LEAST_SECONDS = 60


class _InSlot(NamedTuple):
    """A block whose samples are in the next slot. One that is too large for that is sent whole."""

    channels: int
    length: int
    rate: int

    def samples_in(self, slot: Samples) -> Samples:
        return slot[: self.channels * self.length].reshape(self.channels, self.length)


class _End(NamedTuple):
    warnings: list[str]
    failure: str | None = None


@contextmanager
def blocks_decoded_ahead(audio: AudioFile) -> Iterator[Iterator[Block]]:
    """`audio.blocks()`, decoded by another process where that is possible and worth it."""
    is_worth_it = audio.stated_seconds >= _LEAST_SECONDS
    if sys.platform != "linux" or threading.active_count() > 1 or not is_worth_it:
        yield audio.blocks()
        return
    # Before the fork, so that the decoder reuses its buffers too.
    keep_freed_memory()
    memory = mmap.mmap(-1, _SLOTS * _SLOT_SAMPLES * np.float32().itemsize)
    slots = np.frombuffer(memory, np.float32).reshape(_SLOTS, _SLOT_SAMPLES)
    messages_in, messages_out = _pipe()
    # Each byte in this pipe stands for a free slot.
    free_in, free_out = _pipe()
    with messages_in, messages_out, free_in, free_out:
        free_out.write(bytes(_SLOTS))
        free_out.flush()
        decoder = os.fork()
        if decoder == 0:
            try:
                # With these closed, the decoder ends if its parent is killed.
                messages_in.close()
                free_out.close()
                _send_blocks(audio, slots, messages_out, free_in)
            finally:
                os._exit(0)
        try:
            messages_out.close()
            yield _received_blocks(audio, slots, messages_in, free_out)
        finally:
            os.kill(decoder, signal.SIGKILL)
            with suppress(ChildProcessError):
                os.waitpid(decoder, 0)


def _pipe() -> tuple[BinaryIO, BinaryIO]:
    reading, writing = os.pipe()
    return open(reading, "rb"), open(writing, "wb")


def _send_blocks(audio: AudioFile, slots: Samples, messages: BinaryIO, free: BinaryIO) -> None:
    def send(message: Block | _InSlot | _End) -> None:
        pickle.dump(message, messages)
        messages.flush()

    next_slots = cycle(slots)
    try:
        for block in audio.blocks():
            if len(block.channels) * block.length > _SLOT_SAMPLES:
                send(block)
                continue
            if not free.read(1):
                return
            message = _InSlot(len(block.channels), block.length, block.rate)
            np.stack(block.channels, out=message.samples_in(next(next_slots)))
            send(message)
    except Exception as error:
        send(_End(audio.warnings, cause_of(error)))
    else:
        send(_End(audio.warnings))


def _received_blocks(
    audio: AudioFile, slots: Samples, messages: BinaryIO, free: BinaryIO
) -> Iterator[Block]:
    next_slots = cycle(slots)
    while True:
        try:
            message = pickle.load(messages)
        except (EOFError, pickle.UnpicklingError) as error:
            raise FileError(audio.path, "the process that decoded it died") from error
        if isinstance(message, _End):
            break
        if isinstance(message, _InSlot):
            samples = message.samples_in(next(next_slots)).copy()
            free.write(bytes(1))
            free.flush()
            message = Block(list(samples), message.rate)
        yield message
    audio.warnings += message.warnings
    if message.failure:
        raise FileError(audio.path, message.failure)
