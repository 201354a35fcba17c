"""Reading and writing a large XML file piece by piece, and copying it with some pieces changed.

No tree of the whole file is built. The copy is the file's own text around the changed pieces, so
whatever we do not know comes back as it was.
"""

import codecs
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TextIO
from xml.etree.ElementTree import Element, TreeBuilder, indent, tostring
from xml.parsers import expat

from stripes.errors import FileError
from stripes.system.disk import open_input, wide_encoding

MOST_MEGABYTES = 500
MOST_LEVELS = 100

_OPENING_BYTES = 1 << 16
_CHUNK_BYTES = 1 << 22
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_BEFORE_THE_XML = re.compile(rb"(?:\xef\xbb\xbf|\s)*")
_TAG = re.compile(rb"""<(?:[^>"']+|"[^"]*"|'[^']*')*+>""")

NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Piece(NamedTuple):
    """Where an element lies in the text."""

    start: int
    closing: int  # where its end tag starts, if it has one


class Edit(NamedTuple):
    start: int
    end: int
    text: str


def root_name(path: Path) -> str:
    """The name of the outermost element, by the file's opening alone. Empty if there is none."""
    with open_input(path) as file:
        opening = file.read(_OPENING_BYTES)
    text = opening.decode(wide_encoding(opening) or "latin-1", "replace")
    first = re.search(r"<([A-Za-z_][\w.:-]*)", re.sub(r"(?s)<!--.*?(-->|\Z)", "", text))
    return first[1] if first else ""


class Document:
    def __init__(self, path: Path, wanted: Collection[str]) -> None:
        """`wanted` names the elements to find, each by its way from the root, as in `NML/HEAD`."""
        self._path = path
        self._text, self._encoding = _as_utf8(path)
        self.pieces: defaultdict[str, list[Piece]] = defaultdict(list)
        self._find(wanted)

    def element(self, piece: Piece) -> Element:
        return _parsed(self._text[piece.start : self._end(piece)])

    def attributes(self, piece: Piece) -> dict[str, str]:
        """These alone, of an element that may hold a great deal."""
        return self._emptied(piece).attrib

    def replaced(self, piece: Piece, node: Element, *, short_tags: bool = True) -> Edit:
        """The edit that puts `node` in the place of a piece of the document."""
        text = tostring(node, encoding="unicode", short_empty_elements=short_tags)
        return Edit(piece.start, self._end(piece), text)

    def appended(self, nodes: list[Element], way: Sequence[Element], **changed: str) -> list[Edit]:
        """The edits that add `nodes` to the last element of a way from the root.

        That one gets the `changed` attributes. The elements that the file lacks are added too.
        """
        if not nodes:
            return []
        if not (found := self.pieces["/".join(parent.tag for parent in way)]):
            way[-1].attrib.update(changed)
            way[-1].extend(nodes)
            return self.appended([way[-1]], way[:-1])
        children = "".join(tostring(node, encoding="unicode") + "\n" for node in nodes)
        piece = found[0]
        parent, tag_end = self._emptied(piece), self._tag_end(piece.start)
        parent.attrib.update(changed)
        if self._is_one_tag(piece):
            return [Edit(piece.start, tag_end, f"{_start_tag(parent)}{children}</{parent.tag}>")]
        new_start = [Edit(piece.start, tag_end, _start_tag(parent))] if changed else []
        return [*new_start, Edit(piece.closing, piece.closing, children)]

    def write_copy(self, target: Path, edits: Iterable[Edit]) -> None:
        """In the file's own encoding and line ends."""
        line_end = "\r\n" if b"\r\n" in self._text[:_OPENING_BYTES] else "\n"
        decoder = codecs.getincrementaldecoder("utf-8")()
        last = Edit(len(self._text), len(self._text), "")
        with target.open(
            "w", encoding=self._encoding, errors="xmlcharrefreplace", newline=""
        ) as out:
            copied = 0
            for edit in (*sorted(edits), last):
                for at in range(copied, edit.start, _CHUNK_BYTES):
                    out.write(decoder.decode(self._text[at : min(at + _CHUNK_BYTES, edit.start)]))
                out.write(edit.text.replace("\n", line_end))
                copied = edit.end

    def _find(self, wanted: Collection[str]) -> None:
        parser = expat.ParserCreate("utf-8")
        # Editors leave these in front of the declaration, where XML allows nothing.
        lead = _BEFORE_THE_XML.match(self._text)
        skipped = lead.end() if lead else 0
        open_elements: list[tuple[str, int]] = []
        longest = max(map(len, wanted))

        def start(name: str, _attributes: object) -> None:
            if len(open_elements) >= MOST_LEVELS:
                raise FileError(self._path, f"its XML is nested over {MOST_LEVELS} levels deep")
            way = f"{open_elements[-1][0][:longest]}/{name}" if open_elements else name
            open_elements.append((way, skipped + parser.CurrentByteIndex))

        def end(_name: str) -> None:
            way, started = open_elements.pop()
            if way in wanted:
                self.pieces[way].append(Piece(started, skipped + parser.CurrentByteIndex))

        def doctype(_name: str, system: str | None, _public: object, has_subset: bool) -> None:
            if system or has_subset:
                cause = "its XML declares entities or a DTD, as no DJ program does; it is not read"
                raise FileError(self._path, cause)

        parser.ordered_attributes = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.StartDoctypeDeclHandler = doctype
        try:
            parser.Parse(memoryview(self._text)[skipped:], True)
        except expat.ExpatError as error:
            line = error.lineno + self._text.count(b"\n", 0, skipped)
            cause = f"its XML is damaged at line {line}: {expat.ErrorString(error.code)}"
            raise FileError(self._path, cause) from error

    def _emptied(self, piece: Piece) -> Element:
        start_tag = self._text[piece.start : self._tag_end(piece.start)]
        return _parsed(start_tag[:-1].removesuffix(b"/") + b"/>")

    def _is_one_tag(self, piece: Piece) -> bool:
        return self._text.startswith(b"/>", self._tag_end(piece.start) - 2)

    def _end(self, piece: Piece) -> int:
        return self._tag_end(piece.start if self._is_one_tag(piece) else piece.closing)

    def _tag_end(self, start: int) -> int:
        tag = _TAG.match(self._text, start)
        assert tag, "the parser found a tag here"
        return tag.end()


def _parsed(text: bytes) -> Element:
    """With prefixes left in the names, since a piece lacks the namespaces declared above it."""
    builder = TreeBuilder(insert_comments=True, insert_pis=True)
    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler, parser.CommentHandler = builder.data, builder.comment
    parser.ProcessingInstructionHandler = builder.pi
    parser.Parse(text, True)
    return builder.close()


def _as_utf8(path: Path) -> tuple[bytes, str]:
    """The file's text, and the encoding that it was saved in."""
    with open_input(path) as file:
        try:
            if path.stat().st_size > MOST_MEGABYTES * 1_000_000:
                raise FileError(path, f"is over {MOST_MEGABYTES} MB, too large for a collection")
            content = file.read().rstrip(b"\x1a")
        except OSError as error:
            raise FileError(path, error) from error
    declared = _DECLARED_ENCODING.match(content)
    encoding = wide_encoding(content[:_OPENING_BYTES])
    if not encoding and declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    if not encoding:
        return content, "utf-8"
    try:
        return content.decode(encoding).encode(), encoding
    except (LookupError, UnicodeError) as error:
        raise FileError(path, f"cannot be read as {encoding}; save it as UTF-8") from error


def element(tag: str, *children: Element, **attributes: object) -> Element:
    node = Element(tag, {key: NOT_IN_XML.sub(" ", str(value)) for key, value in attributes.items()})
    node.extend(children)
    return node


def replace_children(parent: Element, old: Sequence[Element], new: Sequence[Element]) -> None:
    """Put `new` where the first of `old` is, laid out as that one was; or else at the end."""
    if not old:
        parent.extend(new)
        return
    place = list(parent).index(old[0])
    between = parent[place - 1].tail if place else parent.text
    for node in new:
        node.tail = between
    new[-1].tail = old[-1].tail
    gone = set(old)
    parent[place:] = [*new, *(node for node in parent[place:] if node not in gone)]


class XmlWriter:
    def __init__(self, out: TextIO) -> None:
        self._out = out
        self._level = 0
        self._line('<?xml version="1.0" encoding="UTF-8"?>')

    def add(self, node: Element) -> None:
        indent(node, level=self._level)
        self._line(tostring(node, encoding="unicode"))

    @contextmanager
    def inside(self, tag: str, **attributes: object) -> Iterator[None]:
        """What is added within the `with` block goes into this element."""
        self._line(_start_tag(element(tag, **attributes)))
        self._level += 1
        yield
        self._level -= 1
        self._line(f"</{tag}>")

    def _line(self, text: str) -> None:
        self._out.write("  " * self._level + text + "\n")


def _start_tag(empty: Element) -> str:
    return tostring(empty, encoding="unicode").removesuffix(" />") + ">"
