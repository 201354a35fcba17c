"""Traktor NML."""

import os
import sys
import time
import unicodedata
import uuid
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import TextIO
from xml.etree.ElementTree import Element

from analyzer.library.export.collection import Collection
from analyzer.library.export.markup import NOT_IN_XML, XmlWriter, element
from analyzer.library.export.track import Track

_USUAL_STARTUP_DISK = "Macintosh HD"


def write(out: TextIO, collection: Collection) -> None:
    xml, tracks, playlists = XmlWriter(out), collection.tracks, collection.playlists()
    # Only version 20 has a tempo for each marker; older programs read 19.
    marker_tempi = any(len(track.analysis.segments) > 1 for track in tracks)
    with xml.inside("NML", VERSION=20 if marker_tempi else 19):
        xml.add(element("HEAD", COMPANY="www.native-instruments.com", PROGRAM="Traktor"))
        with xml.inside("COLLECTION", ENTRIES=len(tracks)):
            for track in tracks:
                xml.add(_entry(track, marker_tempi))
        with (
            xml.inside("PLAYLISTS"),
            xml.inside("NODE", TYPE="FOLDER", NAME="$ROOT"),
            xml.inside("SUBNODES", COUNT=len(playlists)),
        ):
            for name, places in playlists.items():
                _write_playlist(xml, name, [tracks[place] for place in places])


def can_name(path: PurePath) -> bool:
    """NML has no escapes, so it cannot point to a file whose name XML cannot hold."""
    return not NOT_IN_XML.search(str(path))


def location(path: PurePath) -> tuple[str, str, str]:
    """VOLUME, DIR and FILE."""
    volume, names = path.drive, path.parts[1:]
    if not volume and len(names) > 2 and names[0] == "Volumes":
        volume, names = names[1], names[2:]
    *folders, file = (_composed(name).replace(":", "//") for name in names)
    return _composed(volume or _startup_disk()), "/:".join(("", *folders, "")), file


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def _startup_disk() -> str:
    """An empty VOLUME finds no file, so away from a Mac the usual name is the best guess."""
    disks = Path("/Volumes").iterdir() if sys.platform == "darwin" else ()
    return next((disk.name for disk in disks if os.path.realpath(disk) == "/"), _USUAL_STARTUP_DISK)


def _write_playlist(xml: XmlWriter, name: str, tracks: list[Track]) -> None:
    with (
        xml.inside("NODE", TYPE="PLAYLIST", NAME=_composed(name)),
        xml.inside("PLAYLIST", ENTRIES=len(tracks), TYPE="LIST", UUID=uuid.uuid4().hex),
    ):
        for track in tracks:
            key = "".join(location(track.path))
            xml.add(element("ENTRY", element("PRIMARYKEY", TYPE="TRACK", KEY=key)))


def _entry(track: Track, marker_tempi: bool) -> Element:
    volume, folder, name = location(track.path)
    node = element(
        "ENTRY",
        element("LOCATION", DIR=folder, FILE=name, VOLUME=volume, VOLUMEID=volume),
        element("INFO", PLAYTIME=round(track.analysis.duration or 0)),
        TITLE=_composed(track.title),
        ARTIST=_composed(track.artist),
    )
    if track.analysis.trusted_grid:
        # Traktor analyses any other entry anew, over our grid.
        node.attrib.update(LOCK="1", LOCK_MODIFICATION_TIME=time.strftime("%Y-%m-%dT%H:%M:%S"))
    if track.analysis.bpm:
        node.append(element("TEMPO", BPM=f"{track.analysis.bpm:.6f}", BPM_QUALITY="100.000000"))
    for seconds, bpm, starts_bar in _markers(track):
        marker = element(
            "CUE_V2",
            NAME="Downbeat" if starts_bar and track.knows_downbeat else "Beat Marker",
            DISPL_ORDER=0,
            TYPE=4,
            START=f"{1000 * seconds:.6f}",
            LEN="0.000000",
            REPEATS=-1,
            HOTCUE=-1,
        )
        if marker_tempi:
            marker.append(element("GRID", BPM=f"{bpm:.6f}"))
        node.append(marker)
    return node


def _markers(track: Track) -> Iterator[tuple[float, float, bool]]:
    """Each marker's time and BPM, and whether a bar starts there.

    Traktor counts bars from each marker, so a segment that starts within a bar gets a second one
    on its first downbeat. The first segment needs only that, as its grid reaches back.
    """
    segments = track.segments
    ends = [*(segment.start for segment in segments[1:]), track.analysis.duration or float("inf")]
    for segment, end in zip(segments, ends, strict=False):
        has_downbeat = segment.beat_in_bar == 1 or segment.first_bar < end - 30 / segment.bpm
        if not has_downbeat or (segment is not segments[0] and segment.beat_in_bar != 1):
            yield segment.start, segment.bpm, False
        if has_downbeat:
            yield segment.first_bar, segment.bpm, True
