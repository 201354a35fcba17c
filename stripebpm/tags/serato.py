"""How Serato's grid, the lock on it and its own copy of the BPM are kept in a file's tags."""

import base64
import re

from stripebpm.tags.change import Change, Role

FLAC_FIELD = "SERATO_BEATGRID"
MP4_FIELD = "----:com.serato.dj:beatgrid"
OGG_CUES_FIELD = "serato_markers2"
OBJECT_NAME = "Serato BeatGrid"
# Type, empty file name and description, as in an ID3 GEOB frame.
OBJECT_HEADER = b"application/octet-stream\0\0" + OBJECT_NAME.encode() + b"\0"

GRID_VERSION = b"\1\0"
_LINE_CHARACTERS = 72
_LOCKED = b"BPMLOCK\0\0\0\0\1\1"
_CUES_HEADER_END = b"Serato Markers2\0"
# Autotags are a version, and then the BPM and two gains as text.
_AUTOTAGS_BPM = re.compile(rb"(?<=\x01\x01)[\d.]+(?=\0)")


def is_locked(cues: bytes) -> bool:
    """The tag of cues is a version and then its entries, which are base64 again but in Ogg."""
    entries = cues.rpartition(_CUES_HEADER_END)[2][2:]
    inner_text = entries.partition(b"\0")[0].decode("latin-1")
    return _LOCKED in entries or _LOCKED in from_text(inner_text, has_extra_character=False)


def autotags_bpm(data: bytes) -> str:
    """The BPM in Serato's Autotags object, or an empty text."""
    found = _AUTOTAGS_BPM.search(data)
    return found[0].decode() if found else ""


def autotags_in_agreement(data: bytes, change: Change) -> bytes:
    return _AUTOTAGS_BPM.sub(lambda old: change.other_text(old[0].decode()).encode(), data, count=1)


def field_in_agreement(role: Role | None, value: bytes, change: Change) -> bytes:
    """The value of a text field, with the new tempo if it had one."""
    if role == "bpm":
        return change.other_text(value.decode("latin-1")).encode("latin-1")
    if role == "autotags":
        old = from_text(value.decode("latin-1"))
        if (new := autotags_in_agreement(old, change)) != old:
            return to_text(new, header=b"").encode()
    return value


def has_markers(data: bytes) -> bool:
    """Serato leaves a grid of no markers in a file that it has not gridded."""
    return bool(data) and not data.startswith(GRID_VERSION + bytes(4))


def to_text(data: bytes, header: bytes = OBJECT_HEADER) -> str:
    """The form for FLAC and MP4. Mixxx drops a grid that lacks Serato's extra last character."""
    text = base64.b64encode(header + data).decode().rstrip("=")
    lines = (text[at : at + _LINE_CHARACTERS] for at in range(0, len(text), _LINE_CHARACTERS))
    return "\n".join(lines) + "A"


def from_text(text: str, *, has_extra_character: bool = True) -> bytes:
    """A Serato object, from the base64 that FLAC, Ogg and MP4 files keep it in."""
    digits = re.sub("[^A-Za-z0-9+/]", "", text)
    digits = digits[:-1] if has_extra_character else digits
    whole = digits[:-1] if len(digits) % 4 == 1 else digits
    return base64.b64decode(whole + "==").removeprefix(OBJECT_HEADER)
