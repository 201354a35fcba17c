"""Finding the ID3 tag of an MP3, WAV or AIFF file, and copying the file with that tag changed."""

import shutil
from typing import BinaryIO

from analyzer.library.tags import chunks, id3, legacy
from analyzer.library.tags.change import Change, TagError
from analyzer.library.tags.mp3 import first_frame

_COPY_BYTES = 1 << 20
_AUDIO_CHUNKS = (b"data", b"SSND")
# More than this behind the last whole chunk may be audio that its chunk fails to count.
_MOST_STRAY_BYTES = 1 << 16


def front_tag(file: BinaryIO) -> tuple[int, bytes]:
    """Where an MP3's tag starts, and its bytes: none if there is no tag."""
    file.seek(0)
    start = 0
    if not id3.tag_length(file.read(id3.HEADER_BYTES)) and (frame := first_frame(file)):
        file.seek(0)
        behind_junk = id3.HEADER.search(file.read(frame.offset))
        start = behind_junk.start() if behind_junk else 0
    file.seek(start)
    length = id3.tag_length(file.read(id3.HEADER_BYTES))
    file.seek(start)
    return start, file.read(length)


def chunk_tag(file: BinaryIO) -> bytes:
    return next((chunk.read(file) for chunk in chunks.chunks_of(file) if chunk.is_id3), b"")


def copy_with_front_tag(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    """The tag goes first, where players look. Junk stays: without it the timeline could move."""
    start, tag = front_tag(source)
    target.write(id3.changed_tag(tag, change, legacy.stream_frames(source).values()))
    _copy(source, target, 0, start)
    source.seek(start + len(tag))
    shutil.copyfileobj(source, target)


def copy_with_tag_chunk(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    """For WAV and AIFF, where the tag is a chunk: the first such, or a new last one."""
    order, found = chunks.byte_order(source), chunks.chunks_of(source)
    _refuse_broken_chunks(source, found)
    old = next((chunk for chunk in found if chunk.is_id3), None)
    inherited = legacy.chunk_frames(source).values()
    tag = id3.changed_tag(old.read(source) if old else b"", change, inherited)
    tag += b"\0" * (len(tag) % 2)
    name = old.name if old else b"id3 " if order == "little" else b"ID3 "
    new_chunk = name + len(tag).to_bytes(4, order) + tag

    _copy(source, target, 0, chunks.FILE_HEADER_BYTES)
    for chunk in found:
        if chunk is old:
            target.write(new_chunk)
        else:
            _copy(source, target, chunk.start - chunks.HEADER_BYTES, chunk.end)
            # Players would not find a tag behind a missing pad byte.
            target.write(b"\0" * (target.tell() % 2))
    if not old:
        target.write(new_chunk)
    form_size = target.tell() - chunks.HEADER_BYTES
    if form_size >= 1 << 32:
        raise TagError("it is too large to take a tag")
    source.seek(found[-1].end)
    shutil.copyfileobj(source, target)
    target.seek(4)
    target.write(form_size.to_bytes(4, order))


def _refuse_broken_chunks(file: BinaryIO, found: list[chunks.FileChunk]) -> None:
    audio = next((chunk for chunk in found if chunk.name in _AUDIO_CHUNKS), None)
    if audio is None:
        raise TagError("its chunk sizes do not match the file: the audio is missing or cut short")
    order = chunks.byte_order(file)
    form_end = chunks.HEADER_BYTES + int.from_bytes(file.read(4), order)
    stray = min(form_end, file.seek(0, 2)) - found[-1].end
    if not audio.size or (found[-1] is audio and stray > _MOST_STRAY_BYTES):
        raise TagError("its chunk sizes do not match the file: the audio is longer than stated")
    file.seek(found[-1].end)
    if file.read(4).lower() == b"id3 ":
        raise TagError("its ID3 tag is cut short")


def _copy(source: BinaryIO, target: BinaryIO, start: int, end: int) -> None:
    source.seek(start)
    for at in range(start, end, _COPY_BYTES):
        target.write(source.read(min(_COPY_BYTES, end - at)))
