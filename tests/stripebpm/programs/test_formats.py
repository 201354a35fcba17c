import base64
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from analyzer import Analysis, Segment
from analyzer.grid.beatgrid import BeatGrid
from sample_stripes.encode import write_audio
from stripebpm.programs import document, serato
from stripebpm.programs.export import Changes, Cues, Track
from stripebpm.programs.listing import Listed
from stripebpm.programs.offsets import decoder_offset
from stripebpm.tags.serato import is_locked
from stripes.errors import FileError
from tests.sounds import RATE, decoded
from tests.stripebpm.programs.samples import (
    MAKERS,
    mixxx_library,
    read_collection,
    rekordbox_xml,
    traktor_nml,
    write_mended,
)
from tests.systems import ON_WINDOWS

TRACKS = [(Path("/M/é (1).mp3"), 0.5, 120, False)]
CHANGING = Analysis(duration=20, bpm=120, segments=(Segment(0.25, 120), Segment(8.25, 150)))


def changes_for(source):
    return Changes({read_collection(source).tracks[0]: Track(Path(), "", "", CHANGING)}, [], Cues())


def beat_times(segments):
    return pytest.approx(BeatGrid(0, segments).beats(20).times.tolist(), abs=0.001)


@pytest.mark.parametrize("name", MAKERS)
def test_a_changing_tempo_is_written_and_read_back(tmp_path, name):
    version = {"version": 20} if name.endswith("nml") else {}
    source = MAKERS[name](tmp_path / name, TRACKS, **version)
    write_mended(source, tmp_path / "copy", changes_for(source))
    (listed,) = read_collection(tmp_path / "copy").tracks
    assert listed.places[0] == "/M/é (1).mp3"
    assert [b.time for b in CHANGING.beats] == beat_times(listed.grid.decoded().grid.segments)


def test_a_grid_that_the_dj_changed_during_the_audit_is_left(tmp_path):
    changes = changes_for(source := rekordbox_xml(tmp_path / "dj.xml", TRACKS))
    rekordbox_xml(source, [(TRACKS[0][0], 0.4, 120, False)])
    assert write_mended(source, tmp_path / "copy", changes) == []
    assert read_collection(tmp_path / "copy").tracks == read_collection(source).tracks


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [
        ("utf-16", "UTF-16"),
        ("utf-16", "UTF-8"),
        ("utf-16-be", "UTF-16"),
        ("cp1252", "windows-1252"),
    ],
)
def test_a_copy_is_in_the_encoding_of_its_source(tmp_path, encoding, declared):
    source = rekordbox_xml(tmp_path / "dj.xml", TRACKS)
    source.write_text(source.read_text("utf-8").replace("UTF-8", declared), encoding)
    write_mended(source, tmp_path / "copy", changes_for(source))
    assert "Café" in (tmp_path / "copy").read_text(encoding)
    assert read_collection(tmp_path / "copy").tracks[0].title == "Café & 1"


@pytest.mark.parametrize("text", ["<NML/>", "<NML><PLAYLISTS/></NML>", "<DJ_PLAYLISTS />"])
def test_playlists_are_added_where_there_were_none_and_never_twice_by_one_name(tmp_path, text):
    (tmp_path / "a").write_text(text)
    changes = Changes({}, [Listed("traktor", "1", (), "", "", None)], Cues())
    write_mended(tmp_path / "a", tmp_path / "b", changes)
    write_mended(tmp_path / "b", tmp_path / "c", changes)
    copy = (tmp_path / "c").read_text()
    assert [copy.count(name) for name in ('by ear"', 'by ear (2)"', "mended")] == [1, 1, 0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'<!DOCTYPE NML [<!ENTITY a "aa">]><NML>&a;</NML>', "entities"),
        (b"<NML>" + b"<A>" * 200, "100 levels"),
        (b"<NML>\n<COLLECTION>", "damaged at line 2"),
        (b'<?xml version="1.0" encoding="nonsense"?><NML/>', "save it as UTF-8"),
        (b"<html/>", "is not a rekordbox XML"),
        (b"SQLite format 3\0" + bytes(200), "Mixxx library"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, content, cause):
    (tmp_path / "dj").write_bytes(content)
    with pytest.raises(FileError, match=cause):
        read_collection(tmp_path / "dj")


def test_a_huge_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MOST_MEGABYTES", 0)
    with pytest.raises(FileError, match="too large"):
        read_collection(traktor_nml(tmp_path / "dj.nml", TRACKS))


@pytest.mark.parametrize("bpm", ["nan", "0", "-5", "1e99", "fast"])
def test_a_senseless_marker_is_no_grid(tmp_path, bpm):
    source = rekordbox_xml(tmp_path / "dj.xml", [(Path("/a.mp3"), 0, bpm, False)])
    assert read_collection(source).tracks[0].grid is None


def test_mixxx_is_read_while_it_has_unsaved_work_and_a_damaged_grid_is_none(tmp_path):
    source = mixxx_library(tmp_path / ("a#.sqlite" if ON_WINDOWS else "a?b#.sqlite"), TRACKS)
    with closing(sqlite3.connect(source)) as running:
        running.execute("UPDATE library SET beats = x'0aff'")
        assert read_collection(source).tracks[0].grid.decoded().grid.bpm == 120
        running.commit()
    assert read_collection(source).tracks[0].grid.decoded() is None


def test_a_serato_grid_and_its_lock_are_read_back():
    data = serato.grid_data(CHANGING, 0)
    assert [b.time for b in CHANGING.beats] == beat_times(serato.segments_in(data))
    assert serato.segments_in(data[:12]) == []
    for lock in (0, 1):
        cues = b"\1\1" + base64.b64encode(b"\1\1BPMLOCK\0\0\0\0\1" + bytes([lock, 0])) + bytes(9)
        assert is_locked(cues) == bool(lock)


@pytest.mark.parametrize(("codec", "shift"), [("aac", 0.047), ("alac", 0)])
def test_rekordbox_hears_aac_later(songs, tmp_path, codec, shift):
    song = write_audio(tmp_path / "a.m4a", decoded(songs / "a.wav")[..., :RATE], codec, rate=RATE)
    assert (decoder_offset(str(song), "rekordbox")[1], decoder_offset(str(song), "mixxx")[1]) == (
        shift,
        0,
    )
