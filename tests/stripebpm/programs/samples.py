"""Small collections in each program's form. A track is (path, first beat, BPM, locked)."""

import sqlite3
import struct
from contextlib import closing
from urllib.parse import quote

from stripebpm.programs.formats import format_of

RATE = 22050


def rekordbox_xml(path, tracks):
    entries = "".join(
        f"""
    <TRACK TrackID="{number}" Name="Café &amp; {number}" Rating="204" AverageBpm="{bpm}"
           Location="file://localhost/{quote(song.as_posix().lstrip("/"))}">
      <TEMPO Inizio="{start}" Bpm="{bpm}" Metro="4/4" Battito="1"/>
      <POSITION_MARK Name="drop" Type="0" Start="8.0" Num="0"/>
      <!-- a note --><x:NEW a="1">text</x:NEW>
    </TRACK>"""
        for number, (song, start, bpm, _) in enumerate(tracks, start=1)
    )
    path.write_text(
        f"""<?xml version="1.0" encoding="UTF-8"?>
<DJ_PLAYLISTS Version="1.0.0" xmlns:x="urn:x">
  <PRODUCT Name="rekordbox" Version="6.6.2"/>
  <COLLECTION Entries="{len(tracks)}">{entries}
  </COLLECTION>
  <PLAYLISTS>
    <NODE Type="0" Name="ROOT" Count="1">
      <NODE Name="Friday" Type="1" KeyType="0" Entries="1"><TRACK Key="1"/></NODE>
    </NODE>
  </PLAYLISTS>
</DJ_PLAYLISTS>
""",
        encoding="utf-8",
    )
    return path


def traktor_nml(path, tracks, version=19):
    entries = "".join(
        f"""<ENTRY MODIFIED_DATE="2020/1/1" TITLE="Café" LOCK="{int(locked)}">\
<LOCATION DIR="{song.parent.as_posix().removeprefix(song.drive).replace("/", "/:")}/:" \
FILE="{song.name}" VOLUME="{song.drive or "Macintosh HD"}">\
</LOCATION>
<TEMPO BPM="{bpm}" BPM_QUALITY="100"></TEMPO>
<CUE_V2 NAME="AutoGrid" TYPE="4" START="{1000 * start}" LEN="0" HOTCUE="0"></CUE_V2>
<CUE_V2 NAME="loop" TYPE="5" START="8000" LEN="2000" HOTCUE="1"></CUE_V2>
</ENTRY>
"""
        for song, start, bpm, locked in tracks
    )
    path.write_text(
        f"""<?xml version="1.0" encoding="UTF-8" standalone="no" ?>
<NML VERSION="{version}"><COLLECTION ENTRIES="{len(tracks)}">{entries}</COLLECTION>
<PLAYLISTS><NODE TYPE="FOLDER" NAME="$ROOT"><SUBNODES COUNT="0"/></NODE></PLAYLISTS>
</NML>
""",
        encoding="utf-8-sig",
        newline="\r\n",
    )
    return path


def mixxx_library(path, tracks):
    with closing(sqlite3.connect(path)) as library, library:
        library.executescript("""
            CREATE TABLE track_locations (id INTEGER PRIMARY KEY, location);
            CREATE TABLE library (id INTEGER PRIMARY KEY, location, title, artist, beats_version,
                beats_sub_version, beats, samplerate, bpm, bpm_lock, mixxx_deleted);
            CREATE TABLE Playlists (id INTEGER PRIMARY KEY, name, position, hidden, date_created,
                date_modified);
            CREATE TABLE PlaylistTracks (playlist_id, track_id, position, pl_datetime_added);
        """)
        for number, (song, start, bpm, locked) in enumerate(tracks, start=1):
            frame = round(start * RATE)
            varint = bytes([frame & 127 | 128, frame >> 7 & 127 | 128, frame >> 14])
            beats = b"\x0a\x09\x09" + struct.pack("<d", bpm) + b"\x12\x04\x08" + varint
            library.execute("INSERT INTO track_locations VALUES (?, ?)", (number, song.as_posix()))
            library.execute(
                "INSERT INTO library VALUES (?, ?, 'É', NULL, 'BeatGrid-2.0', '', ?, ?, ?, ?, 0)",
                (number, number, beats, RATE, bpm, locked),
            )
    return path


MAKERS = {"dj.xml": rekordbox_xml, "dj.nml": traktor_nml, "mixxxdb.sqlite": mixxx_library}


def read_collection(path):
    return format_of(path).read(path)


def write_mended(source, draft, changes):
    return format_of(source).mend(source, draft, changes)
