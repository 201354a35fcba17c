"""rekordbox XML."""

from pathlib import PurePath
from typing import TextIO
from urllib.parse import quote
from xml.etree.ElementTree import Element

from analyzer import __version__
from analyzer.library.export.collection import Collection
from analyzer.library.export.markup import XmlWriter, element
from analyzer.library.export.track import Track


def write(out: TextIO, collection: Collection) -> None:
    xml, playlists = XmlWriter(out), collection.playlists()
    with xml.inside("DJ_PLAYLISTS", Version="1.0.0"):
        xml.add(element("PRODUCT", Name="stripebpm", Version=__version__, Company=""))
        with xml.inside("COLLECTION", Entries=len(collection.tracks)):
            for place, track in enumerate(collection.tracks):
                xml.add(_entry(place + 1, track))
        with xml.inside("PLAYLISTS"), xml.inside("NODE", Type=0, Name="ROOT", Count=len(playlists)):
            for name, places in playlists.items():
                with xml.inside("NODE", Name=name, Type=1, KeyType=0, Entries=len(places)):
                    for place in places:
                        xml.add(element("TRACK", Key=place + 1))


def location(path: PurePath) -> str:
    slashed = path.as_posix()
    rooted = slashed if slashed.startswith("/") else f"/{slashed}"
    return "file://localhost" + quote(rooted, safe="/:", errors="surrogateescape")


def _entry(track_id: int, track: Track) -> Element:
    markers = (
        element(
            "TEMPO",
            Inizio=f"{segment.start:.3f}",
            Bpm=f"{segment.bpm:.3f}",
            Metro=f"{segment.beats_per_bar}/4",
            Battito=segment.beat_in_bar,
        )
        for segment in track.segments
    )
    node = element(
        "TRACK",
        *markers,
        TrackID=track_id,
        Name=track.title,
        Artist=track.artist,
        TotalTime=round(track.analysis.duration or 0),
        Location=location(track.path),
    )
    if track.analysis.bpm:
        node.set("AverageBpm", f"{track.analysis.bpm:.2f}")
    return node
