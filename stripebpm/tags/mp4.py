"""The tags of an MP4 file, as bytes. It may have several lists of them.

mutagen sees only the first list, and saves by rebuilding each field, which changes the odd ones.
"""

import io
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

from stripebpm.tags import serato
from stripebpm.tags.change import Change, Field, TagError, role_of
from stripes.audio.headers import MP4_HEADER_BYTES, mp4_atoms
from stripes.system.disk import pieces_of, read_range

DECIMAL_BPM = "----:com.apple.iTunes:BPM"
WHOLE_BPM = "tmpo"

_DEEPEST = 6
_COMPARED_BYTES = 16
# The atoms that hold others, with the bytes that stand before the first of those.
_PARENTS = dict.fromkeys(b"moov trak mdia minf stbl udta ilst moof traf mfra".split(), 0) | {
    b"meta": 4
}
_NUMBER, _TEXT = 21, 1  # the types of a field's data
_HANDLER = bytes(8) + b"mdirappl" + bytes(9)


@dataclass
class _Atom:
    name: bytes
    content: bytes  # of a parent, only what stands before its children
    children: list["_Atom"] = field(default_factory=list)
    rest: bytes = b""  # behind the children

    def __bytes__(self) -> bytes:
        body = self.content + b"".join(map(bytes, self.children)) + self.rest
        return (MP4_HEADER_BYTES + len(body)).to_bytes(4) + self.name + body

    def at(self, *way: bytes) -> list["_Atom"]:
        named = [child for child in self.children if child.name == way[0]]
        return [atom for child in named for atom in child.at(*way[1:])] if way[1:] else named

    def walk(self) -> Iterator["_Atom"]:
        yield self
        for child in self.children:
            yield from child.walk()


def tag_lists(file: BinaryIO) -> list[dict[str, list[str]]]:
    """The texts of each list of iTunes fields, those in the usual place first."""
    found = []
    for fields in _lists(_moov(file)[0]):
        texts: dict[str, list[str]] = defaultdict(list)
        for item in fields.children:
            texts[_field_name(item)] += [_text(item, data) for data in item.at(b"data")]
        found.append(dict(texts))
    return found


def fields(file: BinaryIO) -> Iterator[Field]:
    """Positions are counted as if there were no `moov` atom, which is the one that grows."""
    moov_place, end = _moov(file)[1], file.seek(0, io.SEEK_END)
    for name, place, atom in _top_level(file):
        if atom is None:
            yield Field("audio" if name == b"mdat" else "atom", place)
            continue
        # If a table's first position still points to the same bytes, players will find the audio.
        for table in atom.walk():
            for field_place in _positions_in(table)[:1]:
                position = min(int.from_bytes(table.content[field_place]), end)
                yield Field("audio", range(position, position + _COMPARED_BYTES))
        _move_positions(atom, moov_place.stop, -len(moov_place))
        items = {id(item): item for fields in _lists(atom) for item in fields.children}
        inside_items = {id(inner) for item in items.values() for inner in item.children}
        for inner in atom.walk():
            if id(inner) in items:
                yield Field(_field_name(inner), bytes(inner))
            elif id(inner) not in inside_items:
                yield Field(f"{inner.name.decode('latin-1')} atom", inner.content + inner.rest)


def copy_with_change(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    moov, moov_place = _moov(source)
    _change_lists(moov, change)
    growth = len(bytes(moov)) - len(moov_place)
    for _, place, atom in _top_level(source):
        is_broken_fragment = atom is None and read_range(source, place[4:8]) == b"moof"
        if is_broken_fragment or (atom and any(map(_may_hide_positions, atom.walk()))):
            raise TagError("the sizes of its MP4 atoms do not add up")
        if atom is None:
            target.writelines(pieces_of(source, place))
            continue
        atom = moov if place == moov_place else atom
        _move_positions(atom, moov_place.stop, growth)
        target.write(bytes(atom))


def _may_hide_positions(atom: _Atom) -> bool:
    """The signs of a wrong size: no table of positions, audio inside a parent, or stray bytes."""
    tables = (inner for inner in atom.walk() if inner.name in (b"stco", b"co64"))
    lacks_table = atom.name in (b"moov", b"trak") and not any(tables)
    return lacks_table or atom.name == b"mdat" or bool(atom.rest.strip(b"\0"))


def _change_lists(moov: _Atom, change: Change) -> None:
    ours = {}
    if change.bpm:
        whole = int(float(change.bpm) + 0.5).to_bytes(2)
        ours[WHOLE_BPM] = _Atom(WHOLE_BPM.encode(), b"", [_data(_NUMBER, whole)])
    if change.bpm and change.exact_bpm:
        ours[DECIMAL_BPM.lower()] = _free_form(DECIMAL_BPM, change.bpm)
    if change.grid:
        ours[serato.MP4_FIELD] = _free_form(serato.MP4_FIELD, serato.to_text(change.grid))
    if not moov.at(b"udta"):
        moov.children.append(_Atom(b"udta", b""))
    if not moov.at(b"udta", b"meta", b"ilst"):
        meta = _Atom(b"meta", bytes(4), [_Atom(b"hdlr", _HANDLER), _Atom(b"ilst", b"")])
        moov.at(b"udta")[0].children.insert(0, meta)
    # Players differ in the list that they read, so each gets the change.
    for fields in _lists(moov):
        kept = [item for item in fields.children if _field_name(item).lower() not in ours]
        for item in kept:
            role = role_of(_field_name(item))
            for data in item.at(b"data"):
                head, value = data.content[:MP4_HEADER_BYTES], data.content[MP4_HEADER_BYTES:]
                data.content = head + serato.field_in_agreement(role, value, change)
        fields.children = [*kept, *ours.values()]


def _move_positions(atom: _Atom, start: int, distance: int) -> None:
    """Add `distance` to each position in the file that the atom states, from `start` on."""
    for table in atom.walk():
        content = bytearray(table.content)
        for place in _positions_in(table):
            position = int.from_bytes(content[place])
            if position >= start:
                if position + distance >> 8 * len(content[place]):
                    raise TagError("it is too large to take a tag")
                content[place] = (position + distance).to_bytes(len(content[place]))
        table.content = bytes(content)


def _positions_in(table: _Atom) -> list[slice]:
    content = table.content
    if table.name in (b"stco", b"co64"):
        width = 4 if table.name == b"stco" else 8
        starts = range(8, len(content) - width + 1, width)
    elif table.name == b"tfhd" and int.from_bytes(content[:4]) & 1:
        width, starts = 8, range(8, 9)
    elif table.name == b"tfra" and len(content) > 16:
        # Each entry is a time, a position, and three numbers whose lengths the header gives.
        width = 8 if content[0] else 4
        numbers = sum((content[11] >> shift & 3) + 1 for shift in (0, 2, 4))
        starts = range(16 + width, len(content) - width + 1, 2 * width + numbers)
    else:
        return []
    return [slice(start, start + width) for start in starts]


def _lists(moov: _Atom) -> list[_Atom]:
    return [*moov.at(b"udta", b"meta", b"ilst"), *moov.at(b"meta", b"ilst")]


def _field_name(item: _Atom) -> str:
    names = (inner.content[4:] for inner in item.children if inner.name in (b"mean", b"name"))
    return b":".join((item.name, *names)).decode("latin-1")


def _text(item: _Atom, data: _Atom) -> str:
    value = data.content[MP4_HEADER_BYTES:]
    if item.name == b"gnre":
        return f"({int.from_bytes(value) - 1})"  # as ID3 numbers its genres
    if item.name == WHOLE_BPM.encode():
        return str(int.from_bytes(value))
    return "" if item.name == b"covr" else value.decode(errors="replace")


def _data(kind: int, value: bytes) -> _Atom:
    return _Atom(b"data", kind.to_bytes(4) + bytes(4) + value)


def _free_form(field_name: str, text: str) -> _Atom:
    mark, maker, name = field_name.encode().split(b":")
    names = [_Atom(b"mean", bytes(4) + maker), _Atom(b"name", bytes(4) + name)]
    return _Atom(mark, b"", [*names, _data(_TEXT, text.encode())])


def _moov(file: BinaryIO) -> tuple[_Atom, range]:
    for name, place, atom in _top_level(file):
        if atom and name == b"moov":
            return atom, place
    raise TagError("it has no whole `moov` atom")


def _top_level(file: BinaryIO) -> Iterator[tuple[bytes, range, _Atom | None]]:
    """Only parents are read. Whatever follows the last whole atom counts as audio."""
    at, end = 0, file.seek(0, io.SEEK_END)
    for name, content in _whole_atoms(file, end):
        atom = _parsed(name, read_range(file, content)) if name in _PARENTS else None
        yield name, range(at, content.stop), atom
        at = content.stop
    yield b"mdat", range(at, end), None


def _parsed(name: bytes, content: bytes, parent: bytes = b"", depth: int = 0) -> _Atom:
    lead = 0 if parent == b"ilst" else _PARENTS.get(name)
    if lead is None or depth > _DEEPEST:
        return _Atom(name, content)
    atom, body, at = _Atom(name, content[:lead]), content[lead:], 0
    for inner, place in _whole_atoms(io.BytesIO(body), len(body)):
        at = place.stop
        atom.children.append(_parsed(inner, body[place.start : at], name, depth + 1))
    atom.rest = body[at:]
    # QuickTime's form of `meta` has keys of its own, and no place for our fields.
    is_foreign = name == b"meta" and (content[4:8] == b"hdlr" or atom.at(b"keys"))
    return _Atom(name, content) if is_foreign or (parent == b"ilst" and atom.rest) else atom


def _whole_atoms(file: BinaryIO, end: int) -> Iterator[tuple[bytes, range]]:
    for name, content in mp4_atoms(file, range(end)):
        if content.stop > end or not name.strip(b"\0"):
            return
        yield name, content
