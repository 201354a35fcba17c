"""rekordbox XML."""

from collections.abc import Iterable
from pathlib import PurePath
from typing import TextIO
from urllib.parse import quote
from xml.etree.ElementTree import Element

from analyzer import __version__
from analyzer.library.export.track import Track, element, to_text, write_collection


def write(out: TextIO, tracks: Iterable[Track]) -> None:
    product = to_text(
        element("PRODUCT", Name="stripebpm", Version=__version__, Company=""), level=1
    )
    playlists = write_collection(
        out,
        tracks,
        entry=_entry,
        opening=lambda n: (
            f'<DJ_PLAYLISTS Version="1.0.0">\n{product}  <COLLECTION Entries="{n}">\n'
        ),
    )
    out.write(f'  <PLAYLISTS>\n    <NODE Type="0" Name="ROOT" Count="{len(playlists)}">\n')
    for name, keys in playlists.items():
        out.write(f'      <NODE Name="{name}" Type="1" KeyType="0" Entries="{len(keys)}">\n')
        out.writelines(f'        <TRACK Key="{key}" />\n' for key in keys)
        out.write("      </NODE>\n")
    out.write("    </NODE>\n  </PLAYLISTS>\n</DJ_PLAYLISTS>\n")


def location(path: PurePath) -> str:
    slashed = path.as_posix()
    rooted = slashed if slashed.startswith("/") else f"/{slashed}"
    return "file://localhost" + quote(rooted, safe="/:", errors="surrogateescape")


def _entry(number: int, track: Track) -> tuple[Element, str]:
    markers = (
        element(
            "TEMPO",
            Inizio=f"{segment.start:.3f}",
            Bpm=f"{segment.bpm:.3f}",
            Metro="4/4",
            # The format has no "unknown", and 1 would claim a downbeat.
            Battito=segment.beat_in_bar if track.knows_downbeat else max(2, segment.beat_in_bar),
        )
        for segment in track.analysis.segments
    )
    node = element(
        "TRACK",
        *markers,
        TrackID=number,
        Name=track.title,
        Artist=track.artist,
        TotalTime=round(track.analysis.duration or 0),
        Location=location(track.path),
    )
    if track.analysis.bpm:
        node.set("AverageBpm", f"{track.analysis.bpm:.2f}")
    return node, str(number)
