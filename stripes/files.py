"""Reading and writing stripe files."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from stripes.audio.blocks import MAX_SECONDS, TOO_LONG
from stripes.encode import SLICES_PER_SECOND, Stripe
from stripes.errors import FileError
from stripes.system.disk import as_file_error, open_input
from stripes.system.replacing import Wish, write_whole

MAX_SLICES = MAX_SECONDS * SLICES_PER_SECOND

_TRAKTOR_MARK = b"PRTS"
_TRAKTOR_HEADER_BYTES = 300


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


def write_stripe(path: Path, stripe: Stripe, wish: Wish) -> bool:
    """Write a stripe file; False if the very same one was there already."""
    content = stripe.tobytes()
    with suppress(OSError):
        if path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content:
            return False
    write_whole(path, content, wish)
    return True
