"""Finding the ID3 tags of an MP3, WAV or AIFF file, and copying the file with them changed.

Of several tags the first has the last word, as many players read no other. So a change goes into
the first, and into a later one only where that would contradict it.
"""

import io
import shutil
from collections.abc import Iterable
from typing import Any, BinaryIO

from mutagen import MutagenError

from analyzer.library.tags import chunks, id3, legacy, serato
from analyzer.library.tags.change import Change, TagError
from analyzer.library.tags.mp3 import first_frame
from stripes.audio.id3_stack import stack_at

_COPY_BYTES = 1 << 20
_AUDIO_CHUNKS = (b"data", b"SSND")
# More than this behind the last whole chunk may be audio that its chunk fails to count.
_MOST_STRAY_BYTES = 1 << 16


def front_tags(file: BinaryIO) -> list[bytes]:
    """All before the audio, in order. In an MP3 they may lie among junk."""
    places, end = stack_at(file)
    frame = first_frame(file)
    while frame and end < frame.offset:
        file.seek(end)
        behind_junk = id3.HEADER.search(file.read(frame.offset - end))
        if not behind_junk:
            break
        more_places, end = stack_at(file, end + behind_junk.start())
        places += more_places
    return [_read(file, place) for place in places]


def chunk_tags(file: BinaryIO) -> list[bytes]:
    """Those of every tag chunk, in order."""
    tag_chunks = [chunk for chunk in chunks.chunks_of(file) if chunk.is_id3]
    return [tag for chunk in tag_chunks for tag in _tags_in(chunk, file)]


def frames_of_each(tags: list[bytes]) -> list[Any]:
    """A later tag that is damaged has no frames, so that it does not cost us the first."""
    return [*map(id3.parsed, tags[:1]), *map(_readable_frames, tags[1:])]


def copy_with_front_tags(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    """All from the first gap on stays byte for byte, tags too.

    Decoders may take some of that for audio, so a change there could move the timeline and the
    fingerprint. If the gap comes before any tag, the first is copied to where players look.
    """
    stack, tags = stack_at(source), front_tags(source)
    # With several tags, the older kinds are hidden already.
    inherited = legacy.stream_frames(source).values() if len(tags) <= 1 else ()
    target.write(_changed_stack(tags[: len(stack.adjoining) or 1], change, inherited))
    source.seek(stack.adjoining_end)
    shutil.copyfileobj(source, target)


def copy_with_tag_chunks(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    """For WAV and AIFF, where the tag is a chunk. A file with none gets a new last one."""
    order, found = chunks.byte_order(source), chunks.chunks_of(source)
    _refuse_broken_chunks(source, found)
    first = next((chunk for chunk in found if chunk.is_id3), None)
    inherited = legacy.chunk_frames(source).values() if len(chunk_tags(source)) <= 1 else ()
    first_content = _changed_stack(_tags_in(first, source) if first else [], change, inherited)

    def write_chunk(name: bytes, content: bytes) -> None:
        content += b"\0" * (len(content) % 2)
        target.write(name + len(content).to_bytes(4, order) + content)

    _copy(source, target, 0, chunks.FILE_HEADER_BYTES)
    for chunk in found:
        if chunk is first:
            write_chunk(chunk.name, first_content)
        elif chunk.is_id3:
            write_chunk(chunk.name, _in_agreement(_tags_in(chunk, source), change))
        else:
            _copy(source, target, chunk.start - chunks.HEADER_BYTES, chunk.end)
            # Players would not find a tag behind a missing pad byte.
            target.write(b"\0" * (target.tell() % 2))
    if not first:
        write_chunk(b"id3 " if order == "little" else b"ID3 ", first_content)
    form_size = target.tell() - chunks.HEADER_BYTES
    if form_size >= 1 << 32:
        raise TagError("it is too large to take a tag")
    source.seek(found[-1].end)
    shutil.copyfileobj(source, target)
    target.seek(4)
    target.write(form_size.to_bytes(4, order))


def _changed_stack(tags: list[bytes], change: Change, inherited: Iterable[Any]) -> bytes:
    first, *later = tags or [b""]
    return id3.changed_tag(first, change, inherited) + _in_agreement(later, change)


def _in_agreement(later_tags: list[bytes], change: Change) -> bytes:
    """The tags, each with the change made only to the fields that it has."""
    content = b""
    for tag in later_tags:
        frames = _readable_frames(tag)
        bpm = change.bpm if "TBPM" in frames else None
        grid = change.grid if f"GEOB:{serato.OBJECT_NAME}" in frames else None
        content += id3.changed_tag(tag, Change(bpm, grid)) if bpm or grid else tag
    return content


def _readable_frames(tag: bytes) -> Any:
    try:
        return id3.parsed(tag)
    except (MutagenError, ValueError):
        return {}


def _tags_in(chunk: chunks.FileChunk, file: BinaryIO) -> list[bytes]:
    """A chunk that holds something else gives that, as one damaged tag."""
    content = chunk.read(file)
    places = stack_at(io.BytesIO(content)).tags
    if content and not places:
        return [content]
    return [content[place.start : place.stop] for place in places]


def _read(file: BinaryIO, place: range) -> bytes:
    file.seek(place.start)
    return file.read(len(place))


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
