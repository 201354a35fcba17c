"""Keeping the C library's heap quick and small while blocks of audio stream through it."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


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
        self._bytes += rows.astype(self._dtype, copy=False).tobytes()

    def take(self) -> NDArray[Any]:
        """All rows so far, which leaves this empty."""
        taken, self._bytes = self._bytes, bytearray()
        return np.frombuffer(taken, self._dtype).reshape(-1, *self._row_shape)
