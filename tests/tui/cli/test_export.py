import csv
import struct

import pytest

from analyzer.library.tags.writing import write_tags


def test_export_replaces_a_collection_only_when_asked(cli, music, tmp_path):
    out = tmp_path / "collection.nml"
    out.write_text("years of work")
    call = ("export", "--format", "traktor", "-o", out)
    assert "--overwrite" in cli(*call, music).err
    assert cli(*call, "--overwrite", tmp_path / "gone.mp3").status == 1
    assert out.read_text() == "years of work"
    (music / "c.wav").rename(music / "c\x01.wav")
    run = cli(*call, "--overwrite", music, music / "a.wav")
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
    assert (halved["bpm"], halved["downbeat"], halved["doubtful"]) == ("87.0", "", "false")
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
