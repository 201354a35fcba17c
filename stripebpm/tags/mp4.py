"""The tags of an MP4 file, as bytes. It may have several lists of them.

mutagen sees only the first list, and saves by rebuilding each field, which changes the odd ones.
"""

import struct
from collections import defaultdict
from collections.abc import Iterator
from typing import BinaryIO

from stripebpm.tags import atoms, serato
from stripebpm.tags.atoms import VERSION_BYTES, Atom
from stripebpm.tags.change import SAVE_AUDIO_ANEW, Change, Field, TagError, role_of
from stripes.system.disk import pieces_of

DECIMAL_BPM = "----:com.apple.iTunes:BPM"
WHOLE_BPM = "tmpo"

# A field's data begins with its type and its locale.
_VALUE_AT = 8
_NUMBER_TYPE = 21
_TEXT_TYPE = 1
_HANDLER = bytes(8) + b"mdirappl" + bytes(9)
# The tables that say where each chunk of the audio starts, and the form of their entries.
_CHUNK_TABLES = {b"stco": struct.Struct(">I"), b"co64": struct.Struct(">Q")}
_FIRST_ENTRY_AT = 8
# Enough of a chunk to tell it from any other place in the audio.
_COMPARED_BYTES = 64


def tag_lists(file: BinaryIO) -> list[dict[str, list[str]]]:
    """The texts of each list of iTunes fields. The first is the one that Mixxx reads, or empty."""
    moov, _ = atoms.read_moov(file)
    usual = _usual_list(moov)
    others = [one for one in _lists(moov) if one is not usual]
    return [_texts_of(usual) if usual else {}, *map(_texts_of, others)]


def copy_with_change(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    """Copy an MP4 file with its tags changed, and its positions moved to match."""
    moov, moov_place = atoms.read_moov(source)
    _make_usual_list(moov)
    # Players differ in the list that they read, so each gets the change.
    for one in _lists(moov):
        _change_list(one, change)
    growth = len(bytes(moov)) - len(moov_place)
    for _, place, tree in atoms.top_level(source):
        if tree is None:
            source.seek(place.start + 4)
            if place and source.read(4) == b"moof":
                raise TagError("its last MP4 fragment is cut short", SAVE_AUDIO_ANEW)
            target.writelines(pieces_of(source, place))
            continue
        if any(map(atoms.may_hide_positions, tree.walk())):
            raise TagError("the sizes of its MP4 atoms do not add up", SAVE_AUDIO_ANEW)
        tree = moov if place == moov_place else tree
        atoms.move_positions(tree, moov_place.stop, growth)
        target.write(bytes(tree))


def fields(file: BinaryIO) -> Iterator[Field]:
    """All that a file holds, for checking a tagged copy against its original.

    The form stays the same when `moov` grows and pushes the rest on. The file is not changed.
    """
    moov, moov_place = atoms.read_moov(file)
    top_atoms = list(atoms.top_level(file))
    # First, while `moov` still has the true positions.
    yield from _indexed_audio(moov, [atom.place for atom in top_atoms])
    # The writer moves the tags to where players look, so the original is read as if they lay there.
    _make_usual_list(moov)
    for name, place, tree in top_atoms:
        if tree is None:
            yield Field("audio" if name == b"mdat" else "atom", place)
            continue
        tree = moov if place == moov_place else tree
        # Positions are counted as if there were no `moov`.
        atoms.move_positions(tree, moov_place.stop, -len(moov_place))
        yield from _fields_in(tree)


def _indexed_audio(moov: Atom, top_places: list[range]) -> Iterator[Field]:
    """The bytes at which a player finds the first and the last chunk of each track.

    This reads the tables by itself, so that it notices if `move_positions` leaves one out.
    """
    for table in moov.walk():
        entry = _CHUNK_TABLES.get(table.name)
        if entry is None or len(table.content) < _FIRST_ENTRY_AT + entry.size:
            continue
        for at in (_FIRST_ENTRY_AT, len(table.content) - entry.size):
            (position,) = entry.unpack_from(table.content, at)
            end_of_atom = next((place.stop for place in top_places if position in place), 0)
            yield Field("audio", range(position, end_of_atom)[:_COMPARED_BYTES])


def _fields_in(atom: Atom) -> Iterator[Field]:
    """Each iTunes field whole, and of every other atom what it holds beside its children."""
    yield Field(f"{atom.name.decode('latin-1')} atom", atom.content + atom.rest)
    for child in atom.children:
        if atom.name == b"ilst":
            yield Field(_field_name(child), bytes(child))
        else:
            yield from _fields_in(child)


def _lists(moov: Atom) -> list[Atom]:
    return [*moov.at(b"udta", b"meta", b"ilst"), *moov.at(b"meta", b"ilst")]


def _usual_list(moov: Atom) -> Atom | None:
    """TagLib, and so Mixxx, looks only in the first `meta` of the first `udta`."""
    atom = moov
    for name in (b"udta", b"meta", b"ilst"):
        if not (named := atom.at(name)):
            return None
        atom = named[0]
    return atom


def _make_usual_list(moov: Atom) -> None:
    """If there is none, a later `meta` with a list moves to the front, or else a new one."""
    if _usual_list(moov):
        return
    if not moov.at(b"udta"):
        moov.children.append(Atom(b"udta", b""))
    front = moov.at(b"udta")[0].children
    for udta in moov.at(b"udta"):
        for meta in udta.at(b"meta"):
            if meta.at(b"ilst"):
                udta.children.remove(meta)
                front.insert(0, meta)
                return
    empty = [Atom(b"hdlr", _HANDLER), Atom(b"ilst", b"")]
    front.insert(0, Atom(b"meta", bytes(VERSION_BYTES), empty))


def _change_list(items: Atom, change: Change) -> None:
    ours = {}
    if change.bpm:
        whole = int(float(change.bpm) + 0.5).to_bytes(2)
        ours[WHOLE_BPM] = Atom(WHOLE_BPM.encode(), b"", [_data(_NUMBER_TYPE, whole)])
    if change.bpm and change.exact_bpm:
        ours[DECIMAL_BPM.lower()] = _free_form(DECIMAL_BPM, change.bpm)
    if change.grid:
        ours[serato.MP4_FIELD] = _free_form(serato.MP4_FIELD, serato.to_text(change.grid))
    kept = [item for item in items.children if _field_name(item).lower() not in ours]
    for item in kept:
        role = role_of(_field_name(item))
        for data in item.at(b"data"):
            head, value = data.content[:_VALUE_AT], data.content[_VALUE_AT:]
            data.content = head + serato.field_in_agreement(role, value, change)
    items.children = [*kept, *ours.values()]


def _texts_of(items: Atom) -> dict[str, list[str]]:
    texts: dict[str, list[str]] = defaultdict(list)
    for item in items.children:
        texts[_field_name(item)] += [_text(item, data) for data in item.at(b"data")]
    return dict(texts)


def _field_name(item: Atom) -> str:
    parts = (inner for inner in item.children if inner.name in (b"mean", b"name"))
    names = (part.content[VERSION_BYTES:] for part in parts)
    return b":".join((item.name, *names)).decode("latin-1")


def _text(item: Atom, data: Atom) -> str:
    value = data.content[_VALUE_AT:]
    if item.name == b"gnre":
        return f"({int.from_bytes(value) - 1})"  # as ID3 numbers its genres
    if item.name == WHOLE_BPM.encode():
        return str(int.from_bytes(value))
    return "" if item.name == b"covr" else value.decode(errors="replace")


def _data(kind: int, value: bytes) -> Atom:
    return Atom(b"data", kind.to_bytes(4) + bytes(4) + value)


def _free_form(field_name: str, text: str) -> Atom:
    mark, maker, name = field_name.encode().split(b":")
    version = bytes(VERSION_BYTES)
    names = [Atom(b"mean", version + maker), Atom(b"name", version + name)]
    return Atom(mark, b"", [*names, _data(_TEXT_TYPE, text.encode())])
