"""What is to be written to a file's tags, whatever their kind."""

from typing import NamedTuple


class Change(NamedTuple):
    """A part that is None stays as it is."""

    bpm: str | None = None
    grid: bytes | None = None  # the data of Serato's grid tag


class TagError(ValueError):
    """Why a file's tags cannot be read, or changed safely."""
