"""The form in which all audio travels: blocks of whole seconds, and the memory that they use."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from stripes.errors import InvalidValueError

MAX_HOURS = 24
MAX_SECONDS = MAX_HOURS * 3600
TOO_LONG = f"longer than the limit of {MAX_HOURS} hours"
MIN_RATE = 100
MAX_RATE = 3_072_000
MAX_CHANNELS = 64
# Float files may exceed full scale, even by 2**31 when they hold unscaled integers.
_LOUDEST = 2.0**32

# Large enough to hide the cost of a NumPy call, small enough to stay in the processor's cache.
BLOCK_SAMPLES = 400_000
# Sums of so many samples keep kicks and voices, up to about 1 kHz, and drop hats.
_LOW_PASS = np.ones(16, np.float32)

# A smaller offset is left in the sound.
_LEAST_DC = 0.01
# So is one that makes up less than this share of the mean amplitude.
_DC_SHARE = 0.75
_DC_SAMPLES = 100

Samples = NDArray[np.float32]


class Block(NamedTuple):
    """One array a channel, full scale at 1.0. All but the last block hold whole seconds."""

    channels: list[Samples]
    rate: int

    @property
    def length(self) -> int:
        return len(self.channels[0])

    def mono(self) -> Samples:
        """The mean of the channels, each turned upright, with NaN and infinity as silence."""
        with np.errstate(invalid="ignore", over="ignore"):
            mean = _upright_mean(self.channels)
            if not mean @ mean < _LOUDEST**2:
                mean = _upright_mean([sanitized(channel) for channel in self.channels])
        return mean


class Recording(NamedTuple):
    """Sound as it comes, for the live meter."""

    name: str
    rate: int
    pieces: Iterator[Samples]  # mono


def _upright_mean(channels: list[Samples]) -> Samples:
    """A channel whose low end opposes the others' is inverted, or the sum would lose the kick."""
    total = channels[0]
    for channel in channels[1:]:
        total = total - channel if _low_end(total) @ _low_end(channel) < 0 else total + channel
    if len(channels) > 1:
        total *= np.float32(1 / len(channels))
    return total


def _low_end(samples: Samples) -> Samples:
    whole = len(samples) - len(samples) % len(_LOW_PASS)
    return samples[:whole].reshape(-1, len(_LOW_PASS)) @ _LOW_PASS


def sanitized(samples: Samples) -> Samples:
    return np.where(np.abs(samples) < _LOUDEST, samples, np.float32(0))


def without_dc_offset(blocks: Iterable[Block]) -> Iterator[Block]:
    """With a channel's constant part removed where it is large enough to hide the beat.

    All other audio passes untouched, so that its stripe is what it always was.
    """
    found: list[float] | None = None
    offsets: list[float] = []
    for block in blocks:
        # In a last block of under a second, half a wave of the bass could pass for an offset.
        if block.length >= block.rate:
            before, found = found, [_dc_offset(channel) for channel in block.channels]
            # One that shows in a single block in mid-file is part of the music.
            offsets = found if before is None or any(before) else []
        if any(offsets):
            pairs = zip(block.channels, offsets, strict=True)
            block = Block([channel - np.float32(offset) for channel, offset in pairs], block.rate)
        yield block


def _dc_offset(channel: Samples) -> float:
    """0 unless it is large. A few samples clear most audio, which spares a pass over all."""
    few = channel[:: len(channel) // _DC_SAMPLES | 1].tolist()
    if abs(sum(few)) < _DC_SHARE / 2 * sum(map(abs, few)):
        return 0.0
    channel = sanitized(channel)
    offset = float(channel.mean())
    return offset if abs(offset) > max(_LEAST_DC, _DC_SHARE * np.abs(channel).mean()) else 0.0


def block_length(rate: int) -> int:
    """Whole seconds, so that stripe slices and feature frames never straddle two blocks."""
    return rate * max(1, BLOCK_SAMPLES // rate)


def full_scale(samples: NDArray[Any]) -> Samples:
    """Integer or float PCM as float32 with full scale at 1.0."""
    if samples.dtype.kind == "f":
        with np.errstate(over="ignore", invalid="ignore"):
            return samples.astype(np.float32, copy=False)
    half_range = np.float32(2.0 ** (8 * samples.dtype.itemsize - 1))
    scaled: Samples = np.multiply(samples, 1 / half_range, dtype=np.float32)
    return scaled - np.float32(1) if samples.dtype.kind == "u" else scaled


def array_blocks(samples: NDArray[Any], rate: int) -> Iterator[Block]:
    """Cut PCM of shape (samples,), (samples, channels) or (channels, samples) into blocks."""
    if not (isinstance(rate, int | float | np.number) and MIN_RATE <= rate <= MAX_RATE):
        raise InvalidValueError(f"the sample rate must be {MIN_RATE} to {MAX_RATE} Hz, not {rate}")
    if rate != int(rate):
        raise InvalidValueError(f"the sample rate must be a whole number, not {rate}")
    if samples.dtype.kind not in "fiu" or samples.ndim not in (1, 2):
        raise InvalidValueError("audio must be an array of numbers with one or two dimensions")
    by_channel = np.atleast_2d(samples)
    if samples.ndim == 2 and samples.shape[0] > samples.shape[1]:
        by_channel = samples.T
    if len(by_channel) > MAX_CHANNELS:
        raise InvalidValueError(f"audio can have at most {MAX_CHANNELS} channels")
    if by_channel.shape[1] > MAX_SECONDS * rate:
        raise InvalidValueError(f"the audio is {TOO_LONG}")
    step = block_length(int(rate))
    for start in range(0, by_channel.shape[1] if by_channel.size else 0, step):
        yield Block([full_scale(row[start : start + step]) for row in by_channel], int(rate))


def keep_freed_memory() -> None:
    """Make the C library reuse block-sized buffers, which takes a third off the time of a track.

    glibc hands large freed buffers back to the system and faults them in again, unless it has
    once seen a larger one freed.
    """
    np.empty(16 << 20, np.uint8)


class GrowingArray:
    """Rows gathered in one buffer.

    A list with a small array for each block would pin the gaps between FFmpeg's aligned buffers,
    which glibc then cannot reuse: up to a gigabyte for an hour of audio.
    """

    def __init__(self, dtype: DTypeLike, *row_shape: int) -> None:
        self._dtype, self._row_shape = dtype, row_shape
        self._bytes = bytearray()

    def extend(self, rows: NDArray[Any]) -> None:
        self._bytes += np.ascontiguousarray(rows, self._dtype).data

    def take(self) -> NDArray[Any]:
        """All rows so far, which leaves this empty."""
        taken, self._bytes = self._bytes, bytearray()
        return np.frombuffer(taken, self._dtype).reshape(-1, *self._row_shape)
