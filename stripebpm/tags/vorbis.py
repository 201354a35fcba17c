"""The Vorbis comments of FLAC and Ogg files, as bytes.

mutagen saves by rebuilding each comment and picture, which loses whatever is against the spec.
"""

import io
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO, NamedTuple

from mutagen.ogg import OggPage

from stripebpm.tags import serato
from stripebpm.tags.change import EXPORT_INSTEAD, SAVE_AUDIO_ANEW, Change, Field, TagError, role_of
from stripes.audio.headers import flac_start
from stripes.system.disk import read_range

OGG_AUDIO = "audio pages"

_COMMENT_BLOCK = 4
_LAST_BLOCK = 0x80  # a flag on the kind
_LONGEST_BLOCK = (1 << 24) - 1
_FLAC_FRAME_MARKS = (b"\xff\xf8", b"\xff\xf9")
_OGG_VORBIS = b"\1vorbis"
_OGG_FLAC = b"\x7fFLAC"
# By how an Ogg stream begins: the bytes that stand before the comments in its second packet.
_OGG_LEADS = {_OGG_VORBIS: len(b"\3vorbis"), b"OpusHead": len(b"OpusTags"), _OGG_FLAC: 4}
_OGG_HEADER_BYTES = 27
_FROM_ID3 = {
    "TIT2": "TITLE",
    "TPE1": "ARTIST",
    "TALB": "ALBUM",
    "TCON": "GENRE",
    "TYER": "DATE",
    "TDRC": "DATE",
    "TRCK": "TRACKNUMBER",
}


class _Comments(NamedTuple):
    vendor: bytes = b""
    entries: tuple[bytes, ...] = ()  # each is NAME=value, or should be
    rest: bytes = b""

    @classmethod
    def parsed(cls, content: bytes) -> "_Comments":
        stream = io.BytesIO(content)

        def read(size: int) -> bytes:
            if len(found := stream.read(size)) < size:
                raise TagError("its Vorbis comments are damaged")
            return found

        def number() -> int:
            return int.from_bytes(read(4), "little")

        vendor = read(number())
        return cls(vendor, tuple(read(number()) for _ in range(number())), stream.read())

    def __bytes__(self) -> bytes:
        vendor, *entries = (len(x).to_bytes(4, "little") + x for x in (self.vendor, *self.entries))
        return vendor + len(entries).to_bytes(4, "little") + b"".join(entries) + self.rest

    def texts(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for entry in self.entries:
            found[_name(entry)].append(entry.partition(b"=")[2].decode(errors="replace"))
        return found

    def fields(self) -> list[Field]:
        entries = (Field(_name(entry), entry) for entry in self.entries)
        return [Field("vendor", self.vendor), *entries, Field("padding", self.rest)]

    def changed(self, change: Change, added: Mapping[str, str]) -> "_Comments":
        ours = dict(added)
        if change.bpm:
            ours["BPM"] = change.bpm
        if change.grid:
            ours[serato.FLAC_FIELD] = serato.to_text(change.grid)
        kept = [_in_agreement(entry, change) for entry in self.entries if _name(entry) not in ours]
        new = [f"{name}={text}".encode() for name, text in ours.items()]
        return self._replace(entries=(*kept, *new))


def flac_texts(file: BinaryIO) -> dict[str, list[str]]:
    """The values of each Vorbis comment, by its name."""
    blocks, _ = _flac_blocks(file)
    comments = (content for kind, content in blocks if kind == _COMMENT_BLOCK)
    return next(map(_Comments.parsed, comments), _Comments()).texts()


def flac_fields(file: BinaryIO, end: int) -> Iterator[Field]:
    """Each comment, each other block, and the audio up to byte `end`."""
    blocks, audio_start = _flac_blocks(file)
    for kind, content in blocks:
        is_comments = kind == _COMMENT_BLOCK
        yield from _Comments.parsed(content).fields() if is_comments else [Field("block", content)]
    yield Field("audio", range(audio_start, end))


def changed_flac_head(file: BinaryIO, change: Change, id3_frames: Any) -> tuple[bytes, int]:
    """The stream up to its audio, with the change made, and where that audio starts in `file`."""
    blocks, audio_start = _flac_blocks(file)
    if file.read(2) not in _FLAC_FRAME_MARKS:
        raise TagError("its FLAC blocks do not end where the audio begins", SAVE_AUDIO_ANEW)
    if all(kind != _COMMENT_BLOCK for kind, _ in blocks):
        blocks.insert(1, (_COMMENT_BLOCK, bytes(_Comments())))
    head = b"fLaC"
    for number, (kind, content) in enumerate(blocks, start=1):
        if kind == _COMMENT_BLOCK:
            comments = _Comments.parsed(content)
            content = bytes(comments.changed(change, _inherited(comments, id3_frames)))
        head += _block(kind | _LAST_BLOCK if number == len(blocks) else kind, content)
    return head, audio_start


def ogg_texts(file: BinaryIO) -> dict[str, list[str]]:
    """The values of each Vorbis comment, by its name."""
    header = _ogg_header(file)
    return _Comments.parsed(header.packets[0][header.lead :]).texts()


def ogg_fields(file: BinaryIO) -> Iterator[Field]:
    """All that an Ogg file holds, for comparing the file before and after a change."""
    header = _ogg_header(file, with_setup=True)
    yield Field("first page", range(header.pages[0].offset))
    yield from _Comments.parsed(header.packets[0][header.lead :]).fields()
    yield from (Field("codec setup", packet) for packet in header.packets[1:])
    audio_start = header.pages[-1].offset + header.pages[-1].size
    yield Field(OGG_AUDIO, range(audio_start, file.seek(0, io.SEEK_END)))


def unnumbered_pages(file: BinaryIO, place: range) -> Iterator[bytes]:
    """Without each page's number and checksum, which change when the comments need a new page."""
    file.seek(place.start)
    while (head := file.read(_OGG_HEADER_BYTES)).startswith(b"OggS"):
        lengths = file.read(head[-1])
        yield head[:18] + lengths + file.read(sum(lengths))
    yield head + file.read()


def copy_ogg(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    """Copy an Ogg file, with the change made in its comments."""
    pages, (old, *others), lead, is_flac = _ogg_header(source)
    new = bytes(_Comments.parsed(old[lead:]).changed(change, {}))
    packets = [_block(old[0], new) if is_flac else old[:lead] + new, *others]
    new_pages = OggPage.from_packets(packets, pages[0].sequence)
    # The pages are replaced before the audio follows, which would else have to move.
    target.write(read_range(source, range(pages[-1].offset + pages[-1].size)))
    OggPage.replace(target, pages, new_pages)
    audio_start = target.seek(0, io.SEEK_END)
    shutil.copyfileobj(source, target)
    if len(new_pages) != len(pages):
        target.seek(audio_start)
        OggPage.renumber(target, pages[0].serial, new_pages[-1].sequence + 1)


class _OggHeader(NamedTuple):
    pages: list[Any]  # mutagen's, from the first to the last that holds some of the comments
    packets: list[bytes]  # on those pages; the first has the comments
    lead: int
    is_flac: bool


def _ogg_header(file: BinaryIO, *, with_setup: bool = False) -> _OggHeader:
    """`with_setup` goes on through Vorbis's next packet, which may or may not share a page."""
    file.seek(0)
    first = OggPage(file)
    mark = next((mark for mark in _OGG_LEADS if first.packets[0].startswith(mark)), None)
    if mark is None:
        raise TagError("it is an Ogg file of neither Vorbis, Opus nor FLAC", EXPORT_INSTEAD)
    least_packets = 2 if with_setup and mark == _OGG_VORBIS else 1
    pages: list[Any] = []
    while not pages or not pages[-1].complete or len(OggPage.to_packets(pages)) < least_packets:
        if (page := OggPage(file)).serial == first.serial:
            pages.append(page)
    return _OggHeader(pages, OggPage.to_packets(pages), _OGG_LEADS[mark], mark == _OGG_FLAC)


def _flac_blocks(file: BinaryIO) -> tuple[list[tuple[int, bytes]], int]:
    """The kind and the content of each block before the audio, and where the audio starts."""
    file.seek((flac_start(file) or 0) + len(b"fLaC"))
    blocks = []
    while len(head := file.read(4)) == 4:
        blocks.append((head[0] & ~_LAST_BLOCK, file.read(int.from_bytes(head[1:]))))
        if head[0] & _LAST_BLOCK:
            break
    return blocks, file.tell()


def _block(kind: int, content: bytes) -> bytes:
    if len(content) > _LONGEST_BLOCK:
        raise TagError("its Vorbis comments have no room for more", "remove a picture from them")
    return bytes([kind]) + len(content).to_bytes(3) + content


def _name(entry: bytes) -> str:
    name, equals, _ = entry.partition(b"=")
    return name.decode(errors="replace").upper() if equals else ""


def _in_agreement(entry: bytes, change: Change) -> bytes:
    name, equals, value = entry.partition(b"=")
    return name + equals + serato.field_in_agreement(role_of(_name(entry)), value, change)


def _inherited(comments: _Comments, id3_frames: Any) -> dict[str, str]:
    """Some players show a FLAC's ID3 tag only while it has no comments of its own."""
    own = comments.texts()
    if "TITLE" in own or "ARTIST" in own:
        return {}
    return {
        name: "/".join(map(str, id3_frames[frame].text))
        for frame, name in _FROM_ID3.items()
        if frame in id3_frames and name not in own
    }
