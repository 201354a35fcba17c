"""The older kinds of tag: APEv2, ID3v1, and the text chunks of WAV and AIFF.

Players stop showing them once a file has an ID3v2 tag, so their fields are given as the ID3v2.3
frames that say the same. Those behind the audio are changed as bytes.
"""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO, NamedTuple

from mutagen import id3

from stripebpm.tags import serato
from stripebpm.tags.change import Change, Field, role_of
from stripebpm.tags.chunks import chunks_of, info_items
from stripes.audio.headers import APE_HEADER_BYTES, APE_MARK, trailing_tags
from stripes.system.disk import read_range

_ID3V1 = struct.Struct("3s30s30s30s4s30sB")
_APE_FRAMES = {
    "title": "TIT2",
    "artist": "TPE1",
    "album": "TALB",
    "year": "TYER",
    "genre": "TCON",
    "track": "TRCK",
    "disc": "TPOS",
    "comment": "COMM",
    "composer": "TCOM",
    "bpm": "TBPM",
    "album artist": "TPE2",
    "albumartist": "TPE2",
    "subtitle": "TIT3",
    "grouping": "TIT1",
    "key": "TKEY",
    "initialkey": "TKEY",
    "label": "TPUB",
    "publisher": "TPUB",
    "isrc": "TSRC",
    "copyright": "TCOP",
    "mixartist": "TPE4",
    "conductor": "TPE3",
    "lyrics": "USLT",
}
_APE_PICTURES = {"cover art (front)": 3, "cover art (back)": 4}
_INFO_FRAMES = {
    b"INAM": "TIT2",
    b"IART": "TPE1",
    b"IPRD": "TALB",
    b"ICRD": "TYER",
    b"IGNR": "TCON",
    b"ITRK": "TRCK",
    b"IPRT": "TRCK",
    b"ICMT": "COMM",
    b"IMUS": "TCOM",
    b"ICOP": "TCOP",
    b"IBPM": "TBPM",
    b"ISFT": "TSSE",
    b"ITCH": "TENC",
    b"ISRC": "TSRC",
    b"IPUB": "TPUB",
    b"ILNG": "TLAN",
    b"IWRI": "TEXT",
    b"IMED": "TMED",
    b"IEDT": "TPE4",
    # ID3v2.3 has no frame for these, so they go by TagLib's names for them.
    b"IENG": "TXXX:ARRANGER",
    b"IBSU": "TXXX:ARTISTWEBPAGE",
    b"IDIT": "TXXX:ENCODINGTIME",
    b"ISTR": "TXXX:PERFORMER",
    b"ICNT": "TXXX:RELEASECOUNTRY",
}
_AIFF_FRAMES = {b"NAME": "TIT2", b"AUTH": "TPE1", b"ANNO": "COMM", b"(c) ": "TCOP"}

_APE_ITEM_HEAD = re.compile(rb"(....)(....)([ -~]+)\0", re.DOTALL)
_APE_SIZE_AT = 12


class _ApeItem(NamedTuple):
    key: str
    flags: bytes
    value: bytes

    @property
    def is_text(self) -> bool:
        return not self.flags[0] & 0b110

    def __bytes__(self) -> bytes:
        return (
            struct.pack("<I", len(self.value)) + self.flags + f"{self.key}\0".encode() + self.value
        )


class _ApeTag(NamedTuple):
    header: bytes  # may be empty
    items: list[_ApeItem]
    rest: bytes
    footer: bytes


def stream_frames(file: BinaryIO) -> dict[str, Any]:
    """From APEv2 and ID3v1. The first has the better word, as the second cuts its text short."""
    return {frame.HashKey: frame for frame in (*_id3v1_frames(file), *_ape_frames(file))}


def chunk_frames(file: BinaryIO) -> dict[str, Any]:
    """From a WAV's INFO list, or an AIFF's text chunks."""
    found = []
    for chunk in chunks_of(file):
        items = info_items(file, chunk)
        found += [(_INFO_FRAMES[item.name], item) for item in items if item.name in _INFO_FRAMES]
        if chunk.name in _AIFF_FRAMES:
            found.append((_AIFF_FRAMES[chunk.name], chunk))
    frames = (frame for name, item in found for frame in _frames(name, _decode(item.read(file))))
    return {frame.HashKey: frame for frame in frames}


def trailing_fields(file: BinaryIO) -> Iterator[Field]:
    """Those of all the tags behind the audio, of whatever kind."""
    for tag in _trailing(file):
        if isinstance(tag, _ApeTag):
            yield from (Field(item.key, bytes(item)) for item in tag.items)
        yield Field("tag at the end", tag.rest if isinstance(tag, _ApeTag) else tag)


def trailing_in_agreement(file: BinaryIO, change: Change) -> bytes:
    """All the tags behind the audio, with the new tempo in each field that had one."""
    tags = _trailing(file)
    return b"".join(_changed_ape(tag, change) if isinstance(tag, _ApeTag) else tag for tag in tags)


def _id3v1_frames(file: BinaryIO) -> Iterator[Any]:
    file.seek(max(0, file.seek(0, 2) - _ID3V1.size))
    mark, *texts, genre = _ID3V1.unpack(file.read(_ID3V1.size).ljust(_ID3V1.size))
    if mark != b"TAG":
        return
    for name, text in zip(("TIT2", "TPE1", "TALB", "TYER", "COMM"), texts, strict=True):
        yield from _frames(name, _decode(text))
    # Version 1.1 keeps the track number at the end of the comment.
    if (comment := texts[-1])[-1] and not comment[-2]:
        yield from _frames("TRCK", str(comment[-1]))
    if genre < len(id3.TCON.GENRES):
        yield from _frames("TCON", id3.TCON.GENRES[genre])


def _ape_frames(file: BinaryIO) -> Iterator[Any]:
    ape_tags = (tag for tag in _trailing(file) if isinstance(tag, _ApeTag))
    for item in (item for tag in ape_tags for item in tag.items):
        if item.is_text:
            text = "/".join(map(_decode, item.value.rstrip(b"\0").split(b"\0")))
            yield from _frames(_APE_FRAMES.get(item.key.lower(), f"TXXX:{item.key}"), text)
        elif item.key.lower() in _APE_PICTURES:
            picture = item.value.partition(b"\0")[2]  # behind its file name
            mime = "image/png" if picture.startswith(b"\x89PNG") else "image/jpeg"
            yield id3.APIC(0, mime, _APE_PICTURES[item.key.lower()], item.key, picture)


def _frames(name: str, text: str) -> Iterator[Any]:
    """The frames that hold a field: none if it is blank, and two for a whole date."""
    if not (text := text.strip()):
        return
    encoding = id3.Encoding.LATIN1 if max(text) <= "\xff" else id3.Encoding.UTF16
    if name == "TYER" and (date := re.match(r"(\d{4})-(\d\d)-(\d\d)", text)):
        text = date[1]
        yield id3.TDAT(encoding, date[3] + date[2])
    if name in ("COMM", "USLT"):
        yield id3.Frames[name](encoding, "eng", "", text)
    elif name.startswith("TXXX:"):
        yield id3.TXXX(encoding, name.removeprefix("TXXX:"), text)
    else:
        yield id3.Frames[name](encoding, text)


def _decode(field: bytes) -> str:
    """These tags name no encoding: UTF-8 if it is valid, else Western if it looks so.

    Other code pages stay the same bytes in Latin-1, for the players that are set to read them.
    """
    field = field.partition(b"\0")[0]
    with suppress(UnicodeDecodeError):
        return field.decode()
    # A fixed width can cut the last character of UTF-8 in two.
    with suppress(UnicodeDecodeError):
        if not (text := re.sub(rb"[\xc2-\xf4][\x80-\xbf]{0,2}$", b"", field).decode()).isascii():
            return text
    with suppress(UnicodeDecodeError):
        if not re.search(rb"[\x80-\xff]{3}|(\x82|\x83).\1", field):
            return field.decode("cp1252")
    return field.decode("latin-1")


def _changed_ape(tag: _ApeTag, change: Change) -> bytes:
    body = b""
    for item in tag.items:
        value = serato.field_in_agreement(role_of(item.key), item.value, change)
        body += bytes(item._replace(value=value))
    size = struct.pack("<I", len(body) + len(tag.rest) + APE_HEADER_BYTES)
    header, footer = (
        end and end[:_APE_SIZE_AT] + size + end[_APE_SIZE_AT + 4 :]
        for end in (tag.header, tag.footer)
    )
    return header + body + tag.rest + footer


def _trailing(file: BinaryIO) -> Iterator[_ApeTag | bytes]:
    for place in trailing_tags(file):
        content = read_range(file, place)
        body, footer = content[:-APE_HEADER_BYTES], content[-APE_HEADER_BYTES:]
        if not footer.startswith(APE_MARK):
            yield content
            continue
        header = body[:APE_HEADER_BYTES] if body.startswith(APE_MARK) else b""
        items, at = [], len(header)
        while head := _APE_ITEM_HEAD.match(body, at):
            if (end := head.end() + int.from_bytes(head[1], "little")) > len(body):
                break
            items.append(_ApeItem(head[3].decode(), head[2], body[head.end() : end]))
            at = end
        yield _ApeTag(header, items, body[at:], footer)
