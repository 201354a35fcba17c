import csv
import shutil
import struct
import sys
from xml.etree import ElementTree

import pytest

from sample_stripes.encode import write_audio
from tests.sounds import RATE, decoded, off_grid
from tests.stripebpm.tags.files import with_stated_delay, write_tags
from tests.systems import need_name


def test_export_replaces_a_collection_only_when_asked(cli, music, tmp_path):
    out = tmp_path / "collection.nml"
    out.write_text("years of work")
    call = ("export", "--format", "traktor", "-o", out)
    assert "--overwrite" in cli(*call, music).err
    assert cli(*call, "--overwrite", tmp_path / "gone.mp3").status == 1
    assert out.read_text() == "years of work"
    assert cli(*call, "--overwrite", music, music / "a.wav").status == 0
    assert '<COLLECTION ENTRIES="3">' in out.read_text()


def test_a_name_that_nml_cannot_hold_is_left_out(cli, music, tmp_path):
    (music / "c.wav").rename(need_name(music, "c\x01.wav"))
    out = tmp_path / "collection.nml"
    run = cli("export", "-o", out, music)
    assert (run.status, "rename it" in run.err) == (1, True)
    assert '<COLLECTION ENTRIES="2">' in out.read_text()


def exported(cli, music, *flags):
    out = music / "out.csv"
    run = cli("export", music, "--format", "csv", "--overwrite", "-o", out, *flags)
    return list(csv.DictReader(out.read_text("utf-8-sig").splitlines())), run.out


def test_export_follows_tags_only_when_asked(cli, music):
    for name, tag in (("a", "123"), ("b", "122,5"), ("c", "87")):
        write_tags(str(music / f"{name}.wav"), tag)
    ours, said = exported(cli, music)
    assert [float(row["bpm"]) for row in ours] == [124, 92, 174]
    assert "On 2 tracks the BPM tag differs" in said
    (near, other, halved), _ = exported(cli, music, "--follow-tags")
    assert near == ours[0]
    assert (other["bpm"], other["segments"], other["doubtful"]) == ("122.5", "", "true")
    assert (halved["bpm"], halved["doubtful"]) == ("87.0", "false")
    # A halved bar begins where one of the two bars that it joins began.
    bars_later = (float(halved["downbeat"]) - float(ours[2]["downbeat"])) / (4 * 60 / 174)
    assert round(bars_later, 2) in (0, 1)
    assert halved["segments"] == f"{ours[2]['first_beat']}s=87.0"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_export_reads_the_names_in_a_wavs_info_list(cli, music, encoding):
    fields = {b"INAM": "Café – 1", b"IART": "Zoë"}
    info = b"INFO" + b"".join(
        key + struct.pack("<I16s", 16, text.encode(encoding)) for key, text in fields.items()
    )
    body = (music / "a.wav").read_bytes()[8:] + b"LIST" + struct.pack("<I", len(info)) + info
    (music / "a.wav").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    names = [(row["title"], row["artist"]) for row in exported(cli, music)[0]]
    assert names[:2] == [("Café – 1", "Zoë"), ("b", "")]


@pytest.mark.parametrize(
    ("call", "start"),
    [
        (["x.xml"], "<DJ_PLAYLISTS"),
        (["x.NML"], "<NML"),
        (["x.csv"], "path,title"),
        (["x.xml", "--format", "traktor"], "<NML"),
    ],
)
def test_the_format_goes_by_the_name_unless_it_is_given(cli, songs, tmp_path, call, start):
    assert cli("export", songs / "a.wav", "-o", tmp_path / call[0], *call[1:]).status == 0
    assert start in (tmp_path / call[0]).read_text("utf-8")[:60]


@pytest.mark.parametrize(
    ("call", "advice"), [(["x.txt"], "--format"), (["x.xml", "--map", "/music"], "FROM=TO")]
)
def test_a_wrong_export_call_says_what_is_missing(cli, call, advice):
    run = cli("export", "a.wav", "-o", *call)
    assert (run.status, advice in run.err) == (2, True)


def test_one_differing_tag_is_counted_as_one(cli, music):
    write_tags(str(music / "a.wav"), "100")
    assert "On 1 track the BPM tag differs" in exported(cli, music)[1]


def test_a_correction_is_exported_whatever_the_tag_says(cli, music):
    write_tags(str(music / "a.wav"), "100")
    cli("fix", music / "a.wav", "--bpm", "62", "--downbeat", "0.25", "--beats-per-bar", "3")
    (row, *_), said = exported(cli, music, "--follow-tags")
    facts = [row[key] for key in ("bpm", "beats_per_bar", "corrected", "check_by_ear")]
    assert (facts, "1 corrected by you" in said) == (["62.0", "3", "true", ""], True)


def test_an_mp3s_grid_moves_to_each_programs_timeline(cli, songs, tmp_path):
    song = write_audio(tmp_path / "a.mp3", decoded(songs / "a.wav"), "libmp3lame", rate=RATE)
    song.write_bytes(with_stated_delay(song.read_bytes()))
    for name in ("x.xml", "x.nml", "x.csv"):
        cli("export", song, "-o", tmp_path / name)
    ours = cli("bpm", "--json", song).rows[0]["first_beat"]
    rekordbox = float(ElementTree.parse(tmp_path / "x.xml").find(".//TEMPO").get("Inizio"))
    traktor = float(ElementTree.parse(tmp_path / "x.nml").find(".//CUE_V2").get("START")) / 1000
    assert ours == pytest.approx(0.25, abs=0.015)
    assert rekordbox - ours == pytest.approx(1105 / RATE, abs=0.001)
    assert off_grid(traktor, 124, ours + (1105 + 576) / RATE) < 0.001
    assert f",{ours}," in (tmp_path / "x.csv").read_text("utf-8")


def test_playlists_keep_their_names_and_order(cli, music):
    (music / "R&B #1.m3u").write_text("c.wav\ngone.wav\na.wav\nc.wav")
    (music / "R&B #1.pls").write_text("[playlist]\nFile1=b.wav\nFile2=a.wav")
    for name in ("x.xml", "x.nml"):
        cli("export", music / "a.wav", *sorted(music.glob("R&B*")), "-o", music / name)
    xml, nml = ElementTree.parse(music / "x.xml"), ElementTree.parse(music / "x.nml")
    names = {track.get("TrackID"): track.get("Name") for track in xml.find("COLLECTION")}
    in_xml = {
        node.get("Name"): "".join(names[track.get("Key")] for track in node)
        for node in xml.iterfind(".//NODE[@Type='1']")
    }
    in_nml = {
        node.get("NAME"): "".join(key.get("KEY")[-5] for key in node.iter("PRIMARYKEY"))
        for node in nml.iterfind(".//NODE[@TYPE='PLAYLIST']")
    }
    expected = {"stripebpm": "acb", "R&B #1": "cac", "R&B #1 (2)": "ba"}
    assert expected.items() <= in_xml.items() == in_nml.items()


def test_paths_are_mapped_and_those_that_cannot_work_are_warned_of(cli, music, songs):
    call = ("export", "--overwrite", "-o", music / "x.nml", music / "a.wav")
    to_windows = ("--map", f"{music}=D:\\DJ")
    assert cli(*call, *to_windows).err == ""
    place = ElementTree.parse(music / "x.nml").find(".//LOCATION").attrib
    assert place == {"VOLUME": "D:", "VOLUMEID": "", "DIR": "/:DJ/:", "FILE": "a.wav"}
    assert ("pass --map" in cli(*call).err) == (sys.platform == "linux")

    # The odd names come from mappings, since not every drive could hold them.
    odd = []
    for number, there in enumerate(("D:/dj", "D:/e\u0301", "D:/?")):
        (folder := music / str(number)).mkdir()
        odd.append(shutil.copy(music / "a.wav", folder))
        to_windows += ("--map", f"{folder}={there}")
    run = cli(*call, *odd, songs / "a.wav", *to_windows)
    causes = ("only in case", "NFC", "Windows does not allow", "no folder that --map names")
    assert all(cause in line for cause, line in zip(causes, run.err.splitlines(), strict=True))
    assert run.status == 0
