"""Traktor NML."""

import os
import sys
import uuid
from collections.abc import Iterable
from pathlib import Path, PurePath
from typing import TextIO
from xml.etree.ElementTree import Element

from analyzer.library.export.track import NOT_IN_XML, Track, element, to_text, write_collection


def write(out: TextIO, tracks: Iterable[Track]) -> None:
    version = 19

    def entry(_: int, track: Track) -> tuple[Element, str]:
        nonlocal version
        # Only version 20 has a tempo for each marker; older programs read 19.
        version = max(version, 20 if track.analysis.variable else 19)
        return _entry(track), "".join(location(track.path))

    head = to_text(
        element("HEAD", COMPANY="www.native-instruments.com", PROGRAM="Traktor"), level=1
    )
    playlists = write_collection(
        out,
        tracks,
        entry=entry,
        opening=lambda n: f'<NML VERSION="{version}">\n{head}  <COLLECTION ENTRIES="{n}">\n',
    )
    out.write('  <PLAYLISTS>\n    <NODE TYPE="FOLDER" NAME="$ROOT">\n')
    out.write(f'      <SUBNODES COUNT="{len(playlists)}">\n')
    for name, keys in playlists.items():
        out.write(f'        <NODE TYPE="PLAYLIST" NAME="{name}">\n')
        out.write(
            f'          <PLAYLIST ENTRIES="{len(keys)}" TYPE="LIST" UUID="{uuid.uuid4().hex}">\n'
        )
        for key in keys:
            out.write(
                to_text(element("ENTRY", element("PRIMARYKEY", TYPE="TRACK", KEY=key)), level=6)
            )
        out.write("          </PLAYLIST>\n        </NODE>\n")
    out.write("      </SUBNODES>\n    </NODE>\n  </PLAYLISTS>\n</NML>\n")


def can_name(path: PurePath) -> bool:
    """NML has no escapes, so it cannot point to a file whose name XML cannot hold."""
    return not NOT_IN_XML.search(str(path))


def location(path: PurePath) -> tuple[str, str, str]:
    """VOLUME, DIR and FILE."""
    volume, folders = path.drive, path.parent.parts[1:]
    if not volume and len(folders) >= 2 and folders[0] == "Volumes":
        volume, folders = folders[1], folders[2:]
    elif not volume and sys.platform == "darwin":
        startup = (disk for disk in Path("/Volumes").iterdir() if os.path.realpath(disk) == "/")
        volume = next(startup, Path("Macintosh HD")).name
    return volume, "/:" + "".join(f"{folder}/:" for folder in folders), path.name


def _entry(track: Track) -> Element:
    analysis = track.analysis
    volume, folder, name = location(track.path)
    node = element(
        "ENTRY",
        element("LOCATION", DIR=folder, FILE=name, VOLUME=volume),
        element("INFO", PLAYTIME=round(analysis.duration or 0)),
        TITLE=track.title,
        ARTIST=track.artist,
    )
    if analysis.bpm:
        node.append(element("TEMPO", BPM=f"{analysis.bpm:.6f}", BPM_QUALITY="100.000000"))
    for segment in analysis.segments:
        # Traktor counts bars from a marker. Moving one would bend a grid of several.
        on_downbeat = track.knows_downbeat and (not analysis.variable or segment.beat_in_bar == 1)
        marker = element(
            "CUE_V2",
            NAME="Downbeat" if on_downbeat else "Beat Marker",
            DISPL_ORDER=0,
            TYPE=4,
            START=f"{1000 * (segment.first_bar if on_downbeat else segment.start):.6f}",
            LEN="0.000000",
            REPEATS=-1,
            HOTCUE=-1,
        )
        if analysis.variable:
            marker.append(element("GRID", BPM=f"{segment.bpm:.6f}"))
        node.append(marker)
    return node
