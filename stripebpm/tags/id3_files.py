"""Finding the ID3 tags of an MP3, FLAC, WAV or AIFF file, and copying the file with them changed.

Of several tags the first has the last word, as many players read no other. So a change goes into
the first, and into a later one only where that would contradict it.
"""

import io
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from mutagen import MutagenError

from stripebpm.tags import chunks, id3, legacy, serato, vorbis
from stripebpm.tags.change import Change, Field, TagError, role_of
from stripebpm.tags.mp3 import first_frame
from stripes.audio.headers import end_of_audio, stack_at
from stripes.system.disk import pieces_of, read_range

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
    return [read_range(file, place) for place in places]


def chunk_tags(file: BinaryIO) -> list[bytes]:
    """Those of every tag chunk, in order."""
    tag_chunks = [chunk for chunk in chunks.chunks_of(file) if chunk.is_id3]
    return [tag for chunk in tag_chunks for tag in _tags_in(chunk, file)]


def frames_of_each(tags: list[bytes]) -> list[Any]:
    """A missing first tag has none. Nor has a damaged later one, or it would cost us the first."""
    return [*map(id3.parsed, tags[:1]), *map(_readable_frames, tags[1:])] or [{}]


def foreign_frames(flac: BinaryIO) -> list[Any]:
    """Those of each MP3 tag that some ripper put on a FLAC file, the best first."""
    return [*map(_readable_frames, front_tags(flac)), legacy.stream_frames(flac)]


def copy_mp3(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    """All from the first gap to the end of the audio stays byte for byte, tags too.

    Decoders may take some of that for audio, so a change there could move the timeline and the
    fingerprint. If the gap comes before any tag, the first is copied to where players look.
    """
    stack, tags = stack_at(source), front_tags(source)
    # With several tags, the older kinds are hidden already.
    inherited = legacy.stream_frames(source).values() if len(tags) <= 1 else ()
    target.write(_changed_stack(tags[: len(stack.adjoining) or 1], change, inherited))
    target.writelines(pieces_of(source, range(stack.adjoining_end, end_of_audio(source))))
    target.write(legacy.trailing_in_agreement(source, change))


def mp3_fields(file: BinaryIO) -> Iterator[Field]:
    stack = stack_at(file)
    for place in stack.adjoining:
        yield from id3.fields_of(read_range(file, place))
    yield Field("audio", range(stack.adjoining_end, end_of_audio(file)))
    yield from legacy.trailing_fields(file)


def copy_flac(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    stack, copied = stack_at(source), 0
    for place in stack.tags:
        target.write(read_range(source, range(copied, place.start)))
        target.write(_in_agreement([read_range(source, place)], change))
        copied = place.stop
    target.write(read_range(source, range(copied, stack.end)))
    frames = {key: tag[key] for tag in reversed(foreign_frames(source)) for key in tag}
    head, audio_start = vorbis.changed_flac_head(source, change, frames)
    target.write(head)
    target.writelines(pieces_of(source, range(audio_start, end_of_audio(source))))
    target.write(legacy.trailing_in_agreement(source, change))


def flac_fields(file: BinaryIO) -> Iterator[Field]:
    for tag in front_tags(file):
        yield from id3.fields_of(tag)
    yield from vorbis.flac_fields(file, end_of_audio(file))
    yield from legacy.trailing_fields(file)


def copy_with_tag_chunks(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    """For WAV and AIFF, where the tag is a chunk. A file with none gets a new last one."""
    order, found = chunks.byte_order(source), chunks.chunks_of(source)
    _refuse_broken_chunks(source, found)
    first = next((chunk for chunk in found if chunk.is_id3), None)
    inherited = legacy.chunk_frames(source).values() if len(chunk_tags(source)) <= 1 else ()
    first_content = _changed_stack(_tags_in(first, source) if first else [], change, inherited)

    def new_chunk(name: bytes, content: bytes) -> bytes:
        content += b"\0" * (len(content) % 2)
        return name + len(content).to_bytes(4, order) + content

    def info_in_agreement(item: chunks.FileChunk) -> bytes:
        old = item.read(source)
        new = serato.field_in_agreement(role_of(item.name.decode()), old, change)
        return read_range(source, item.place) if new == old else new_chunk(item.name, new + b"\0")

    target.write(read_range(source, range(chunks.FILE_HEADER_BYTES)))
    for chunk in found:
        items = chunks.info_items(source, chunk)
        if chunk is first:
            target.write(new_chunk(chunk.name, first_content))
        elif chunk.is_id3:
            target.write(new_chunk(chunk.name, _in_agreement(_tags_in(chunk, source), change)))
        elif any(role_of(item.name.decode()) for item in items):
            rest = read_range(source, range(items[-1].end, chunk.start + chunk.size))
            fields = b"".join(map(info_in_agreement, items))
            target.write(new_chunk(chunk.name, b"INFO" + fields + rest))
        else:
            target.writelines(pieces_of(source, chunk.place))
            # Players would not find a tag behind a missing pad byte.
            target.write(b"\0" * (target.tell() % 2))
    if not first:
        target.write(new_chunk(b"id3 " if order == "little" else b"ID3 ", first_content))
    form_size = target.tell() - chunks.HEADER_BYTES
    if form_size >= 1 << 32:
        raise TagError("it is too large to take a tag")
    target.writelines(pieces_of(source, range(found[-1].end, source.seek(0, io.SEEK_END))))
    target.seek(4)
    target.write(form_size.to_bytes(4, order))


def chunk_fields(file: BinaryIO) -> Iterator[Field]:
    found = chunks.chunks_of(file)
    for chunk in found:
        if chunk.is_id3:
            yield from (part for tag in _tags_in(chunk, file) for part in id3.fields_of(tag))
            continue
        for item in chunks.info_items(file, chunk) or [chunk]:
            name = "audio" if item.name in _AUDIO_CHUNKS else item.name.decode()
            yield Field(name, range(item.start, item.start + item.size))
    yield Field("end", range(found[-1].end, file.seek(0, io.SEEK_END)))


def _changed_stack(tags: list[bytes], change: Change, inherited: Iterable[Any]) -> bytes:
    first, *later = tags or [b""]
    return id3.changed_tag(first, change, inherited) + _in_agreement(later, change)


def _in_agreement(later_tags: list[bytes], change: Change) -> bytes:
    """The tags, each with the change made only to the fields that it has."""
    content = b""
    for tag in later_tags:
        frames = _readable_frames(tag)
        roles = set(map(role_of, frames))
        own = Change(
            change.bpm if change.exact_bpm and "TBPM" in frames else None,
            change.grid if "grid" in roles else None,
            change.exact_bpm if roles & {"bpm", "autotags"} else None,
        )
        content += tag if own == Change() else id3.changed_tag(tag, own)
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
