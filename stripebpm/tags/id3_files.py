"""Finding the ID3 tags of an MP3, FLAC, WAV or AIFF file, and copying the file with them changed.

Of several tags the first has the last word, as many players read no other. So a change goes into
the first, and into a later one only where that would contradict it.
"""

import io
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from mutagen import MutagenError

from stripebpm.tags import chunks, id3, legacy, serato, vorbis
from stripebpm.tags.change import EXPORT_INSTEAD, Change, Field, TagError, has_words, role_of
from stripebpm.tags.mp3 import first_frame
from stripes.audio.headers import end_of_audio, stack_at
from stripes.system.disk import pieces_of, read_range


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
    """The first tag counts as two: what Mixxx reads of it, and a BPM or grid that Mixxx misses.

    A damaged later tag has no frames, or it would cost us the first.
    """
    if not tags:
        return [{}, {}]
    first = dict(id3.parsed(tags[0]))
    missed = id3.hidden_names(tags[0]) & {"TBPM", id3.GRID_FRAME}
    hidden = {name: first.pop(name) for name in missed if name in first}
    return [first, hidden, *map(_readable_frames, tags[1:])]


def foreign_frames(flac: BinaryIO) -> list[Any]:
    """Those of each MP3 tag that some ripper put on a FLAC file, the best first."""
    return [*map(_readable_frames, front_tags(flac)), legacy.stream_frames(flac)]


def copy_mp3(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    """All from the first gap to the end of the audio stays byte for byte, tags too.

    Decoders may take some of that for audio, so a change there could move the timeline and the
    fingerprint. If the gap comes before any tag, the first is copied to where players look.
    """
    stack, tags = stack_at(source), front_tags(source)
    inherited = _inheritance(legacy.stream_frames(source), tags[1:])
    target.write(_changed_stack(tags[: len(stack.adjoining) or 1], change, inherited))
    target.writelines(pieces_of(source, range(stack.adjoining_end, end_of_audio(source))))
    target.write(legacy.trailing_in_agreement(source, change))


def mp3_fields(file: BinaryIO) -> Iterator[Field]:
    """All that an MP3 holds, for comparing the file before and after a change."""
    stack = stack_at(file)
    for place in stack.adjoining:
        yield from id3.fields_of(read_range(file, place))
    yield Field("audio", range(stack.adjoining_end, end_of_audio(file)))
    yield from legacy.trailing_fields(file)


def copy_flac(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    """Copy a FLAC file, with the change made in its comments and in any ID3 tags."""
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
    """All that a FLAC file holds, with any ID3 tags around it."""
    for tag in front_tags(file):
        yield from id3.fields_of(tag)
    yield from vorbis.flac_fields(file, end_of_audio(file))
    yield from legacy.trailing_fields(file)


def copy_with_tag_chunks(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    """For WAV and AIFF, where the tag is a chunk. A file with none gets a new last one."""
    order, found = chunks.byte_order(source), chunks.chunks_of(source)
    chunks.refuse_wrong_sizes(source, found)
    first = next((chunk for chunk in found if chunk.is_id3), None)
    inherited = _inheritance(legacy.chunk_frames(source), chunk_tags(source)[1:])
    first_content = _changed_stack(_tags_in(first, source) if first else [], change, inherited)

    def size_field(size: int) -> bytes:
        if size >= 1 << 32:
            raise TagError("it is too large to take a tag", EXPORT_INSTEAD)
        return size.to_bytes(4, order)

    def new_chunk(name: bytes, content: bytes) -> bytes:
        content += bytes(len(content) % 2)
        return name + size_field(len(content)) + content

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
            # The size is stated anew, since a WAV from a pipe has a made-up one.
            target.write(chunk.name + size_field(chunk.size))
            target.writelines(pieces_of(source, range(chunk.start, chunk.end)))
            # Players would not find a tag behind a missing pad byte.
            target.write(bytes(target.tell() % 2))
    if not first:
        target.write(new_chunk(b"id3 " if order == "little" else b"ID3 ", first_content))
    form_size = size_field(target.tell() - chunks.HEADER_BYTES)
    target.writelines(pieces_of(source, range(found[-1].end, source.seek(0, io.SEEK_END))))
    target.seek(4)
    target.write(form_size)


def chunk_fields(file: BinaryIO) -> Iterator[Field]:
    """All that a WAV or an AIFF file holds."""
    found = chunks.chunks_of(file)
    for chunk in found:
        if chunk.is_id3:
            yield from (field for tag in _tags_in(chunk, file) for field in id3.fields_of(tag))
            continue
        for item in chunks.info_items(file, chunk) or [chunk]:
            name = "audio" if item.is_audio else item.name.decode()
            yield Field(name, range(item.start, item.start + item.size))
    yield Field("end", range(found[-1].end, file.seek(0, io.SEEK_END)))


def _inheritance(older_kinds: dict[str, Any], later_tags: list[bytes]) -> list[Any]:
    """The fields that a first tag would hide. A later ID3v2 tag has the better word on each."""
    frames = dict(older_kinds)
    for later in map(_readable_frames, reversed(later_tags)):
        frames |= {key: later[key] for key in frames if key in later}
    return list(frames.values())


def _changed_stack(tags: list[bytes], change: Change, inherited: Iterable[Any]) -> bytes:
    first, *later = tags or [b""]
    return id3.changed_tag(first, change, inherited) + _in_agreement(later, change)


def _in_agreement(later_tags: list[bytes], change: Change) -> bytes:
    """The tags, each with the change made only to the fields that it has."""
    content = b""
    for tag in later_tags:
        frames = _readable_frames(tag)
        roles = set(map(role_of, frames))
        has_bpm = "TBPM" in frames and not has_words(str(frames["TBPM"]))
        own = Change(
            change.bpm if change.exact_bpm and has_bpm else None,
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
