"""The XML writing that two formats share. Elements go out one by one, to spare memory."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO
from xml.etree.ElementTree import Element, indent, tostring

NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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
        empty = tostring(element(tag, **attributes), encoding="unicode")
        self._line(empty.removesuffix(" />") + ">")
        self._level += 1
        yield
        self._level -= 1
        self._line(f"</{tag}>")

    def _line(self, text: str) -> None:
        self._out.write("  " * self._level + text + "\n")
