"""What a file's headers tell and FFmpeg does not: where its tags lie, and why it cannot be read.

FFmpeg decodes protected audio as silence, as noise or not at all, and quietly reads what is there
of a file that was cut short. Careless taggers put a new tag beside the old one.
"""

import os
import re
from collections.abc import Iterator
from typing import BinaryIO, Literal, NamedTuple
from uuid import UUID

MP4_HEADER_BYTES = 8

_AUDIBLE = "Audible's DRM"
# By the name that an MP4 gives its audio in place of the codec's.
_MP4_SCHEMES = {b"drms": "Apple's FairPlay DRM", b"aavd": _AUDIBLE, b"enca": "encryption"}
_MP4_WAY_TO_CODEC = (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd")
_MP4_CODEC_AT = 12
# Formats that exist only to protect, by their first bytes.
_SIGNATURES = {
    rb"....\x57\x90\x75\x36": _AUDIBLE,
    rb"....ftypodcf": "OMA DRM",
    rb"CTENFDAM": "NetEase's DRM",
}
_WMA_HEADER = UUID("75b22630-668e-11cf-a6d9-00aa0062ce6c").bytes_le
_WMA_FIRST_OBJECT_AT = 30
_WMA_OBJECT_HEADER_BYTES = 24
_WMA_DRM_OBJECTS = {
    UUID("2211b3fb-bd23-11d2-b4b7-00a0c955fc6e").bytes_le,  # Content Encryption
    UUID("298ae614-2622-4c17-b935-dae07ee9289c").bytes_le,  # Extended Content Encryption
    UUID("9a04f079-9840-4286-ab92-e65be0885f95").bytes_le,  # PlayReady
}
_OPENMG_NO_KEY = (b"\xff\xff", b"\xff\x80")

_BYTE_ORDERS: dict[bytes, Literal["little", "big"]] = {b"RIFF": "little", b"FORM": "big"}
# A program that writes to a pipe cannot know the size, and states one near 2 or 4 GB.
UNKNOWN_SIZE = 0x7F00_0000
# Some writers count the header twice, or a padding byte that they leave out.
_SIZE_SLACK_BYTES = 128
_OGG_HEADER_BYTES = 27
_LONGEST_OGG_PAGE = _OGG_HEADER_BYTES + 255 + 255 * 255

ID3_HEADER_BYTES = 10
FOOTER_FLAG = 0x10
APE_MARK = b"APETAGEX"
APE_HEADER_BYTES = 32

_ID3V1_BYTES = 128
_ID3V1_EXTENSION_BYTES = 227
_PADDING_READS = (1 << 10, 1 << 20)


def protection_of_file(file: BinaryIO) -> str | None:
    """What protects the file, if its header tells."""
    file.seek(0)
    head = file.read(_WMA_FIRST_OBJECT_AT)
    for signature, scheme in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return scheme
    if head[4:8] == b"ftyp":
        return _mp4_scheme(file)
    if head.startswith(_WMA_HEADER) and _has_drm_object(file, head):
        return "Windows Media DRM"
    if head.startswith(b"ea3") and _has_openmg_key(file, from_syncsafe(head[6:10])):
        return "Sony's OpenMG DRM"
    return None


def _mp4_scheme(file: BinaryIO) -> str | None:
    """FFmpeg does not tell: it names the codec that lies under the encryption."""
    places = [range(file.seek(0, os.SEEK_END))]
    for step in _MP4_WAY_TO_CODEC:
        places = [
            range(content.start, min(content.stop, parent.stop))
            for parent in places
            for name, content in mp4_atoms(file, parent)
            if name == step
        ]
    for description in places:
        file.seek(description.start + _MP4_CODEC_AT)
        if scheme := _MP4_SCHEMES.get(file.read(4)):
            return scheme
    return None


def mp4_atoms(file: BinaryIO, parent: range) -> Iterator[tuple[bytes, range]]:
    """Each atom's name, and where its content lies. The last may claim to end behind `parent`."""
    at = parent.start
    while at + MP4_HEADER_BYTES <= parent.stop:
        file.seek(at)
        size, name = int.from_bytes(file.read(4)) or parent.stop - at, file.read(4)
        if size == 1:  # a longer number follows
            size = int.from_bytes(file.read(8))
        if at + size < file.tell():
            return
        at += size
        yield name, range(file.tell(), at)


def _has_drm_object(file: BinaryIO, head: bytes) -> bool:
    at = _WMA_FIRST_OBJECT_AT
    end = min(int.from_bytes(head[16:24], "little"), file.seek(0, os.SEEK_END))
    while at < end:
        file.seek(at)
        kind, size = file.read(16), int.from_bytes(file.read(8), "little")
        if kind in _WMA_DRM_OBJECTS:
            return True
        if size < _WMA_OBJECT_HEADER_BYTES:
            break
        at += size
    return False


def _has_openmg_key(file: BinaryIO, tag_bytes: int) -> bool:
    file.seek(ID3_HEADER_BYTES + tag_bytes)
    header = file.read(8)
    return header.startswith(b"EA3") and header[6:] not in _OPENMG_NO_KEY


def is_cut_short(file: BinaryIO) -> bool:
    """Whether a WAV or AIFF file is smaller than it states, or an Ogg file ends in mid-page."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    mark, stated = file.read(4), file.read(4)
    if mark in _BYTE_ORDERS:
        return size + _SIZE_SLACK_BYTES < int.from_bytes(stated, _BYTE_ORDERS[mark]) < UNKNOWN_SIZE
    if mark != b"OggS":
        return False
    file.seek(max(0, size - _LONGEST_OGG_PAGE))
    tail = file.read()
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < _OGG_HEADER_BYTES:
        return True
    body = _OGG_HEADER_BYTES + page[_OGG_HEADER_BYTES - 1]
    return len(page) < body + sum(page[_OGG_HEADER_BYTES:body])


class Stack(NamedTuple):
    tags: list[range]  # the bytes of each
    end: int  # behind the last tag and any zeros that follow it

    @property
    def adjoining(self) -> list[range]:
        """The tags from the file's very start to the first gap: those that decoders skip."""
        tags: list[range] = []
        for tag in self.tags:
            if tag.start != (tags[-1].stop if tags else 0):
                break
            tags.append(tag)
        return tags

    @property
    def adjoining_end(self) -> int:
        return sum(map(len, self.adjoining))


def stack_at(file: BinaryIO, start: int = 0) -> Stack:
    """The tags that follow each other from `start`, with or without zeros between them."""
    tags: list[range] = []
    while True:
        start = _behind_zeros(file, start)
        file.seek(start)
        length = tag_length(file.read(ID3_HEADER_BYTES))
        if not length:
            return Stack(tags, start)
        tags.append(range(start, start + length))
        start += length


def flac_start(file: BinaryIO) -> int | None:
    """Where a FLAC stream begins, behind any tags; None if the file holds none."""
    start = file.seek(stack_at(file).end)
    return start if file.read(4) == b"fLaC" else None


def trailing_tags(file: BinaryIO) -> list[range]:
    """The bytes of each tag at the file's end, in order."""
    tags: list[range] = []
    end = file.seek(0, os.SEEK_END)
    while True:
        start = file.seek(max(0, end - _ID3V1_BYTES - _ID3V1_EXTENSION_BYTES))
        size = _last_tag_size(file.read(end - start))
        if not 0 < size < end:
            return tags
        tags.insert(0, range(end - size, end))
        end -= size


def end_of_audio(file: BinaryIO) -> int:
    """Where the tags at a file's end begin. FFmpeg takes parts of them for MP3 or FLAC frames."""
    tags = trailing_tags(file)
    return tags[0].start if tags else file.seek(0, os.SEEK_END)


def tag_length(head: bytes) -> int:
    """The whole length of the tag that `head` begins with; 0 if there is none."""
    if len(head) < ID3_HEADER_BYTES or not head.startswith(b"ID3"):
        return 0
    has_footer = head[3] == 4 and head[5] & FOOTER_FLAG
    return ID3_HEADER_BYTES + from_syncsafe(head[6:10]) + (ID3_HEADER_BYTES if has_footer else 0)


def from_syncsafe(size: bytes) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(size)))


def _behind_zeros(file: BinaryIO, start: int) -> int:
    """`start` itself if the zeros are too many to be padding."""
    for size in _PADDING_READS:
        file.seek(start)
        content = file.read(size)
        if rest := content.lstrip(b"\0"):
            return start + len(content) - len(rest)
    return start


def _last_tag_size(tail: bytes) -> int:
    if (ape := tail[-APE_HEADER_BYTES:]).startswith(APE_MARK):
        has_header = int.from_bytes(ape[20:24], "little") >> 31
        return int.from_bytes(ape[12:16], "little") + APE_HEADER_BYTES * has_header
    if tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
        return int(tail[-15:-9]) + 15
    if tail[-ID3_HEADER_BYTES:].startswith(b"3DI\4"):
        return from_syncsafe(tail[-4:]) + 2 * ID3_HEADER_BYTES
    if tail[-_ID3V1_BYTES:].startswith(b"TAG"):
        return _ID3V1_BYTES + _ID3V1_EXTENSION_BYTES * tail.startswith(b"TAG+")
    return 0
