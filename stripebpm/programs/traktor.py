"""Traktor NML."""

import os
import re
import sys
import unicodedata
import uuid
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path, PurePath
from typing import TextIO
from xml.etree.ElementTree import Element

from analyzer.grid.beatgrid import Segment, without_bar_restarts
from stripebpm.programs.document import Document, XmlWriter, element, replace_children
from stripebpm.programs.export import ALL_TRACKS, Changes, CueMove, Export, Track
from stripebpm.programs.listing import Collection, Listed, Playlist, bpm_in, grid_from, number_in

ROOT = "NML"

_TRACKS = f"{ROOT}/COLLECTION/ENTRY"
_PLAYLISTS = f"{ROOT}/PLAYLISTS"
_TOP_FOLDER = f"{_PLAYLISTS}/NODE"
_SUBNODES = f"{_TOP_FOLDER}/SUBNODES"
_TOP_LISTS = f"{_TOP_FOLDER}/SUBNODES/NODE"
_GRID_MARKERS = "CUE_V2[@TYPE='4']"
_PLAIN_CUE = "0"
# From this version on, each grid marker has a tempo of its own.
_MARKER_TEMPI_VERSION = 20
_USUAL_STARTUP_DISK = "Macintosh HD"


def read(path: Path) -> Collection:
    document = Document(path, {ROOT, _TRACKS, _TOP_FOLDER})
    marker_tempi = _has_marker_tempi(document)
    tracks = [_listed(document.element(piece), marker_tempi) for piece in document.pieces[_TRACKS]]
    top_folders = map(document.element, document.pieces[_TOP_FOLDER])
    return Collection(tracks, [one for top in top_folders for one in _playlists_in(top, ())])


def mend(source: Path, draft: Path, changes: Changes) -> list[Listed]:
    """Write a copy of the collection with the changes to `draft`. Gives the mended tracks."""
    document = Document(source, {ROOT, _TRACKS, _PLAYLISTS, _TOP_FOLDER, _SUBNODES, _TOP_LISTS})
    marker_tempi = _has_marker_tempi(document)
    edits, mended = [], []
    for piece in document.pieces[_TRACKS]:
        entry = document.element(piece)
        listed = _listed(entry, marker_tempi)
        if listed in changes.grids:
            _set_grid(entry, changes.grids[listed], marker_tempi)
            _move_cues(entry, changes.cues.mover(listed, changes.grids[listed].grid))
            edits.append(document.replaced(piece, entry, short_tags=False))
            mended.append(listed)
    taken = _playlist_names(document)
    playlists = [_playlist(*named) for named in changes.playlists(mended, taken).items()]
    top_folder = element("NODE", TYPE="FOLDER", NAME="$ROOT")
    way = element(ROOT), element("PLAYLISTS"), top_folder, element("SUBNODES")
    edits += document.appended(playlists, way, COUNT=str(len(taken) + len(playlists)))
    document.write_copy(draft, edits)
    return mended


def is_our_export(path: Path) -> bool:
    """NML names no maker. Ours has our playlist, and nothing that Traktor or a DJ adds."""
    document = Document(path, {_TRACKS, _TOP_LISTS})
    entries = map(document.element, document.pieces[_TRACKS])
    return ALL_TRACKS in _playlist_names(document) and not any(
        "MODIFIED_DATE" in entry.attrib
        or entry.find("LOUDNESS") is not None
        or any(cue.get("TYPE") != "4" or _is_hot_cue(cue) for cue in entry.iterfind("CUE_V2"))
        for entry in entries
    )


def write(out: TextIO, export: Export) -> None:
    xml, tracks, playlists = XmlWriter(out), export.tracks, export.playlists()
    # Only version 20 has a tempo for each marker; older programs read 19.
    marker_tempi = any(len(without_bar_restarts(track.analysis.segments)) > 1 for track in tracks)
    with xml.inside(ROOT, VERSION=20 if marker_tempi else 19):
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
                keys = ["".join(location(tracks[place].path)) for place in places]
                xml.add(_playlist(name, keys))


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


def _volume_id(path: PurePath, volume: str) -> str:
    """A Mac's volume goes by its name, and a Windows drive by a serial number that only it has."""
    if not path.drive:
        return volume
    if sys.platform == "win32" and os.path.exists(path):
        return f"{os.stat(path).st_dev & 0xFFFFFFFF:08x}"
    return ""


def _has_marker_tempi(document: Document) -> bool:
    version = document.attributes(document.pieces[ROOT][0]).get("VERSION")
    return number_in(version) >= _MARKER_TEMPI_VERSION


def _playlist_names(document: Document) -> list[str]:
    return [document.attributes(piece).get("NAME", "") for piece in document.pieces[_TOP_LISTS]]


def _listed(entry: Element, marker_tempi: bool) -> Listed:
    def field(parent: Element, child: str, name: str) -> str:
        node = parent.find(child)
        return "" if node is None else node.get(name, "")

    volume, folder, name = (field(entry, "LOCATION", part) for part in ("VOLUME", "DIR", "FILE"))
    bpm = field(entry, "TEMPO", "BPM")
    markers = (
        Segment(number_in(cue.get("START")) / 1000, number_in(field(cue, "GRID", "BPM") or bpm))
        for cue in entry.iterfind("CUE_V2")
        if cue.get("TYPE") == "4"
    )
    return Listed(
        "traktor",
        volume + folder + name,
        _places(volume, folder, name) if name else (),
        entry.get("TITLE", ""),
        entry.get("ARTIST", ""),
        grid_from(markers, number_in(bpm), locked=entry.get("LOCK") == "1"),
        holds_tempo_changes=marker_tempi,
        bpm=bpm_in(bpm),
        locked=entry.get("LOCK") == "1",
    )


def _playlists_in(folder: Element, names: tuple[str, ...]) -> Iterator[Playlist]:
    for node in folder.iterfind("SUBNODES/NODE"):
        own_names = (*names, node.get("NAME", ""))
        if node.get("TYPE") == "PLAYLIST":
            keys = node.iterfind("PLAYLIST/ENTRY/PRIMARYKEY")
            yield Playlist(own_names, [key.get("KEY", "") for key in keys])
        yield from _playlists_in(node, own_names)


def _move_cues(entry: Element, move: CueMove) -> None:
    for cue in (cue for cue in entry.iterfind("CUE_V2") if cue.get("TYPE") != "4"):
        if moved := move(number_in(cue.get("START")) / 1000, number_in(cue.get("LEN")) / 1000):
            cue.attrib.update(START=f"{1000 * moved[0]:.6f}", LEN=f"{1000 * moved[1]:.6f}")


def _places(volume: str, folder: str, name: str) -> tuple[str, ...]:
    path = "/".join(part.replace("//", ":") for part in (folder + name).split("/:"))
    if not volume or re.match(r"[a-zA-Z]:$|\\\\|//", volume):
        return (volume.replace("\\", "/") + path,)
    # A Mac's startup disk is named like any other volume, and its paths begin at the root.
    mounted = f"/Volumes/{volume}{path}"
    is_startup_disk = volume == _USUAL_STARTUP_DISK or path.startswith("/Users/")
    return (path, mounted) if is_startup_disk else (mounted, path)


def _is_hot_cue(cue: Element) -> bool:
    return number_in(cue.get("HOTCUE")) >= 0


def _set_grid(entry: Element, track: Track, marker_tempi: bool) -> None:
    old_markers = entry.findall(_GRID_MARKERS)
    # A marker that is on a pad too stays there, as a plain cue.
    pads = [deepcopy(marker) for marker in old_markers if _is_hot_cue(marker)]
    for pad in pads:
        pad.set("TYPE", _PLAIN_CUE)
        pad[:] = [child for child in pad if child.tag != "GRID"]
    replace_children(entry, old_markers, [*_grid_cues(track, marker_tempi), *pads])
    if (tempo := entry.find("TEMPO")) is None:
        entry.append(_tempo(track))
    else:
        tempo.set("BPM", f"{track.analysis.bpm:.6f}")


def _playlist(name: str, keys: list[str]) -> Element:
    entries = (element("ENTRY", element("PRIMARYKEY", TYPE=_kind(key), KEY=key)) for key in keys)
    playlist = element("PLAYLIST", *entries, ENTRIES=len(keys), TYPE="LIST", UUID=uuid.uuid4().hex)
    return element("NODE", playlist, TYPE="PLAYLIST", NAME=_composed(name))


def _kind(key: str) -> str:
    return "STEM" if key.lower().endswith((".stem.mp4", ".stem.m4a")) else "TRACK"


def _entry(track: Track, marker_tempi: bool) -> Element:
    """It is not locked, since Traktor would then never measure its loudness or its key."""
    volume, folder, name = location(track.path)
    volume_id = _volume_id(track.path, volume)
    return element(
        "ENTRY",
        element("LOCATION", DIR=folder, FILE=name, VOLUME=volume, VOLUMEID=volume_id),
        element("INFO", PLAYTIME=round(track.analysis.duration or 0)),
        *([_tempo(track)] if track.analysis.bpm else []),
        *_grid_cues(track, marker_tempi),
        TITLE=_composed(track.title),
        # An empty field would be imported too, over a name that the DJ typed.
        **({"ARTIST": _composed(track.artist)} if track.artist else {}),
    )


def _tempo(track: Track) -> Element:
    return element("TEMPO", BPM=f"{track.analysis.bpm:.6f}", BPM_QUALITY="100.000000")


def _grid_cues(track: Track, marker_tempi: bool) -> Iterator[Element]:
    for seconds, bpm, starts_bar in _markers(track):
        yield element(
            "CUE_V2",
            *([element("GRID", BPM=f"{bpm:.6f}")] if marker_tempi else []),
            NAME="Downbeat"
            if starts_bar and track.analysis.downbeat is not None
            else "Beat Marker",
            DISPL_ORDER=0,
            TYPE=4,
            START=f"{1000 * seconds:.6f}",
            LEN="0.000000",
            REPEATS=-1,
            HOTCUE=-1,
        )


def _markers(track: Track) -> Iterator[tuple[float, float, bool]]:
    """Each marker's time and BPM, and whether a bar starts there.

    Traktor counts bars from each marker, so a segment that starts within a bar gets a second one
    on its first downbeat. The first segment needs only that, as its grid reaches back.
    """
    segments = track.grid.segments
    ends = [*(segment.start for segment in segments[1:]), track.analysis.duration or float("inf")]
    for segment, end in zip(segments, ends, strict=False):
        has_downbeat = segment.beat_in_bar == 1 or segment.first_bar < end - 30 / segment.bpm
        if not has_downbeat or (segment is not segments[0] and segment.beat_in_bar != 1):
            yield segment.start, segment.bpm, False
        if has_downbeat:
            yield segment.first_bar, segment.bpm, True
