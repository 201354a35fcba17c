"""Making a stripe, one byte of mean amplitude for each twentieth of a second, and its file."""

from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stripes.audio.blocks import MAX_SECONDS, TOO_LONG, Block, GrowingArray, Samples, sanitized
from stripes.errors import FileError
from stripes.system.disk import as_file_error, open_input
from stripes.system.replacing import WriteOptions, write_whole

SLICES_PER_SECOND = 20

Stripe = NDArray[np.uint8]

MAX_SLICES = MAX_SECONDS * SLICES_PER_SECOND

_TRAKTOR_MARK = b"PRTS"
_TRAKTOR_HEADER_BYTES = 300


class StripeEncoder:
    """Collects slice levels block by block."""

    def __init__(self) -> None:
        self._levels = GrowingArray(np.float64)
        self.seconds = 0.0

    def add(self, block: Block) -> None:
        self._levels.extend(slice_levels(block))
        self.seconds += block.length / block.rate

    def finish(self, *, normalize: bool = False) -> Stripe:
        """The stripe of all blocks. `normalize` scales its loudest slice to 255."""
        levels = self._levels.take()
        if normalize and levels.any():
            levels /= levels.max()
        return to_bytes(levels)


def to_bytes(levels: NDArray[np.float64]) -> Stripe:
    return np.minimum(np.rint(255 * levels), 255).astype(np.uint8)


def slice_levels(block: Block, *, first_slice: int = 0) -> NDArray[np.float64]:
    """Mean |sample| over all channels in each slice of a block that starts with a slice."""
    count = block.length * SLICES_PER_SECOND // block.rate + 2
    bounds = np.arange(first_slice, first_slice + count) * block.rate // SLICES_PER_SECOND
    bounds = np.minimum(bounds - bounds[0], block.length)
    bounds = bounds[: bounds.argmax() + 1]
    totals = np.zeros(len(bounds) - 1)
    for channel in block.channels:
        totals += _slice_sums(channel, bounds[:-1])
    totals /= (bounds[1:] - bounds[:-1]) * len(block.channels)
    return totals


def _slice_sums(channel: Samples, starts: NDArray[np.int64]) -> Samples:
    with np.errstate(invalid="ignore", over="ignore"):
        sums: Samples = np.add.reduceat(np.abs(channel), starts)
    if not np.isfinite(sums).all():
        sums = np.add.reduceat(np.abs(sanitized(channel)), starts)
    return sums


def read_stripe(path: Path, *, skip: int = 0) -> Stripe:
    """The bytes of a file as a stripe, after `skip` bytes of header."""
    with as_file_error(path), open_input(path) as file:
        head = file.read(_TRAKTOR_HEADER_BYTES)
        size = file.seek(0, 2)
        file.seek(min(skip, size))
        content = file.read(MAX_SLICES + 1)
    if _is_traktor_picture(path, head):
        raise FileError(
            path, 'a Traktor "Stripes" file: it holds a picture of the waveform, not stripe data'
        )
    if not content:
        raise FileError(path, f"nothing is left after skipping {skip} bytes")
    if len(content) > MAX_SLICES:
        raise FileError(path, TOO_LONG)
    return np.frombuffer(content, np.uint8)


def _is_traktor_picture(path: Path, head: bytes) -> bool:
    at = head.find(_TRAKTOR_MARK)
    if at < 0:
        return False
    # The mark is also the levels 80, 82, 84, 83, which steady music can hit by chance. There they
    # lie among like levels, while a chunk name stands beside the zeros of a size field.
    around = head[max(0, at - 4) : at] + head[at + 4 : at + 8]
    among_like_levels = len(around) == 8 and all(40 <= level <= 160 for level in around)
    return not (path.suffix.lower() == ".stripe" and among_like_levels)


def write_stripe(path: Path, stripe: Stripe, options: WriteOptions) -> bool:
    """Write a stripe file; False if the very same one was there already."""
    content = stripe.tobytes()
    with suppress(OSError):
        if path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content:
            return False
    write_whole(path, content, options)
    return True
