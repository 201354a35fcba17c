"""What every export knows of a track, and the XML writing that two of them share."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path, PurePath
from typing import NamedTuple, TextIO
from xml.etree.ElementTree import Element, indent, tostring

from analyzer.library.tags.fields import read_tags
from analyzer.result import TRUSTED, Analysis
from stripes.audio.decode import AudioFile
from stripes.errors import FileError

PLAYLIST = "stripebpm"
DOUBTFUL_PLAYLIST = "stripebpm: check by ear"

NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Track(NamedTuple):
    path: PurePath  # absolute
    title: str
    artist: str
    analysis: Analysis
    tagged_bpm: float | None = None

    @property
    def knows_downbeat(self) -> bool:
        return self.analysis.downbeat_confidence >= TRUSTED


def describe(analysis: Analysis) -> Track:
    path = Path(os.path.abspath(analysis.path or ""))
    tags = read_tags(str(path))
    title, artist = tags.title, tags.artist
    if not title and not artist:
        # mutagen does not read a WAV's INFO list, where most editors put these.
        with suppress(FileError), AudioFile(path) as audio:
            title, artist = audio.text("title"), audio.text("artist")
    return Track(path, title or path.stem, artist or "", analysis, tags.tempo)


def element(tag: str, *children: Element, **attributes: object) -> Element:
    node = Element(tag, {key: NOT_IN_XML.sub(" ", str(value)) for key, value in attributes.items()})
    node.extend(children)
    return node


def to_text(node: Element, *, level: int) -> str:
    indent(node, level=level)
    return "  " * level + tostring(node, encoding="unicode") + "\n"


def write_collection(
    out: TextIO,
    tracks: Iterable[Track],
    *,
    entry: Callable[[int, Track], tuple[Element, str]],
    opening: Callable[[int], str],
) -> dict[str, list[str]]:
    """Write `opening(count)` and each track's entry; give the playlists, as lists of keys.

    `entry(number, track)` makes the element and its key. The count comes first in the file, so
    entries wait on disk rather than in memory.
    """
    playlists: dict[str, list[str]] = {PLAYLIST: []}
    with tempfile.TemporaryFile("w+", encoding="utf-8") as waiting:
        for number, track in enumerate(tracks, start=1):
            node, key = entry(number, track)
            waiting.write(to_text(node, level=2))
            playlists[PLAYLIST].append(key)
            if track.analysis.doubtful:
                playlists.setdefault(DOUBTFUL_PLAYLIST, []).append(key)
        out.write('<?xml version="1.0" encoding="UTF-8"?>\n' + opening(len(playlists[PLAYLIST])))
        waiting.seek(0)
        shutil.copyfileobj(waiting, out)
    out.write("  </COLLECTION>\n")
    return playlists
