import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.stripebpm.programs.samples import MAKERS, rekordbox_xml, traktor_nml
from tests.systems import symlink


def findings(run):
    return [row["finding"] for row in run.rows]


@pytest.fixture
def tracks(songs):
    """One right, one half a beat off, one that drifts at half our tempo, and one that is gone."""
    return [
        (songs / "a.wav", 0.25, 124, False),
        (songs / "b.wav", 0.25 + 30 / 92, 92, False),
        (songs / "c.wav", 0.25, 87.3, False),
        (songs / "gone.wav", 0.25, 100, False),
    ]


@pytest.mark.parametrize("name", MAKERS)
def test_only_wrong_grids_are_mended_and_in_the_djs_octave(cli, tracks, tmp_path, name):
    source, copy = MAKERS[name](tmp_path / name, tracks), tmp_path / f"new-{name}"
    saved = source.read_bytes()
    before = cli("audit", "--json", source, "-o", copy)
    after = cli("audit", "--json", copy)
    assert findings(before) == ["agrees", "phase", "drift", "missing"]
    assert findings(after) == ["agrees", "agrees", "octave", "missing"]
    assert after.rows[0]["theirs"] == before.rows[0]["theirs"]
    assert after.rows[2]["theirs"]["bpm"] == 87
    assert (source.read_bytes(), "2 grids mended" in before.err) == (saved, True)


def test_the_lines_say_how_and_end_in_the_counts(cli, tracks, tmp_path):
    lines = cli("audit", rekordbox_xml(tmp_path / "dj.xml", tracks)).out.splitlines()
    assert lines[1] == f"phase     {tracks[1][0]}  (half a beat off)"
    assert lines[-1] == "4 tracks: 1 missing, 1 agrees, 1 drift, 1 phase"


def test_all_but_the_grid_comes_back_in_rekordbox(cli, tracks, tmp_path):
    source, copy = rekordbox_xml(tmp_path / "dj.xml", tracks), tmp_path / "new.xml"
    cli("audit", source, "-o", copy)

    def rest(path):
        text = ElementTree.canonicalize(from_file=path, with_comments=True)
        ours = r'<TEMPO.*?</TEMPO>|<NODE[^>]*"stripebpm.*?</NODE>\n| (AverageBpm|Count)="[^"]*"'
        return re.sub(ours, "", text)

    assert rest(copy) == rest(source)
    folder = ElementTree.parse(copy).find("PLAYLISTS/NODE")
    assert {node.get("Name"): [track.get("Key") for track in node] for node in folder} == {
        "Friday": ["1"],
        "stripebpm: mended": ["2", "3"],
    }
    assert folder.get("Count") == "2"


def test_a_traktor_marker_that_was_a_hot_cue_stays_on_its_pad(cli, songs, tmp_path):
    source = traktor_nml(tmp_path / "dj.nml", [(songs / "a.wav", 0.5, 124, False)])
    cli("audit", source, "-o", copy := tmp_path / "new.nml")
    marker, *cues = (
        (cue.get("TYPE"), cue.get("HOTCUE"), float(cue.get("START")))
        for cue in ElementTree.parse(copy).iter("CUE_V2")
    )
    assert (marker[:2], cues) == (("4", "-1"), [("0", "0", 500), ("5", "1", 8000)])
    assert copy.read_bytes().startswith(b"\xef\xbb\xbf")
    assert copy.read_bytes().count(b"\n") == copy.read_bytes().count(b"\r\n")


@pytest.mark.parametrize("name", ["dj.nml", "mixxxdb.sqlite"])
def test_a_locked_grid_is_kept_until_it_is_corrected_here(cli, songs, tmp_path, name):
    source = MAKERS[name](tmp_path / name, [(songs / "a.wav", 0.5, 124, True)])
    call = ("audit", source, "--overwrite", "-o", tmp_path / f"new-{name}")
    assert "0 grids mended, 1 to check by ear (1 that you locked)" in cli(*call).out
    cli("fix", songs / "a.wav")
    assert "1 grid mended" in cli(*call).out
    assert cli("audit", "--json", call[-1]).rows[0]["theirs"]["locked"]


def test_a_clock_is_learnt_said_once_and_written_by(cli, songs, tmp_path):
    copies = [Path(shutil.copy(songs / "a.wav", tmp_path / f"{n}.wav")) for n in range(11)]
    late = [(song, 0.296, 124, False) for song in copies[:10]]
    source = rekordbox_xml(tmp_path / "dj.xml", [*late, (copies[10], 0.5, 124, False)])
    run = cli("audit", "--json", "-j", "1", source, "-o", tmp_path / "new.xml")
    assert findings(run) == ["agrees"] * 10 + ["phase"]
    assert run.err.count("rekordbox has WAV") == 1
    *_, mended = ElementTree.parse(tmp_path / "new.xml").iter("TEMPO")
    assert float(mended.get("Inizio")) == pytest.approx(0.296, abs=0.001)


def test_many_missing_files_are_one_hint_and_map_finds_them(cli, songs, tmp_path):
    there = [(Path(f"/D:/Music/{name}.wav"), 0.25, 124, False) for name in ["A", *range(40)]]
    source = rekordbox_xml(tmp_path / "dj.xml", there)
    for command in ("bpm", "audit"):
        run = cli(command, source)
        assert (run.status, run.err.count("\n"), "--map" in run.err) == (1, 1, True)
    assert len(cli("audit", "--json", source).rows) == 41
    found = cli("bpm", "--json", source, "--map", f"{songs}=d:\\music").rows[0]
    assert (songs / "a.wav").samefile(found["path"])


def test_a_streamed_track_and_one_with_no_location_are_a_line_each(cli, tmp_path):
    (source := tmp_path / "dj.xml").write_text(
        '<DJ_PLAYLISTS><COLLECTION><TRACK Name="A" Location="file://localhosttidal:tracks:1"/>'
        '<TRACK Name="B"/></COLLECTION></DJ_PLAYLISTS>'
    )
    streamed, nowhere, _ = cli("audit", source).out.splitlines()
    assert ("streamed" in streamed, "no location" in nowhere) == (True, True)


def test_serato_grids_are_audited_in_the_files(cli, music):
    cli("tag", "--serato", music / "a.wav")
    assert findings(cli("audit", "--json", music / "a.wav", music / "b.wav")) == [
        "agrees",
        "no grid",
    ]
    assert "tag --serato" in cli("audit", music, "-o", music / "new.xml").err


@pytest.mark.parametrize("link", [os.link, symlink])
def test_the_source_is_never_the_copy(cli, tracks, tmp_path, link):
    source = rekordbox_xml(tmp_path / "dj.xml", tracks)
    link(source, tmp_path / "link.xml")
    run = cli("audit", source, "--overwrite", "-o", tmp_path / "link.xml")
    assert (run.status, "never written" in run.err) == (2, True)


@pytest.mark.parametrize("name", ["dj.xml", "dj.nml"])
def test_export_points_to_audit_and_backs_up_only_a_djs_own_file(cli, tracks, tmp_path, name):
    target = MAKERS[name](tmp_path / name, tracks)
    saved, call = target.read_bytes(), ("export", tracks[0][0], "-o", target)
    refusal = cli(*call).err
    assert ("stripebpm audit" in refusal, "--overwrite" in refusal) == (True, False)
    assert "backup" in cli(*call, "--overwrite").err
    assert "backup" not in cli(*call, "--overwrite").err
    assert [backup.read_bytes() for backup in tmp_path.glob("*backup*")] == [saved]
