"""The first frame of an MP3, which decides where each decoder has the file's start."""

import re
from typing import BinaryIO, Literal, NamedTuple

from stripes.audio.headers import ID3_HEADER_BYTES, flac_start, stack_at

_SEARCH_BYTES = (1 << 14, 1 << 20)
_FFMPEG_SEARCH_BYTES = 1 << 16
# One header is found by chance in any data; this many in a row are not.
_FRAMES_IN_A_ROW = 4
_DECODER_DELAY_SAMPLES = 529
_XING_FIELDS = (4, 4, 100, 4)  # the bytes of its optional frame count, size, seek table and quality
_XING_FIELDS_AT = 8  # behind its name and its flags
_LAME_BYTES = 36
_VBRI_AT = 36
_BITS_OF_A_STREAM = 0xFFFE0CCF  # version, layer, rate, channel mode, copyright and emphasis
_SYNC = re.compile(rb"\xff(?=[\xe2-\xff])")
# Containers that may hold MP3 frames, or pass for them, and that no tag may precede.
_OTHER_FILES = (
    *(b"RIFF", b"RF64", b"riff", b"FORM", b"OggS", b"fLaC", b"caff", b".snd", b"MAC ", b"wvpk"),
    *(b"FLV\1", b"\x1a\x45\xdf\xa3", b"\x30\x26\xb2\x75", b"\0\0\1\xba"),
)
# By whether it is MPEG-1, and by layer: the samples of a frame, and the kbit/s of each index.
_LOW_BIT_RATES = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_LAYERS = {
    (True, 2): (1152, (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384)),
    (True, 3): (1152, (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)),
    (False, 2): (1152, _LOW_BIT_RATES),
    (False, 3): (576, _LOW_BIT_RATES),
}


class _Header(NamedTuple):
    rate: int
    samples: int
    length: int  # bytes
    xing_at: int  # where a Xing header would be: behind the side information


class FirstFrame(NamedTuple):
    offset: int
    header: _Header
    content: bytes  # with the header of the next
    behind_junk: bool
    is_lost: bool  # to FFmpeg, in the end of a tag that it took for audio


class Timing(NamedTuple):
    """What decides where each program has the start of an MP3."""

    header: Literal["no header", "a LAME header", "another header"]
    dropped: int  # the samples that FFmpeg, our decoder, leaves out
    frame: int  # samples
    rate: int
    has_unsigned_xing: bool  # a Xing header without the checksum that LAME signs its own with


def first_frame(file: BinaryIO) -> FirstFrame | None:
    """None if the file is no MP3."""
    file.seek(0)
    head = file.read(ID3_HEADER_BYTES)
    if head.startswith(_OTHER_FILES) or head[4:8] == b"ftyp" or flac_start(file) is not None:
        return None
    stack = stack_at(file)
    for size in _SEARCH_BYTES:
        file.seek(stack.end)
        content = file.read(size)
        for sync in _SYNC.finditer(content):
            if header := _starts_a_row(content, at := sync.start()):
                offset, frame = stack.end + at, content[at : at + header.length + 4]
                junk_bytes = offset - stack.adjoining_end
                is_lost = junk_bytes >= _FFMPEG_SEARCH_BYTES and stack.tags != stack.adjoining
                return FirstFrame(offset, header, frame, junk_bytes > 0, is_lost)
    return None


def timing_of(file: BinaryIO) -> Timing | None:
    """From the Xing, LAME or VBRI header in the first frame. None if the file is no MP3."""
    frame = first_frame(file)
    if frame is None:
        return None
    header, content = frame.header, frame.content
    xing = content[header.xing_at : header.length]
    has_xing = xing.startswith((b"Xing", b"Info"))
    # Each bit of the flags says that one of the optional fields is there. LAME's header follows.
    flags = int.from_bytes(xing[4:_XING_FIELDS_AT])
    field_sizes = [size if flags >> bit & 1 else 0 for bit, size in enumerate(_XING_FIELDS)]
    frame_and_byte_counts = xing[_XING_FIELDS_AT : _XING_FIELDS_AT + sum(field_sizes[:2])]
    lame_at = header.xing_at + _XING_FIELDS_AT + sum(field_sizes)
    lame = content[lame_at : lame_at + _LAME_BYTES] if has_xing else b""

    # FFmpeg, our decoder, looks for a header only in the very first bytes. It drops a frame that
    # holds one, and also takes a frame that is unlike the next for junk.
    ffmpeg_looks = not frame.behind_junk
    has_counts = has_xing and any(frame_and_byte_counts)
    is_header = ffmpeg_looks and (has_counts or content.startswith(b"VBRI", _VBRI_AT))
    dropped = header.samples if is_header or _is_unlike_the_next(frame) or frame.is_lost else 0
    if ffmpeg_looks and lame.startswith((b"LAME", b"Lavc", b"Lavf")):
        dropped += _encoder_delay(lame) + _DECODER_DELAY_SAMPLES

    if _has_lames_checksum(content, lame_at, lame):
        return Timing("a LAME header", dropped, header.samples, header.rate, False)
    if has_xing or is_header:
        return Timing("another header", dropped, header.samples, header.rate, has_xing)
    return Timing("no header", dropped, header.samples, header.rate, False)


def _is_unlike_the_next(frame: FirstFrame) -> bool:
    bits, next_bits = (
        int.from_bytes(frame.content[at : at + 4]) for at in (0, frame.header.length)
    )
    return bool((bits ^ next_bits) & _BITS_OF_A_STREAM)


def _encoder_delay(lame: bytes) -> int:
    """In samples. Three bytes of LAME's header hold it and the end's padding, in 12 bits each."""
    return int.from_bytes(lame[21:24]) >> 12


def _has_lames_checksum(frame: bytes, lame_at: int, lame: bytes) -> bool:
    """LAME ends its header with two bytes of checksum, over all of the frame before them."""
    checksum = _crc16(frame[: lame_at + _LAME_BYTES - 2]).to_bytes(2)
    return lame.startswith(b"LAME") and lame[_LAME_BYTES - 2 :] == checksum


def _starts_a_row(content: bytes, at: int) -> _Header | None:
    first = _header(content[at : at + 4])
    for _ in range(_FRAMES_IN_A_ROW):
        header = _header(content[at : at + 4])
        if not (first and header and header.rate == first.rate):
            return None
        at += header.length
    return first


def _header(four_bytes: bytes) -> _Header | None:
    bits = int.from_bytes(four_bytes)
    version, layer = bits >> 19 & 3, 4 - (bits >> 17 & 3)
    bit_rate_index, rate_index = bits >> 12 & 15, bits >> 10 & 3
    if bits >> 21 != 0x7FF or version == 1 or layer not in (2, 3):
        return None
    if bit_rate_index in (0, 15) or rate_index == 3:
        return None
    mpeg1, mono = version == 3, bits >> 6 & 3 == 3
    samples, bit_rates = _LAYERS[mpeg1, layer]
    rate = (44100, 48000, 32000)[rate_index] // {3: 1, 2: 2, 0: 4}[version]
    length = samples * 125 * bit_rates[bit_rate_index - 1] // rate + (bits >> 9 & 1)
    side_information = (17 if mono else 32) if mpeg1 else (9 if mono else 17)
    return _Header(rate, samples, length, 4 + side_information)


def _crc16(content: bytes) -> int:
    """CRC-16/ARC, with which LAME signs the frame up to that point."""
    crc = 0
    for byte in content:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc
