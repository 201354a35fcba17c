"""Small music files, and the parts of their tags."""

import struct

import mutagen
import numpy as np
from mutagen import id3
from mutagen.flac import Picture
from mutagen.mp4 import MP4Cover
from tinytag import TinyTag

from sample_stripes.encode import write_audio
from sample_stripes.synth import track
from stripebpm.programs.offsets import decoder_offset
from stripebpm.tags import writing
from stripebpm.tags.change import Change, tempo_in
from stripes.system.identity import revision
from tests.stripebpm.tags.other_readers import checked_by_others

AUDIO = np.stack([track("house", 124, 1, rate=48000)] * 2)
CODECS = {
    "mp3": "libmp3lame",
    "wav": "pcm_s16le",
    "aiff": "pcm_s16be",
    "flac": "flac",
    "ogg": "vorbis",
    "opus": "libopus",
    "m4a": "aac",
}
LAME_DELAY = 576
COVER = b"\xff\xd8\xff\xe0" + bytes(range(256)) * 4


def timeline_shift(path, program):
    return decoder_offset(path, program).seconds


def write_unchecked(path, bpm=None, grid=None):
    writing.write_tags(str(path), Change(bpm, grid, tempo_in(bpm)), revision(str(path)))


def write_tags(path, bpm=None, grid=None, reworded=()):
    """Every file that a test tags this way is read back by TagLib, and decoded by FFmpeg."""
    with checked_by_others(path, bpm, grid, reworded):
        write_unchecked(path, bpm, grid)


def song(folder, suffix, *, tagged=True):
    options = {"id3v2_version": "0"} if suffix == "mp3" else None
    path = write_audio(folder / f"a.{suffix}", AUDIO, CODECS[suffix], rate=48000, options=options)
    if not tagged:
        return path
    file, saving = mutagen.File(path), {}
    if file.tags is None:
        file.add_tags()
    if isinstance(file.tags, id3.ID3):
        file.tags.add(id3.TIT2(1, "Café"))
        file.tags.add(id3.APIC(0, "image/jpeg", 3, "", COVER))
        file.tags.add(id3.GEOB(0, "application/octet-stream", "", "Serato Markers2", b"\1\1cues"))
        saving = {"v2_version": 3}
    elif suffix == "m4a":
        file.update(
            {"\xa9nam": "Café", "covr": [MP4Cover(COVER)], "----:com.serato.dj:x": [b"cues"]}
        )
    else:
        file.update({"title": "Café", "SERATO_MARKERS_V2": "cues"})
        if suffix == "flac":
            picture = Picture()
            picture.data = COVER
            file.add_picture(picture)
    file.save(**saving)
    return path


def all_but_bpm(path):
    file = mutagen.File(path)
    tags = {k: v for k, v in file.tags.items() if "bpm" not in k.lower() and k != "tmpo"}
    pictures = [picture.data for picture in getattr(file, "pictures", [])]
    return tags, pictures, getattr(file.tags, "version", None), path.stat().st_mode


def independent_bpm(path):
    return TinyTag.get(path).other["bpm"]


def frame(name, content, size=None):
    return name + (size or len(content).to_bytes(4)) + b"\0\0" + content


def tag_of(version, body, flags=0):
    return b"ID3" + bytes([version, 0, flags, 0, 0, len(body) >> 7, len(body) & 127]) + body


def append(path, content):
    path.write_bytes(path.read_bytes() + content)
    return path


def id3v1(title, artist=b""):
    return struct.pack("3s30s30s30s4s29sBB", b"TAG", title, artist, b"LP", b"1999", b"Hi", 7, 35)


def chunk(name, content, order="little"):
    return name + len(content).to_bytes(4, order) + content + bytes(len(content) % 2)


def with_chunks(path, added):
    content = path.read_bytes() + added
    size = (len(content) - 8).to_bytes(4, "little" if path.suffix == ".wav" else "big")
    path.write_bytes(content[:4] + size + content[8:])
    return path


def with_stated_delay(content, samples=LAME_DELAY):
    """An MP3's bytes, with this encoder delay in the tag of its first frame.

    Below 32 kHz the FFmpeg in PyAV 19.1 states 47 samples there, though LAME still delays by 576.
    """
    at = content.index(b"Lav", content.index(b"Info")) + 21
    end_padding = int.from_bytes(content[at : at + 3]) & 0xFFF
    return content[:at] + (samples << 12 | end_padding).to_bytes(3) + content[at + 3 :]


def sign_as_lame(path, *, sound=True):
    """Make FFmpeg's tag in the first frame LAME's, with a right or a wrong checksum."""
    content = bytearray(path.read_bytes())
    at = content.index(b"Lav", content.index(b"Info"))
    content[at : at + 9] = b"LAME3.100"
    # CRC-16/ARC by long division, so that it shares no code with the one under test.
    start = content.rindex(b"\xff", 0, content.index(b"Info"))
    rest = int("".join(f"{byte:08b}"[::-1] for byte in content[start : at + 34]), 2) << 16
    while rest.bit_length() > 16:
        rest ^= 0x18005 << rest.bit_length() - 17
    content[at + 34 : at + 36] = (int(f"{rest:016b}"[::-1], 2) ^ (not sound)).to_bytes(2)
    path.write_bytes(content)
    return path
