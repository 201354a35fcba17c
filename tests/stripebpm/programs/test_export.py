import csv
import io
from pathlib import PurePosixPath, PureWindowsPath
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyzer import Analysis, Segment
from stripebpm.programs import rekordbox, table, traktor
from stripebpm.programs.export import Export, Track

NAME = 'R&B 100% #1 "it\'s" <東京>.mp3'


def track(path, *segments, title="Title", confidence=0.9, grid=0.9, downbeat=0.9):
    analysis = Analysis(
        duration=200.4,
        bpm=segments[0].bpm if segments else None,
        confidence=confidence,
        grid_confidence=grid,
        segments=segments,
        downbeat_confidence=downbeat,
    )
    return Track(path, title, "Артист", analysis)


TRACKS = [
    track(
        PurePosixPath("/Music", NAME),
        Segment(0.25, 120, 4),
        title='A & "B"\x01\x1b<c>',
    ),
    track(
        PureWindowsPath(r"D:\My Music\b.mp3"),
        Segment(0.1, 141.801),
        Segment(60.5, 128, 3),
        downbeat=0,
    ),
    track(PurePosixPath("/Volumes/USB/x/c.mp3"), Segment(0, 90), confidence=0.4),
    track(PurePosixPath("/silence.wav")),
]


def collection_of(*tracks):
    collection = Export()
    for one in tracks:
        collection.add(one)
    return collection


def parsed(module, *tracks):
    out = io.StringIO()
    module.write(out, collection_of(*tracks))
    return ElementTree.fromstring(out.getvalue())


def read_nml(path):
    return pytest.importorskip("traktor_nml_utils").TraktorCollection(path).nml


def written(module, path, tracks=TRACKS):
    with path.open("w", encoding="utf-8", newline="") as out:
        module.write(out, collection_of(*tracks))
    return path


def test_rekordbox_is_read_back(tmp_path):
    path = written(rekordbox, tmp_path / "out.xml")
    xml = pytest.importorskip("pyrekordbox.rbxml").RekordboxXml(path)
    first, variable, _, silent = xml.get_tracks()
    assert (first.Name, first.Artist) == ('A & "B"  <c>', "Артист")
    assert (first.AverageBpm, first.TotalTime) == (120, 200)
    assert [(t.Inizio, t.Bpm, t.Metro, t.Battito) for t in first.tempos] == [(0.25, 120, "4/4", 4)]
    assert [(t.Inizio, t.Bpm, t.Battito) for t in variable.tempos] == [
        (0.1, 141.801, 1),
        (60.5, 128, 3),
    ]
    assert not silent.tempos
    assert xml.get_playlist("stripebpm").get_tracks() == [1, 2, 3, 4]
    assert xml.get_playlist("stripebpm: check by ear").get_tracks() == [2, 3]

    root = ElementTree.parse(path).getroot()
    locations = [node.get("Location") for node in root.find("COLLECTION")]
    assert unquote(locations[0]) == f"file://localhost/Music/{NAME}"
    assert not set(locations[0]) & set(' &"<東')
    assert locations[1] == "file://localhost/D:/My%20Music/b.mp3"
    for node in root.iterfind(".//*[@Entries]"):
        assert int(node.get("Entries")) == len(node)


def test_traktor_is_read_back(tmp_path):
    path = written(traktor, tmp_path / "out.nml")
    nml = read_nml(path)
    first, variable, external, silent = nml.collection.entry
    places = [(e.location.volume, e.location.dir, e.location.file) for e in (variable, external)]
    assert places == [("D:", "/:My Music/:", "b.mp3"), ("USB", "/:x/:", "c.mp3")]
    assert (first.location.file, first.artist, first.tempo.bpm) == (NAME, "Артист", 120)
    assert [(cue.type, cue.start, cue.name) for cue in first.cue_v2] == [(4, 750, "Downbeat")]
    assert [(cue.start, cue.grid.bpm) for cue in variable.cue_v2] == [
        (100, 141.801),
        (60500, 128),
        (61437.5, 128),
    ]
    assert first.cue_v2[0].grid.bpm == 120
    assert {cue.name for cue in variable.cue_v2} == {"Beat Marker"}
    assert (silent.tempo, silent.cue_v2) == (None, [])

    root = ElementTree.parse(path).getroot()
    assert [key.get("KEY") for key in root.iter("PRIMARYKEY")][1] == "D:/:My Music/:b.mp3"
    for node in root.iterfind(".//*[@ENTRIES]"):
        assert int(node.get("ENTRIES")) == len(node)


def test_traktor_is_version_20_only_for_variable_tracks(tmp_path):
    assert read_nml(written(traktor, tmp_path / "a.nml")).version == 20
    assert read_nml(written(traktor, tmp_path / "a.nml", TRACKS[:1])).version == 19


@given(st.text())
def test_any_title_gives_well_formed_xml(title):
    for module in (rekordbox, traktor):
        root = parsed(module, track(PurePosixPath("/a.mp3"), title=title))
        assert len(root.find("COLLECTION")) == 1


def test_csv_is_read_back(tmp_path):
    with written(table, tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        first, variable, _, silent = csv.DictReader(file)
    assert (first["path"], first["bpm"], first["downbeat"]) == (f"/Music/{NAME}", "120.0", "0.75")
    assert (variable["variable"], variable["segments"]) == ("true", "0.1s=141.801 60.5s=128.0")
    assert (variable["beat_in_bar"], variable["beats_per_bar"]) == ("1 3", "4 4")
    assert (first["check_by_ear"], variable["check_by_ear"]) == ("", "downbeat")
    assert silent["bpm"] == ""


@pytest.mark.parametrize("title", ["=1+1", "+x", "-x", "@x", "\t=x", "\r=x", "  =x"])
def test_no_csv_cell_starts_a_formula(title):
    out = io.StringIO(newline="")
    table.write(out, collection_of(track(PurePosixPath("/a.mp3"), title=title)))
    assert list(csv.reader(io.StringIO(out.getvalue(), newline="")))[1][1] == f"'{title}"


SONG = PurePosixPath("/a.mp3")


def tempo_markers(one):
    keys = ("Inizio", "Metro", "Battito")
    return [tuple(map(node.get, keys)) for node in parsed(rekordbox, one).iter("TEMPO")]


def grid_markers(one):
    return [(float(c.get("START")), c.get("NAME")) for c in parsed(traktor, one).iter("CUE_V2")]


def test_bars_of_three():
    waltz = track(SONG, Segment(0.5, 120, 2, 3))
    assert tempo_markers(waltz) == [("0.500", "3/4", "2")]
    assert grid_markers(waltz) == [(1500, "Downbeat")]


def test_a_jump_in_phase_and_a_restarted_bar_at_one_tempo():
    edited = track(SONG, Segment(0, 120), Segment(10.25, 120, 2), Segment(20.25, 120, 1))
    assert tempo_markers(edited) == [
        ("0.000", "4/4", "1"),
        ("10.250", "4/4", "2"),
        ("20.250", "4/4", "1"),
    ]
    assert grid_markers(edited) == [
        (0, "Downbeat"),
        (10250, "Beat Marker"),
        (11750, "Downbeat"),
        (20250, "Downbeat"),
    ]


def test_a_segment_that_ends_before_its_first_downbeat_keeps_its_marker():
    played = track(SONG, Segment(0, 120, 2), Segment(1, 100, 4), Segment(1.6, 120, 1))
    assert grid_markers(played) == [(0, "Beat Marker"), (1000, "Beat Marker"), (1600, "Downbeat")]


def test_a_beat_that_a_shift_puts_before_the_start_gives_way_to_the_next():
    early = track(SONG, Segment(0.01, 120, 4))._replace(offset=-0.026)
    assert tempo_markers(early) == [("0.484", "4/4", "1")]


@pytest.mark.parametrize(
    ("unsure", "listed"),
    [({}, False), ({"downbeat": 0.5}, True), ({"grid": 0.5}, True), ({"confidence": 0.5}, True)],
)
def test_no_entry_is_locked_before_it_has_a_loudness_and_any_doubt_is_listed(unsure, listed):
    root = parsed(traktor, track(SONG, Segment(0, 120), **unsure))
    assert root.find("COLLECTION/ENTRY").get("LOCK") is None
    assert (root.find(".//NODE[@NAME='stripebpm: check by ear']") is not None) == listed


def test_traktor_names_are_composed_and_have_no_colon_and_always_a_volume():
    one = track(PurePosixPath("/Users/dj/AC:DC/Bjo\u0308rk 1:2.mp3"), title="e\u0301")
    root = parsed(traktor, one)
    place = root.find(".//LOCATION").attrib
    assert (place["DIR"], place["FILE"]) == ("/:Users/:dj/:AC//DC/:", "Bj\xf6rk 1//2.mp3")
    assert place["VOLUME"] == place["VOLUMEID"] != ""
    assert root.find(".//PRIMARYKEY").get("KEY") == place["VOLUME"] + place["DIR"] + place["FILE"]
    assert root.find(".//ENTRY").get("TITLE") == "\xe9"


def test_a_location_is_spelled_as_rekordbox_spells_it():
    spelled = rekordbox.location(PurePosixPath("/M/A, B (Dub) [é].mp3"))
    assert spelled == "file://localhost/M/A,%20B%20(Dub)%20%5b%c3%a9%5d.mp3"


@pytest.mark.parametrize("module", [rekordbox, traktor])
def test_a_song_on_a_server_is_read_back(tmp_path, module):
    on_server = track(PureWindowsPath(r"\\box\My Music\a.mp3"))
    (listed,) = module.read(written(module, tmp_path / "out", [on_server])).tracks
    assert listed.places == ("//box/My Music/a.mp3",)


def test_an_unknown_artist_is_left_out():
    nameless = track(SONG)._replace(artist="")
    assert "Artist" not in parsed(rekordbox, nameless).find("COLLECTION/TRACK").attrib
    assert "ARTIST" not in parsed(traktor, nameless).find("COLLECTION/ENTRY").attrib
