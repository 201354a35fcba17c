"""Blocks of audio to a stripe: one byte of mean amplitude for each twentieth of a second."""

import numpy as np
from numpy.typing import NDArray

from stripes.audio.blocks import Block, GrowingArray, Samples, sanitized

SLICES_PER_SECOND = 20

Stripe = NDArray[np.uint8]


class StripeEncoder:
    """Collects slice levels block by block."""

    def __init__(self) -> None:
        self._levels = GrowingArray(np.float64)
        self.seconds = 0.0

    def add(self, block: Block) -> None:
        self._levels.extend(slice_levels(block))
        self.seconds += block.length / block.rate

    def finish(self, *, normalize: bool = False) -> Stripe:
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
