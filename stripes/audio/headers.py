"""What a file's headers tell and FFmpeg does not: that it is copy-protected, or was cut short.

FFmpeg decodes protected audio as silence, as noise or not at all, and quietly reads what is there.
"""

import os
import re
from collections.abc import Iterator
from typing import BinaryIO, Literal
from uuid import UUID

from stripes.audio.id3_stack import HEADER_BYTES, from_syncsafe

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
_UNKNOWN_SIZE = 0x7F00_0000
# Some writers count the header twice, or a padding byte that they leave out.
_SIZE_SLACK_BYTES = 128
_OGG_HEADER_BYTES = 27
_LONGEST_OGG_PAGE = _OGG_HEADER_BYTES + 255 + 255 * 255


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
    file.seek(HEADER_BYTES + tag_bytes)
    header = file.read(8)
    return header.startswith(b"EA3") and header[6:] not in _OPENMG_NO_KEY


def is_cut_short(file: BinaryIO) -> bool:
    """Whether a WAV or AIFF file is smaller than it states, or an Ogg file ends in mid-page."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    mark, stated = file.read(4), file.read(4)
    if mark in _BYTE_ORDERS:
        return size + _SIZE_SLACK_BYTES < int.from_bytes(stated, _BYTE_ORDERS[mark]) < _UNKNOWN_SIZE
    if mark != b"OggS":
        return False
    file.seek(max(0, size - _LONGEST_OGG_PAGE))
    tail = file.read()
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < _OGG_HEADER_BYTES:
        return True
    body = _OGG_HEADER_BYTES + page[_OGG_HEADER_BYTES - 1]
    return len(page) < body + sum(page[_OGG_HEADER_BYTES:body])
