"""From a playlist to a mended copy with its cues."""

import re
import sqlite3
import struct
from contextlib import closing
from pathlib import Path
from shutil import copy
from xml.etree import ElementTree

import pytest

from analyzer.grid.beatgrid import BeatGrid, Segment
from sample_stripes.encode import write_audio
from sample_stripes.synth import track
from stripebpm.paths import locate
from stripebpm.programs.export import Cues
from stripebpm.programs.listing import Listed, TheirGrid
from tests.stripebpm.programs.samples import (
    MAKERS,
    RATE,
    mixxx_library,
    read_collection,
    rekordbox_xml,
)

BEAT = 60 / 124
XML_LISTS = """<NODE Type="0" Name="Gigs"><NODE Name="Peak" Type="1" KeyType="0">
<TRACK Key="3"/><TRACK Key="1"/></NODE></NODE><NODE Type="0" Name="Old">
<NODE Name="Peak" Type="1"><TRACK Key="2"/></NODE></NODE>"""


def sql(path, script):
    with closing(sqlite3.connect(path)) as library, library:
        return (
            library.execute(script).fetchall()
            if "SELECT" in script
            else library.executescript(script)
        )


def edit(path, old, new):
    text, count = re.subn(old, new, path.read_text("utf-8-sig"), flags=re.DOTALL)
    assert count
    path.write_text(text, "utf-8")
    return path


def names(run):
    return [Path(row["path"]).stem for row in run.rows]


def nml_playlist(name, keys):
    entries = "".join(f'<ENTRY><PRIMARYKEY TYPE="TRACK" KEY="{key}"/></ENTRY>' for key in keys)
    return f'<NODE TYPE="PLAYLIST" NAME="{name}"><PLAYLIST>{entries}</PLAYLIST></NODE>'


@pytest.fixture
def right(songs):
    return [
        (songs / f"{name}.wav", 0.25, bpm, False)
        for name, bpm in zip("abc", (124, 92, 174), strict=True)
    ]


@pytest.fixture(params=MAKERS)
def with_two_peaks(request, right, tmp_path):
    """A collection with two playlists named Peak, and the full name of the one that is c, a."""
    path = MAKERS[request.param](tmp_path / request.param, right)
    if path.suffix == ".xml":
        return edit(path, '(?=<NODE Name="Friday")', XML_LISTS), "Gigs/Peak"
    if path.suffix == ".nml":
        a, b, c = (listed.key for listed in read_collection(path).tracks)
        folders = "".join(
            f'<NODE TYPE="FOLDER" NAME="{name}">'
            f"<SUBNODES>{nml_playlist('Peak', keys)}</SUBNODES></NODE>"
            for name, keys in (("Gigs", [c, a]), ("Old", [b]))
        )
        return edit(path, '<SUBNODES COUNT="0"/>', f"<SUBNODES>{folders}</SUBNODES>"), "Gigs/Peak"
    sql(
        path,
        """INSERT INTO Playlists (id, name) VALUES (1, 'Peak');
        INSERT INTO PlaylistTracks VALUES (1, 1, 2, 0), (1, 3, 1, 0);
        CREATE TABLE crates (id, name); CREATE TABLE crate_tracks (crate_id, track_id);
        INSERT INTO crates VALUES (1, 'Peak'); INSERT INTO crate_tracks VALUES (1, 2)""",
    )
    return path, "Playlists/Peak"


def test_a_playlist_is_taken_alone_and_in_its_order(cli, with_two_peaks):
    path, name = with_two_peaks
    for command in ("bpm", "audit", "compare"):
        assert names(cli(command, "--json", path, "--playlist", name)) == ["c", "a"]
    tie, unknown = (cli("bpm", path, "--playlist", wrong) for wrong in ("peak", "Warm-up"))
    assert (tie.status, "several" in tie.err, name in tie.err) == (2, True, True)
    assert (unknown.status, name in unknown.err) == (2, True)


@pytest.mark.parametrize("call", ["bpm", "tag", "stripe", "beats", "view", "audit", "fix --forget"])
def test_the_flag_needs_a_collection(cli, songs, call):
    run = cli(*call.split(), songs / "a.wav", "--playlist", "Peak")
    assert (run.status, "goes with a collection" in run.err) == (2, True)


def test_an_export_is_named_for_the_playlist(cli, right, tmp_path):
    source, target = rekordbox_xml(tmp_path / "dj.xml", right), tmp_path / "set.xml"
    cli("export", source, "--playlist", "Friday", "-o", target)
    assert "Friday" in map(str, read_collection(target).playlists)
    assert len(read_collection(target).tracks) == 1


def test_an_exported_playlist_keeps_its_order(cli, right, tmp_path):
    path = MAKERS["dj.nml"](tmp_path / "Friday.nml", right)
    a, b, c = (listed.key for listed in read_collection(path).tracks)
    edit(path, '<SUBNODES COUNT="0"/>', f"<SUBNODES>{nml_playlist('Friday', [b, c, a])}</SUBNODES>")
    assert names(cli("bpm", "--json", path)) == ["b", "c", "a"]


@pytest.mark.parametrize("name", MAKERS)
def test_a_track_with_no_grid_gets_ours_in_the_octave_of_its_bpm(cli, songs, tmp_path, name):
    path, new = (
        MAKERS[name](tmp_path / name, [(songs / "c.wav", 0.25, 87, False)]),
        tmp_path / f"new{name}",
    )
    if path.suffix == ".sqlite":
        sql(path, "UPDATE library SET beats = NULL")
    else:
        edit(path, '<TEMPO Inizio[^>]*>|<CUE_V2 NAME="AutoGrid".*?</CUE_V2>', "")
    assert "1 grid mended, 0 to check" in cli("audit", path, "-o", new).out
    (row,) = cli("audit", "--json", new).rows
    assert (row["finding"], row["theirs"]["bpm"]) == ("octave", 87)
    added = [str(one) for one in read_collection(new).playlists if "stripebpm" in str(one)]
    assert [name.split("/")[-1] for name in added] == ["stripebpm: mended"]


def test_a_right_collection_comes_back_byte_for_byte(cli, right, tmp_path):
    source, new = rekordbox_xml(tmp_path / "dj.xml", right), tmp_path / "new.xml"
    cli("audit", source, "-o", new)
    assert new.read_bytes() == source.read_bytes()


def test_a_confirmed_octave_reaches_the_copy(cli, songs, tmp_path):
    source = rekordbox_xml(tmp_path / "dj.xml", [(songs / "c.wav", 0.25, 87, False)])
    cli("fix", songs / "c.wav")
    cli("audit", source, "-o", tmp_path / "new.xml")
    assert read_collection(tmp_path / "new.xml").tracks[0].bpm == 174


def with_cues(path, cues):
    """Each is a start and a length in seconds."""
    if path.suffix == ".xml":
        marks = (
            f'<POSITION_MARK Start="{at}"{f" End={str(at + n)!r}" * bool(n)}/>' for at, n in cues
        )
        return edit(path, "<POSITION_MARK[^>]*>", "".join(marks))
    if path.suffix == ".nml":
        marks = (
            f'<CUE_V2 TYPE="{5 * bool(n)}" START="{1000 * at}" LEN="{1000 * n}"/>' for at, n in cues
        )
        return edit(
            edit(path, 'HOTCUE="0"', 'HOTCUE="-1"'),
            '<CUE_V2 NAME="loop".*?</CUE_V2>',
            "".join(marks),
        )
    rows = ", ".join(f"(1, {4 if n else 1}, {2 * RATE * at}, {2 * RATE * n})" for at, n in cues)
    sql(
        path,
        f"CREATE TABLE cues (track_id, type, position, length); INSERT INTO cues VALUES {rows}",
    )
    return path


def cues_of(path):
    if path.suffix == ".sqlite":
        return [x / 2 / RATE for row in sql(path, "SELECT position, length FROM cues") for x in row]
    cues = []
    for mark in ElementTree.parse(path).iter("POSITION_MARK"):
        cues += [start := float(mark.get("Start")), float(mark.get("End", start)) - start]
    for cue in ElementTree.parse(path).iter("CUE_V2"):
        cues += [float(cue.get(key)) / 1000 for key in ("START", "LEN") if cue.get("TYPE") != "4"]
    return cues


@pytest.mark.parametrize("name", MAKERS)
def test_cues_on_the_old_grid_are_counted_and_moved_when_asked(cli, songs, tmp_path, name):
    # Their grid is 5 ms a beat too slow, so its beat 40 is 200 ms late.
    period, source = BEAT + 0.005, tmp_path / name
    MAKERS[name](source, [(songs / "a.wav", 0.25, 60 / period, False)])
    cues = [
        (0.25 + 8 * period, 0),
        (0.25 + 12 * period, 4 * period),
        (0.25 + 40 * period, 0),
        (7.3, 0),
    ]
    before = cues_of(with_cues(source, cues))
    said = cli("audit", source, "-o", tmp_path / f"kept{name}").out
    assert ("3 now off the beat" in said, cues_of(tmp_path / f"kept{name}")) == (True, before)
    said = cli("audit", source, "-o", tmp_path / f"moved{name}", "--move-cues").out
    assert "2 moved, 1 left" in said
    moved = [0.25 + 8 * BEAT, 0, 0.25 + 12 * BEAT, 4 * BEAT, *before[4:]]
    assert cues_of(tmp_path / f"moved{name}") == pytest.approx(moved, abs=0.004)


@pytest.mark.parametrize(
    ("their_bpm", "beats", "moved_length"),
    [(120.6, 32, 16), (60.3, 16, 16), (124, 32, None), (160, 4, None)],
)
def test_a_loop_keeps_its_beats_or_else_stays_and_is_counted(their_bpm, beats, moved_length):
    """Both grids start on the loop, and at the last two tempi its end lies near another beat."""
    theirs = TheirGrid(BeatGrid.steady(Segment(0.25, their_bpm)))
    cues, listed = Cues(move=True), Listed("rekordbox", "1", (), "", "", theirs)
    moved = cues.mover(listed, BeatGrid.steady(Segment(0.25, 120)))(0.25, beats * 60 / their_bpm)
    assert moved == (moved_length and pytest.approx((0.25, moved_length)))
    assert (cues.moved, cues.off_the_beat) == ((1, 0) if moved_length else (0, 1))


@pytest.mark.parametrize(
    ("own", "kept"), [("rounding=V4", "rounding=V4"), ("", "Rekordbox USB drive")]
)
def test_a_mended_grid_has_a_sub_version_that_mixxx_leaves_alone(cli, songs, tmp_path, own, kept):
    source = mixxx_library(tmp_path / "dj.sqlite", [(songs / "a.wav", 0.35, 124, False)])
    sql(source, f"UPDATE library SET beats_sub_version = '{own}'")
    cli("audit", source, "-o", tmp_path / "new.sqlite")
    assert sql(tmp_path / "new.sqlite", "SELECT beats_sub_version FROM library") == [(kept,)]


@pytest.mark.parametrize(
    "change",
    [
        f"beats_version = 'BeatGrid-1.0', beats = x'{struct.pack('<dd', 124, RATE / 4).hex()}'",
        "beats = CAST(beats || x'18072d00000000' AS BLOB)",
    ],
    ids=["the first form", "with fields to come"],
)
def test_mixxxs_older_and_newer_grids_are_read(cli, right, tmp_path, change):
    sql(path := mixxx_library(tmp_path / "dj.sqlite", right[:1]), f"UPDATE library SET {change}")
    assert cli("audit", "--json", path).rows[0]["finding"] == "agrees"


def test_stripe_counts_the_files_that_it_passes_over(cli, songs, tmp_path):
    copy(songs / "a.wav", tmp_path)
    (tmp_path / "notes.txt").write_text("a")
    assert "1 track; 1 other file passed over" in cli("stripe", tmp_path).err


def test_a_beatport_stream_and_a_name_on_a_macs_share(cli, songs, tmp_path):
    copy(songs / "a.wav", tmp_path / "Who\uf025.wav")
    places = (Path("/Volumes/Music/Who?.wav"), Path("/v4/catalog/tracks/1234567"))
    source = rekordbox_xml(tmp_path / "dj.xml", [(place, 0.25, 124, False) for place in places])
    run = cli("audit", source, "--map", f"{tmp_path}=/Volumes/Music")
    assert (run.out[:6], "a streamed track" in run.out, run.err) == ("agrees", True, "")
    turned = cli("audit", source, "--map", f"/Volumes/Music={tmp_path}").err
    assert (
        f"reversed: this computer's folder comes first, as in --map {tmp_path}=/Volumes" in turned
    )


def test_videos_are_read_and_other_files_are_counted(cli, tmp_path):
    for suffix in ("mov", "mkv"):
        write_audio(tmp_path / f"a.{suffix}", track("house", 124, 8, rate=RATE), "aac", rate=RATE)
    for name in ("cover.jpg", "song.xyz", ".DS_Store"):
        (tmp_path / name).touch()
    assert cli("bpm", tmp_path).err.endswith("; 2 other files passed over\n")
    assert "2 tracks: 2 same; 2 other files passed over\n" in cli("compare", tmp_path).out
    assert cli("audit", tmp_path).out.endswith("2 tracks: 2 no grid; 2 other files passed over\n")


def test_the_work_for_missing_files_grows_with_their_number_and_no_faster(
    cli, tmp_path, monkeypatch
):
    def folders_searched(count):
        (lists := tmp_path / str(count) / "lists").mkdir(parents=True)
        for number in range(count):
            (lists.parent / str(number)).mkdir()
        (lists / "a.m3u").write_text(
            "".join(f"D:/Old/Other {n}/Song {n}.mp3\n" for n in range(count))
        )
        calls, real = [], locate.Locator._listing
        with monkeypatch.context() as patched:
            patched.setattr(
                locate.Locator, "_listing", lambda *given: calls.append(1) or real(*given)
            )
            cli("bpm", lists / "a.m3u")
        return len(calls)

    assert folders_searched(200) < 2.1 * folders_searched(100)
