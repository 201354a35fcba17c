import csv
import io
from pathlib import PurePosixPath, PureWindowsPath
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyrekordbox.rbxml import RekordboxXml
from traktor_nml_utils import TraktorCollection

from analyzer import Analysis, Segment
from analyzer.library.export import rekordbox, table, traktor
from analyzer.library.export.track import Track

NAME = 'R&B 100% #1 "it\'s" <東京>.mp3'


def track(path, *segments, title="Title", confidence=0.9, downbeat=0.0):
    analysis = Analysis(
        duration=200.4,
        bpm=segments[0].bpm if segments else None,
        confidence=confidence,
        segments=segments,
        downbeat_confidence=downbeat,
    )
    return Track(path, title, "Артист", analysis)


TRACKS = [
    track(
        PurePosixPath("/Music", NAME),
        Segment(0.25, 120, 4),
        title='A & "B"\x01\x1b<c>',
        downbeat=0.9,
    ),
    track(PureWindowsPath(r"D:\My Music\b.mp3"), Segment(0.1, 141.801), Segment(60.5, 128, 3)),
    track(PurePosixPath("/Volumes/USB/x/c.mp3"), Segment(0, 90), confidence=0.4),
    track(PurePosixPath("/silence.wav")),
]


def written(module, path, tracks=TRACKS):
    with path.open("w", encoding="utf-8", newline="") as out:
        module.write(out, tracks)
    return path


def test_rekordbox_is_read_back(tmp_path):
    path = written(rekordbox, tmp_path / "out.xml")
    xml = RekordboxXml(path)
    first, variable, _, silent = xml.get_tracks()
    assert (first.Name, first.Artist) == ('A & "B"  <c>', "Артист")
    assert (first.AverageBpm, first.TotalTime) == (120, 200)
    assert [(t.Inizio, t.Bpm, t.Metro, t.Battito) for t in first.tempos] == [(0.25, 120, "4/4", 4)]
    assert [(t.Inizio, t.Bpm, t.Battito) for t in variable.tempos] == [
        (0.1, 141.801, 2),
        (60.5, 128, 3),
    ]
    assert not silent.tempos
    assert xml.get_playlist("stripebpm").get_tracks() == [1, 2, 3, 4]
    assert xml.get_playlist("stripebpm: check by ear").get_tracks() == [3]

    root = ElementTree.parse(path).getroot()
    locations = [node.get("Location") for node in root.find("COLLECTION")]
    assert unquote(locations[0]) == f"file://localhost/Music/{NAME}"
    assert not set(locations[0]) & set(' #&"<東')
    assert locations[1] == "file://localhost/D:/My%20Music/b.mp3"
    for node in root.iterfind(".//*[@Entries]"):
        assert int(node.get("Entries")) == len(node)


def test_traktor_is_read_back(tmp_path):
    path = written(traktor, tmp_path / "out.nml")
    nml = TraktorCollection(path).nml
    first, variable, external, silent = nml.collection.entry
    places = [(e.location.volume, e.location.dir, e.location.file) for e in (variable, external)]
    assert places == [("D:", "/:My Music/:", "b.mp3"), ("USB", "/:x/:", "c.mp3")]
    assert (first.location.file, first.artist, first.tempo.bpm) == (NAME, "Артист", 120)
    assert [(cue.type, cue.start, cue.name) for cue in first.cue_v2] == [(4, 750, "Downbeat")]
    assert [(cue.start, cue.grid.bpm) for cue in variable.cue_v2] == [(100, 141.801), (60500, 128)]
    assert {cue.name for cue in variable.cue_v2} == {"Beat Marker"}
    assert (silent.tempo, silent.cue_v2) == (None, [])

    root = ElementTree.parse(path).getroot()
    assert [key.get("KEY") for key in root.iter("PRIMARYKEY")][1] == "D:/:My Music/:b.mp3"
    for node in root.iterfind(".//*[@ENTRIES]"):
        assert int(node.get("ENTRIES")) == len(node)


def test_traktor_is_version_20_only_for_variable_tracks(tmp_path):
    assert TraktorCollection(written(traktor, tmp_path / "a.nml")).nml.version == 20
    assert TraktorCollection(written(traktor, tmp_path / "a.nml", TRACKS[:1])).nml.version == 19


@given(st.text())
def test_any_title_gives_well_formed_xml(title):
    for module in (rekordbox, traktor):
        out = io.StringIO()
        module.write(out, [track(PurePosixPath("/a.mp3"), title=title)])
        assert len(ElementTree.fromstring(out.getvalue()).find("COLLECTION")) == 1


def test_csv_is_read_back(tmp_path):
    with written(table, tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        first, variable, _, silent = csv.DictReader(file)
    assert (first["path"], first["bpm"], first["downbeat"]) == (f"/Music/{NAME}", "120.0", "0.75")
    assert (variable["variable"], variable["segments"]) == ("true", "0.1s=141.801 60.5s=128.0")
    assert silent["bpm"] == ""


@pytest.mark.parametrize("title", ["=1+1", "+x", "-x", "@x", "\t=x", "\r=x", "  =x"])
def test_no_csv_cell_starts_a_formula(title):
    out = io.StringIO(newline="")
    table.write(out, [track(PurePosixPath("/a.mp3"), title=title)])
    assert list(csv.reader(io.StringIO(out.getvalue(), newline="")))[1][1] == f"'{title}"
