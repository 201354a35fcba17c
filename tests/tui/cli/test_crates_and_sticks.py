"""Serato's crates, and the grids on a rekordbox stick."""

import re
import struct
from pathlib import Path
from shutil import copy

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyrekordbox.anlz import AnlzFile

from stripebpm.programs.rekordbox import read_analysis
from stripebpm.programs.serato import read_crate
from stripes.errors import FileError
from tests.tui.view.driver import in_event_loop, viewing

BEAT = 60 / 124


def field(name, content):
    return name + len(content).to_bytes(4) + content


def crate(*places):
    tracks = (field(b"otrk", field(b"ptrk", place.encode("utf-16-be"))) for place in places)
    return field(b"vrsn", "1.0/Serato ScratchLive Crate".encode("utf-16-be")) + b"".join(tracks)


def analysis_file(place, beats):
    """A beat is its place in the bar, its BPM and its time."""

    def section(name, header, content):
        return (
            name
            + struct.pack(">II", 12 + len(header), 12 + len(header + content))
            + header
            + content
        )

    text = f"{place}\0".encode("utf-16-be")
    grid = b"".join(
        struct.pack(">HHI", n, round(100 * bpm), round(1000 * at)) for n, bpm, at in beats
    )
    path = section(b"PPTH", len(text).to_bytes(4), text)
    return section(
        b"PMAI",
        bytes(16),
        path + section(b"PQTZ", struct.pack(">III", 0, 0x80000, len(beats)), grid),
    )


def steady(start, bpm, count=60):
    return [(number % 4 + 1, bpm, start + number * 60 / bpm) for number in range(count)]


def test_a_crate_is_a_playlist_from_its_drives_root_or_the_computers(cli, songs, tmp_path):
    (folder := tmp_path / "_Serato_" / "Subcrates").mkdir(parents=True)
    copy(songs / "c.wav", tmp_path / "é.wav")
    from_root = (songs / "a.wav").relative_to(songs.anchor).as_posix()
    (folder / "Gig.crate").write_bytes(content := crate("é.wav", from_root))
    rows = cli("bpm", "--json", folder / "Gig.crate").rows
    assert [Path(row["path"]).stem for row in rows] == ["é", "a"]
    (folder / "Gig.crate").write_bytes(content[:-3])
    run = cli("bpm", folder / "Gig.crate")
    assert (run.status, run.err.count("\n"), "damaged" in run.err) == (1, 1, True)


@pytest.mark.parametrize(
    ("place", "there"),
    [("Users/dj/Tunes", "/Users/dj/Tunes"), ("Tunes", "/Volumes/USB/Tunes"), ("Tunes", "D:/Tunes")],
)
def test_a_crates_tracks_are_found_through_a_mapping(cli, songs, tmp_path, place, there):
    (tmp_path / "Gig.crate").write_bytes(crate(f"{place}/b.wav"))
    run = cli("bpm", "--json", tmp_path / "Gig.crate", "--map", f"{songs}={there}")
    assert (run.status, [row["path"] for row in run.rows]) == (0, [str(songs / "b.wav")])


@pytest.fixture
def stick(songs, tmp_path):
    (tmp_path / "Contents").mkdir()
    for name, beats in (("a", steady(0.25, 124)), ("b", steady(0.4, 92)), ("c", [])):
        copy(songs / f"{name}.wav", tmp_path / "Contents")
        (folder := tmp_path / "PIONEER" / "USBANLZ" / "P001" / name).mkdir(parents=True)
        (folder / "ANLZ0000.DAT").write_bytes(analysis_file(f"/Contents/{name}.wav", beats))
        (folder / "._ANLZ0000.DAT").write_bytes(b"a Mac's notes")
    return tmp_path


def test_a_stick_is_audited_by_its_own_grids_and_never_written_to(cli, stick):
    (stick / "PIONEER" / "USBANLZ" / "ANLZ0001.DAT").write_bytes(
        analysis_file("/x", steady(0, 90))[:-5]
    )
    before = {path: path.read_bytes() for path in stick.rglob("*") if path.is_file()}
    run = cli("audit", "--json", stick)
    assert [row["finding"] for row in run.rows] == ["agrees", "phase", "no grid", "missing"]
    assert (run.err.count("\n"), "cut short" in run.err) == (1, True)
    run = cli("audit", stick)
    assert (run.out + run.err).count("cut short") == 1
    assert "never written to" in cli("audit", stick, "-o", stick / "new.xml").err
    assert {path: path.read_bytes() for path in stick.rglob("*") if path.is_file()} == before


def test_all_of_a_sticks_missing_files_are_named_and_its_other_songs_counted(cli, stick):
    for number in range(11):
        analysis = stick / "PIONEER" / "USBANLZ" / f"ANLZ00{number}.DAT"
        analysis.write_bytes(analysis_file(f"/Contents/gone {number}.wav", []))
    copy(stick / "Contents" / "a.wav", stick / "by hand.wav")
    out = cli("audit", stick).out
    assert (out.count("is not on the stick"), "1 other file passed over" in out) == (11, True)


@in_event_loop
async def test_the_view_shows_a_sticks_grids_and_writes_no_tag_there(stick):
    before = (stick / "Contents" / "b.wav").read_bytes()
    async with viewing(stick) as view:
        await view.pilot.pause(0.3)
        await view.press("x")
        assert re.match(r"Theirs: 1[45]\d ms late", view.text("explanation"))
        await view.press("w")
        assert "never written to" in view.told
    assert (stick / "Contents" / "b.wav").read_bytes() == before


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("parsers") / "ANLZ0000.DAT"


@given(st.lists(st.tuples(st.floats(60, 200), st.integers(2, 300)), min_size=1, max_size=4))
def test_any_grid_of_a_stick_is_read_as_pyrekordbox_reads_it(scratch, stretches):
    beats, start = [], 0.05
    for bpm, count in stretches:
        beats, start = beats + steady(start, bpm, count), start + count * 60 / bpm
    scratch.write_bytes(analysis_file("/Contents/é.mp3", beats))
    places, _, times = AnlzFile.parse_file(scratch).get("beat_grid")
    listed = read_analysis(scratch)
    ours = listed.grid.grid.beats(times[-1] + 0.1)
    assert (listed.places, ours.places.tolist()) == (("Contents/é.mp3",), places.tolist())
    assert ours.times == pytest.approx(times, abs=0.0031)


@given(at=st.integers(0, 160), damage=st.binary(min_size=1, max_size=6), cut=st.booleans())
def test_a_damaged_crate_or_analysis_file_is_read_or_named(scratch, at, damage, cut):
    for read, whole in (
        (read_crate, crate("a.mp3", "Music/b.mp3")),
        (read_analysis, analysis_file("/a.mp3", steady(0.1, 120, 9))),
    ):
        scratch.write_bytes(whole[:at] + damage + (b"" if cut else whole[at + len(damage) :]))
        try:
            found = read(scratch)
        except FileError as error:
            assert error.path == str(scratch)
        else:
            assert len(found) <= 2 if read is read_crate else found.places[0]


@pytest.mark.parametrize("call", [["tag"], ["tag", "--dry-run"], ["stripe"]])
@pytest.mark.parametrize("below", ["", "Contents", "Contents/a.wav"])
def test_writing_to_a_stick_gets_one_warning(cli, stick, call, below):
    run = cli(*call, stick / below)
    assert (run.status, run.err.count(": warning: this is a rekordbox stick")) == (0, 1)


@pytest.mark.parametrize("command", ["tag", "stripe"])
def test_the_warning_comes_before_the_first_write(cli, stick, monkeypatch, command):
    def sizes():
        return {path.name: path.stat().st_size for path in (stick / "Contents").iterdir()}

    before, at_the_warning = sizes(), []
    warn = f"tui.cli.commands.{command}.complain"
    monkeypatch.setattr(warn, lambda _: at_the_warning.append(sizes()))
    cli(command, stick / "Contents")
    assert at_the_warning == [before] != [sizes()]


def test_stripes_are_warned_of_by_where_they_go(cli, stick, songs, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    assert "stick" not in cli("stripe", stick / "Contents" / "a.wav", "-o", elsewhere).err
    assert "rekordbox stick" in cli("stripe", songs / "a.wav", "-o", stick / "new").err
