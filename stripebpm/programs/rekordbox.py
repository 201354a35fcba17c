"""rekordbox's XML, and the analysis file that it writes for each track on a USB stick.

Such a file is a row of sections, each with its name, the length of its header and its whole length.
PPTH has the audio's path, and PQTZ has each beat: its place in the bar, BPM × 100, and its time.
"""

import re
import struct
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import TextIO
from urllib.parse import quote, unquote
from xml.etree.ElementTree import Element

from analyzer import __version__
from analyzer.grid.beatgrid import BEATS_PER_BAR, Segment, beat_in_bar_after, longest_segment
from stripebpm.programs.document import Document, XmlWriter, element, replace_children
from stripebpm.programs.export import Changes, CueMove, Export, Track
from stripebpm.programs.listing import Collection, Listed, Playlist, bpm_in, grid_from, number_in
from stripes.errors import FileError
from stripes.system.disk import open_input

ROOT = "DJ_PLAYLISTS"

_PRODUCT = f"{ROOT}/PRODUCT"
_TRACKS = f"{ROOT}/COLLECTION/TRACK"
_PLAYLISTS = f"{ROOT}/PLAYLISTS"
_TOP_FOLDER = f"{_PLAYLISTS}/NODE"
_TOP_LISTS = f"{_PLAYLISTS}/NODE/NODE"
# What rekordbox leaves unescaped in a location, even the "#" that would end any other address.
_UNESCAPED = "/:(),!#$+@"
_BEFORE_THE_PATH = re.compile(r"file:(//localhost|//(?=/|[a-z]:))?", re.IGNORECASE)

_SECTION = struct.Struct(">4sII")
_BEAT = struct.Struct(">HHI")
_MOST_BYTES = 16 << 20
# Times are whole milliseconds, and the BPM is rounded too.
_ROUNDING_SECONDS = 0.003


def read(path: Path) -> Collection:
    document, tracks, keys = Document(path, {_TRACKS, _TOP_FOLDER}), [], {}
    for node in map(document.element, document.pieces[_TRACKS]):
        tracks.append(_listed(node))
        keys[node.get("Location", "")] = tracks[-1].key
    top_folders = map(document.element, document.pieces[_TOP_FOLDER])
    return Collection(tracks, [one for top in top_folders for one in _playlists_in(top, (), keys)])


def mend(source: Path, draft: Path, changes: Changes) -> list[Listed]:
    """Write a copy of the collection with the changes to `draft`. Gives the mended tracks."""
    document = Document(source, {ROOT, _TRACKS, _PLAYLISTS, _TOP_FOLDER, _TOP_LISTS})
    edits, mended = [], []
    for piece in document.pieces[_TRACKS]:
        node = document.element(piece)
        if track := changes.grids.get(listed := _listed(node)):
            replace_children(node, node.findall("TEMPO"), _markers(track))
            node.set("AverageBpm", f"{track.analysis.bpm:.2f}")
            _move_cues(node, changes.cues.mover(listed, track.grid))
            edits.append(document.replaced(piece, node))
            mended.append(listed)
    taken = [document.attributes(piece).get("Name", "") for piece in document.pieces[_TOP_LISTS]]
    playlists = [_playlist(*named) for named in changes.playlists(mended, taken).items()]
    way = element(ROOT), element("PLAYLISTS"), element("NODE", Type=0, Name="ROOT")
    edits += document.appended(playlists, way, Count=str(len(taken) + len(playlists)))
    document.write_copy(draft, edits)
    return mended


def is_our_export(path: Path) -> bool:
    """Whether we wrote it and it has no cues, so that replacing it loses nothing."""
    marks = f"{_TRACKS}/POSITION_MARK"
    document = Document(path, {_PRODUCT, marks})
    makers = [document.attributes(piece).get("Name") for piece in document.pieces[_PRODUCT]]
    return makers == ["stripebpm"] and not document.pieces[marks]


def write(out: TextIO, export: Export) -> None:
    xml, playlists = XmlWriter(out), export.playlists()
    with xml.inside(ROOT, Version="1.0.0"):
        xml.add(element("PRODUCT", Name="stripebpm", Version=__version__, Company=""))
        with xml.inside("COLLECTION", Entries=len(export.tracks)):
            for place, track in enumerate(export.tracks):
                xml.add(_entry(place + 1, track))
        with xml.inside("PLAYLISTS"), xml.inside("NODE", Type=0, Name="ROOT", Count=len(playlists)):
            for name, places in playlists.items():
                xml.add(_playlist(name, [str(place + 1) for place in places]))


def location(path: PurePath) -> str:
    """A path as the address that rekordbox writes."""
    slashed = path.as_posix()
    rooted = slashed if slashed.startswith("/") else f"/{slashed}"
    escaped = quote(rooted, safe=_UNESCAPED, errors="surrogateescape")
    return "file://localhost" + re.sub("%..", lambda escape: escape[0].lower(), escaped)


def _listed(node: Element) -> Listed:
    address = node.get("Location", "").strip()
    prefix = _BEFORE_THE_PATH.match(address)
    place = unquote(address[prefix.end() if prefix else 0 :], errors="surrogateescape")
    if re.match(r"/?[a-zA-Z]:[/\\]", place):
        place = place.removeprefix("/").replace("\\", "/")
    bpm = bpm_in(node.get("AverageBpm"))
    grid = grid_from(map(_segment, node.iterfind("TEMPO")), bpm)
    title, artist = node.get("Name", ""), node.get("Artist", "")
    key = node.get("TrackID") or address
    return Listed("rekordbox", key, (place,) if place else (), title, artist, grid, bpm=bpm)


def _playlists_in(
    folder: Element, names: tuple[str, ...], keys_by_location: dict[str, str]
) -> Iterator[Playlist]:
    for node in folder.iterfind("NODE"):
        own_names = (*names, node.get("Name", ""))
        if node.get("Type") == "1":
            keys = (track.get("Key", "") for track in node.iterfind("TRACK"))
            yield Playlist(own_names, [keys_by_location.get(key, key) for key in keys])
        yield from _playlists_in(node, own_names, keys_by_location)


def _move_cues(node: Element, move: CueMove) -> None:
    for mark in node.iterfind("POSITION_MARK"):
        start = number_in(mark.get("Start"))
        if moved := move(start, number_in(mark.get("End")) - start):
            mark.set("Start", f"{moved[0]:.3f}")
            if moved[1]:
                mark.set("End", f"{sum(moved):.3f}")


def _segment(marker: Element) -> Segment:
    metre = number_in(marker.get("Metro", "").split("/")[0])
    place = number_in(marker.get("Battito"))
    beats_per_bar = int(metre) if 1 <= metre <= 32 else BEATS_PER_BAR
    return Segment(
        number_in(marker.get("Inizio")),
        number_in(marker.get("Bpm")),
        int(place) if 1 <= place <= beats_per_bar else 1,
        beats_per_bar,
    )


def _playlist(name: str, keys: list[str]) -> Element:
    tracks = (element("TRACK", Key=key) for key in keys)
    by_location = any(key.startswith("file:") for key in keys)
    return element("NODE", *tracks, Name=name, Type=1, KeyType=int(by_location), Entries=len(keys))


def _markers(track: Track) -> list[Element]:
    return [
        element(
            "TEMPO",
            Inizio=f"{segment.start:.3f}",
            Bpm=f"{segment.bpm:.3f}",
            Metro=f"{segment.beats_per_bar}/4",
            Battito=segment.beat_in_bar,
        )
        for segment in track.grid.segments
    ]


def _entry(track_id: int, track: Track) -> Element:
    node = element(
        "TRACK",
        *_markers(track),
        TrackID=track_id,
        Name=track.title,
        # An empty field would be imported too, over a name that the DJ typed.
        **({"Artist": track.artist} if track.artist else {}),
        TotalTime=round(track.analysis.duration or 0),
        Location=location(track.path),
    )
    if track.analysis.bpm:
        node.set("AverageBpm", f"{track.analysis.bpm:.2f}")
    return node


def read_analysis(path: Path) -> Listed:
    """The track's place is given from the stick's root."""
    sections = _sections(path)
    place = sections.get(b"PPTH", b"").decode("utf-16-be", "replace").strip("\0/")
    beats = sections.get(b"PQTZ", b"")
    if not place or len(beats) % _BEAT.size:
        raise FileError(path, "this analysis file of rekordbox is damaged")
    markers: list[Segment] = []
    seconds, count = 0.0, 0
    for place_in_bar, hundredths, milliseconds in _BEAT.iter_unpack(beats):
        seconds, count = milliseconds / 1000, count + 1
        beat = Segment(seconds, max(hundredths, 1) / 100, (place_in_bar - 1) % 4 + 1)
        if not markers or not _follows(markers[-1], count, beat):
            markers.append(beat)
            count = 0
    grid = grid_from(markers, longest_segment(markers, seconds).bpm) if markers else None
    return Listed("rekordbox", place, (place,), "", "", grid, is_on_stick=True)


def _follows(marker: Segment, count: int, beat: Segment) -> bool:
    """Whether `beat` is just the one that comes `count` beats after the marker."""
    is_on_time = abs(marker.start + count * 60 / marker.bpm - beat.start) <= _ROUNDING_SECONDS
    is_in_count = beat_in_bar_after(marker, count) == beat.beat_in_bar
    return is_on_time and is_in_count and beat.bpm == marker.bpm


def _sections(path: Path) -> dict[bytes, bytes]:
    with open_input(path) as file:
        content = file.read(_MOST_BYTES)
    if not content.startswith(b"PMAI"):
        raise FileError(path, "is no analysis file of rekordbox")
    sections, at = {}, int.from_bytes(content[4:8])
    while at < max(len(content), int.from_bytes(content[8:12])):
        name, header, length = _SECTION.unpack(
            content[at : at + _SECTION.size].ljust(_SECTION.size)
        )
        if not _SECTION.size <= header <= length <= len(content) - at:
            raise FileError(path, "this analysis file of rekordbox is damaged or cut short")
        sections[name] = content[at + header : at + length]
        at += length
    return sections
