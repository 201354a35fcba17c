"""The atoms of an MP4 file as a tree of bytes, and the positions in the file that they state."""

from __future__ import annotations

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple

from stripebpm.tags.change import EXPORT_INSTEAD, SAVE_AUDIO_ANEW, TagError
from stripes.audio.headers import MP4_HEADER_BYTES, mp4_atoms
from stripes.system.disk import read_range

VERSION_BYTES = 4  # of the version and flags with which some atoms begin

# The atoms that hold others. So does each field in an `ilst`.
_PARENTS = frozenset(b"moov trak mdia minf stbl udta meta ilst moof traf mfra".split())
# No file needs more levels, and a damaged one could have thousands.
_DEEPEST = 6
# QuickTime writes `meta` with no version, so that one of these comes at once.
_FIRST_IN_META = (b"hdlr", b"ilst", b"mhdr", b"ctry", b"lang")


@dataclass(eq=False)
class Atom:
    name: bytes
    content: bytes  # of a parent, only what stands before its children
    children: list[Atom] = field(default_factory=list)
    rest: bytes = b""  # behind the children

    def __bytes__(self) -> bytes:
        body = self.content + b"".join(map(bytes, self.children)) + self.rest
        return (MP4_HEADER_BYTES + len(body)).to_bytes(4) + self.name + body

    def at(self, *way: bytes) -> list[Atom]:
        """Every atom that is reached from this one by children of these names."""
        named = [child for child in self.children if child.name == way[0]]
        return [atom for child in named for atom in child.at(*way[1:])] if way[1:] else named

    def walk(self) -> Iterator[Atom]:
        """This atom and all within it, each before its children."""
        yield self
        for child in self.children:
            yield from child.walk()


class TopAtom(NamedTuple):
    name: bytes
    place: range  # with its header
    tree: Atom | None  # only parents are read


def top_level(file: BinaryIO) -> Iterator[TopAtom]:
    """Whatever follows the last whole atom counts as audio."""
    at, end = 0, file.seek(0, io.SEEK_END)
    for name, content in _whole_atoms(file, end):
        tree = _parsed(name, read_range(file, content)) if name in _PARENTS else None
        yield TopAtom(name, range(at, content.stop), tree)
        at = content.stop
    yield TopAtom(b"mdat", range(at, end), None)


def read_moov(file: BinaryIO) -> tuple[Atom, range]:
    """The atom that holds the tags and the index of the audio, and where it lies."""
    for name, place, tree in top_level(file):
        if tree and name == b"moov":
            return tree, place
    raise TagError("it has no whole `moov` atom", SAVE_AUDIO_ANEW)


def may_hide_positions(atom: Atom) -> bool:
    """The signs of a wrong size: no table of positions, audio inside a parent, or stray bytes."""
    tables = (inner for inner in atom.walk() if inner.name in (b"stco", b"co64"))
    lacks_table = atom.name in (b"moov", b"trak") and not any(tables)
    return lacks_table or atom.name == b"mdat" or bool(atom.rest.strip(b"\0"))


def move_positions(atom: Atom, start: int, distance: int) -> None:
    """Add `distance` to each position in the file that the atom states, from `start` on."""
    for table in atom.walk():
        content = bytearray(table.content)
        for place in _positions_in(table):
            position, width = int.from_bytes(content[place]), len(content[place])
            if position >= start:
                if position + distance >= 1 << 8 * width:
                    raise TagError("it is too large to take a tag", EXPORT_INSTEAD)
                content[place] = (position + distance).to_bytes(width)
        table.content = bytes(content)


def _positions_in(table: Atom) -> list[slice]:
    content = table.content
    if table.name in (b"stco", b"co64"):
        width = 4 if table.name == b"stco" else 8
        starts = range(8, len(content) - width + 1, width)
    elif table.name == b"tfhd" and int.from_bytes(content[:4]) & 1 and len(content) >= 16:
        width, starts = 8, range(8, 9)
    elif table.name == b"tfra" and len(content) > 16:
        # Each entry is a time, a position, and three numbers whose lengths the header gives.
        width = 8 if content[0] else 4
        numbers = sum((content[11] >> shift & 3) + 1 for shift in (0, 2, 4))
        starts = range(16 + width, len(content) - width + 1, 2 * width + numbers)
    else:
        return []
    return [slice(start, start + width) for start in starts]


def _parsed(name: bytes, content: bytes, parent: bytes = b"", depth: int = 0) -> Atom:
    is_field = parent == b"ilst"
    if not (name in _PARENTS or is_field) or depth > _DEEPEST:
        return Atom(name, content)
    has_version = name == b"meta" and content[4:8] not in _FIRST_IN_META
    lead = VERSION_BYTES if has_version else 0
    atom, body, at = Atom(name, content[:lead]), content[lead:], 0
    for inner, place in _whole_atoms(io.BytesIO(body), len(body)):
        at = place.stop
        atom.children.append(_parsed(inner, body[place.start : at], name, depth + 1))
    atom.rest = body[at:]
    # A `meta` with keys of its own numbers its fields by them, and has no place for ours.
    has_own_keys = name == b"meta" and atom.at(b"keys")
    is_malformed_field = is_field and atom.rest
    return Atom(name, content) if has_own_keys or is_malformed_field else atom


def _whole_atoms(file: BinaryIO, end: int) -> Iterator[tuple[bytes, range]]:
    for name, content in mp4_atoms(file, range(end)):
        if content.stop > end or not name.strip(b"\0"):
            return
        yield name, content
