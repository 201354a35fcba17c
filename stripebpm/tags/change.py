"""What is to be written to a file's tags, and which fields that concerns, whatever their kind."""

import re
from typing import Literal, NamedTuple

from analyzer.limit import HIGHEST_LIMIT, LOWEST_LIMIT

Role = Literal["bpm", "grid", "autotags", "cues"]

# What the user can do about a file that is refused.
SAVE_TAGS_ANEW = "save its tags once in a tag editor, and try again"
SAVE_AUDIO_ANEW = "save a new copy from an audio editor, and tag that"
EXPORT_INSTEAD = "convert it, or give its BPM to your program with `stripebpm export`"

_HIGHEST_TAGGED_BPM = 2 * HIGHEST_LIMIT
_NUMBER_OF_BEATS = re.compile(r"(\d+(?:[.,]\d*)?)\s*(?:bpm)?", re.IGNORECASE)
# By a field's name in lower case, as mutagen spells it. Serato has one for ID3, FLAC and MP4 each.
_NAMES: dict[Role, re.Pattern[str]] = {
    "bpm": re.compile(r"(txxx:|----:[^:]*:)?([tfi]?bpm|tempo)|tmpo|wm/beatsperminute"),
    "grid": re.compile(r"geob:serato beatgrid|serato_beatgrid|----:com.serato.dj:beatgrid"),
    "autotags": re.compile(r"geob:serato autotags|serato_autogain|----:com.serato.dj:autgain"),
    "cues": re.compile(r"geob:serato markers2|serato_markers(_v)?2|----:com.serato.dj:markersv2"),
}


class Change(NamedTuple):
    """A part that is None stays as it is."""

    bpm: str | None = None  # for the field that players read
    grid: bytes | None = None  # the data of Serato's grid tag
    # The tempo for every other field that holds one.
    exact_bpm: float | None = None

    def other_text(self, old: str) -> str:
        """What another field of tempo is to say. One that says "Fast" holds no BPM, and stays."""
        if self.exact_bpm is None or tempo_in(old) is None:
            return old
        return f"{self.exact_bpm:.2f}" if "." in old or not self.bpm else self.bpm


class Field(NamedTuple):
    """A field of a file, or any other piece of it. A large one is given by where it lies."""

    name: str
    content: bytes | range


class TagError(ValueError):
    """Why a file's tags cannot be read, or changed safely, and what the user can do about it."""

    def __init__(self, cause: str, advice: str = SAVE_TAGS_ANEW) -> None:
        super().__init__(cause)
        self.advice = advice


def role_of(name: str) -> Role | None:
    return next((role for role, names in _NAMES.items() if names.fullmatch(name.lower())), None)


def tempo_in(text: str | None) -> float | None:
    """A BPM tag as a number, if it is one that music could have. "120 Allegro" is none."""
    number = _NUMBER_OF_BEATS.fullmatch(with_point(_stripped(text or "")))
    tempo = float(number[1].replace(",", ".")) if number else 0
    return tempo if LOWEST_LIMIT <= tempo <= _HIGHEST_TAGGED_BPM else None


def has_words(text: str) -> bool:
    """Whether a field of tempo holds somebody's note, which no BPM may replace."""
    return any(map(str.isalpha, text)) and not _NUMBER_OF_BEATS.fullmatch(_stripped(text))


def with_point(bpm: str) -> str:
    """Some programs save 135.2 as 1352, and 67.60 as 6760."""
    if re.fullmatch(r"[1-9][0-9]{2,8}", bpm) and int(bpm) > _HIGHEST_TAGGED_BPM:
        digits = 3 if int(bpm[:3]) <= HIGHEST_LIMIT else 2
        return f"{bpm[:digits]}.{bpm[digits:]}"
    return bpm


def _stripped(text: str) -> str:
    return text.strip(" \t\r\n\0")
