"""The tags of an MP4 file, which may have several `meta` atoms.

mutagen sees only the first, and stumbles over QuickTime's form of one. So it is shown one at a
time.
"""

import io
import shutil
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

from mutagen.mp4 import MP4, MP4FreeForm

from analyzer.library.tags import serato
from analyzer.library.tags.change import Change, TagError

DECIMAL_BPM = "----:com.apple.iTunes:BPM"
WHOLE_BPM = "tmpo"

_HEADER_BYTES = 8
_PARENTS = (b"moov", b"udta", b"trak", b"mdia", b"moof", b"traf")
_DEEPEST = 4
_USUAL_PLACE = (b"moov", b"udta", b"meta")
_HIDDEN = {b"meta": b"m\0ta", b"udta": b"u\0ta"}


class _Atom(NamedTuple):
    path: tuple[bytes, ...]
    start: int
    content: int
    end: int


def tag_lists(file: BinaryIO) -> list[Any]:
    """mutagen's tags for each `meta` atom that holds iTunes fields."""
    return [tags for _, tags in _lists(file)]


def copy_with_change(source: BinaryIO, target: BinaryIO, change: Change) -> None:
    fields: dict[str, Any] = {}
    if change.bpm:
        fields[WHOLE_BPM] = [int(float(change.bpm) + 0.5)]
        fields[DECIMAL_BPM] = [MP4FreeForm(change.bpm.encode())]
    if change.grid:
        fields[serato.MP4_FIELD] = [MP4FreeForm(serato.to_text(change.grid).encode())]
    _refuse_fixed_fragments(source)
    source.seek(0)
    shutil.copyfileobj(source, target)

    # Players differ in the list that they read, so each gets the change.
    count = sum(meta.path == _USUAL_PLACE for meta, _ in _lists(source))
    for number in range(max(1, count)):
        usual = [meta for meta, _ in _lists(target) if meta.path == _USUAL_PLACE]
        _hide_all_but(target, usual[number] if usual else None)
        target.seek(0)
        audio = MP4(target)
        audio.update(fields)
        target.seek(0)
        audio.save(target)
        _show_all(target)


def _lists(file: BinaryIO) -> list[tuple[_Atom, Any]]:
    found = []
    for meta in _walk(file):
        if meta.path not in (_USUAL_PLACE, (b"moov", b"meta")):
            continue
        inside = {atom.path[-1]: atom for atom in _children(file, meta, skip=4)}
        if b"ilst" in inside and b"keys" not in inside:
            file.seek(meta.start)
            alone = file.read(meta.end - meta.start)
            for parent in (b"udta", b"moov"):
                alone = (_HEADER_BYTES + len(alone)).to_bytes(4) + parent + alone
            found.append((meta, MP4(io.BytesIO(alone)).tags))
    return sorted(found, key=lambda pair: pair[0].path != _USUAL_PLACE)


def _hide_all_but(file: BinaryIO, shown: _Atom | None) -> None:
    for atom in list(_walk(file)):
        holds_it = shown is not None and atom.start <= shown.start < atom.end
        if not holds_it and (atom.path[-1] == b"meta" or (shown and atom.path[-1] == b"udta")):
            _rename(file, atom, _HIDDEN[atom.path[-1]])


def _show_all(file: BinaryIO) -> None:
    for name, hidden in reversed(_HIDDEN.items()):
        for atom in list(_walk(file)):
            if atom.path[-1] == hidden:
                _rename(file, atom, name)


def _rename(file: BinaryIO, atom: _Atom, name: bytes) -> None:
    file.seek(atom.start + 4)
    file.write(name)


def _refuse_fixed_fragments(file: BinaryIO) -> None:
    """mutagen mends the stated position of the first fragment only."""
    for header in [atom for atom in _walk(file) if atom.path[-1] == b"tfhd"][1:]:
        file.seek(header.content)
        if int.from_bytes(file.read(4)) & 1:
            raise TagError("it is a fragmented MP4 whose audio cannot move to make room for a tag")


def _walk(file: BinaryIO, parent: _Atom | None = None) -> Iterator[_Atom]:
    for atom in _children(file, parent or _Atom((), 0, 0, file.seek(0, 2))):
        yield atom
        if atom.path[-1] in _PARENTS and len(atom.path) <= _DEEPEST:
            yield from _walk(file, atom)


def _children(file: BinaryIO, parent: _Atom, skip: int = 0) -> Iterator[_Atom]:
    at = parent.content + skip
    while at + _HEADER_BYTES <= parent.end:
        file.seek(at)
        size, name = int.from_bytes(file.read(4)) or parent.end - at, file.read(4)
        if size == 1:
            size = int.from_bytes(file.read(8))
        if size < _HEADER_BYTES or at + size > parent.end:
            return
        yield _Atom((*parent.path, name), at, file.tell(), at + size)
        at += size
