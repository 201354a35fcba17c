import csv
import os

import numpy as np
import pytest
from mutagen.id3 import TIT2
from mutagen.wave import WAVE

import analyzer.pipeline
from analyzer import analyze
from sample_stripes.encode import write_audio
from sample_stripes.synth import write_wav
from stripebpm.corrections.store import default_store_path
from stripebpm.library import batch
from stripebpm.tags.fields import read_tags
from tests.sounds import RATE, SAMPLES, decoded
from tests.systems import need_name, symlink


def answers(cli, *arguments):
    return [(row["bpm"], row["corrected"]) for row in cli("bpm", "--json", *arguments).rows]


def click_times(song, clicked, level):
    added = np.abs(decoded(clicked) - decoded(song) * 10 ** (-6 / 20))[0]
    loud = np.flatnonzero(added > level)
    return loud[np.diff(loud, prepend=-RATE) > RATE / 10] / RATE


def test_every_command_uses_a_correction_and_no_limit_moves_it(cli, music, tmp_path):
    song = music / "a.wav"
    (before,) = cli("bpm", "--json", "--limit", "100", song).rows
    cli("fix", song, "--bpm", "62", "--downbeat", "0:01,2", "--beats-per-bar", "3")
    for command in ("bpm", "compare"):
        (row,) = cli(command, "--json", "--limit", "100", song).rows
        assert (row["bpm"], row["downbeat"], row["corrected"]) == (62, 1.2, True)
        assert (row["confidence"], row["grid_confidence"], row["doubtful"]) == (1, 1, False)
        assert all(row[engine] == before[engine] for engine in ("stripe", "modern", "neural"))
    assert cli("beats", song).out.startswith("0.232\t3\n1.200\t1\n2.168\t2\n")
    cli("click", song, "-o", tmp_path / "out.wav")
    accents = click_times(song, tmp_path / "out.wav", 0.4)
    assert accents == pytest.approx(1.2 + np.arange(10) * 3 * 60 / 62, abs=0.002)
    cli("tag", "--limit", "100", song)
    assert read_tags(str(song)).bpm == "62"
    cli("export", "--limit", "100", song, "-o", tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert float(next(csv.DictReader(file))["bpm"]) == 62
    assert (analyze(song).bpm, analyze(song).corrected) == (124, False)


def test_confirming_keeps_the_answer_as_it_was_shown(cli, music):
    (shown,) = cli("bpm", "--json", "--limit", "50", music / "a.wav").rows
    assert cli("fix", "--limit", "50", music / "a.wav").out.startswith("confirmed  62.00")
    assert cli("bpm", "--json", music / "a.wav").rows[0]["segments"] == shown["segments"]


def test_corrections_add_up(cli, music):
    cli("fix", music / "a.wav", "--downbeat", "0.3")
    (row,) = cli("fix", "--json", music / "a.wav", "--bpm", "124.02").rows
    assert (row["bpm"], row["downbeat"]) == (124.02, 0.3)


@pytest.mark.parametrize("flags", [[], ["--no-cache"], ["--fast"], ["--engine", "stripe"]])
def test_a_correction_follows_the_audio_and_not_the_name(cli, music, flags):
    answers(cli, *flags, music)
    cli("fix", music / "a.wav", "--bpm", "62")
    assert answers(cli, *flags, music)[0] == (62, True)
    moved = WAVE((music / "a.wav").rename(music / "z.wav"))
    moved.add_tags()
    moved.tags.add(TIT2(text="Tagged elsewhere"))
    moved.save()
    other = decoded(music / "z.wav")[0]
    other[-RATE:] = 0
    write_wav(music / "a.wav", other, rate=RATE)
    assert [known for _, known in answers(cli, *flags, music)] == [False, False, False, True]


def test_a_correction_stays_on_the_beat_when_an_mp3_gets_another_header(cli, songs, tmp_path):
    audio = decoded(songs / "a.wav")
    with_header, bare = (
        write_audio(
            tmp_path / f"{xing}.mp3", audio, "libmp3lame", rate=RATE, options={"write_xing": xing}
        )
        for xing in "10"
    )
    cli("fix", with_header, "--downbeat", "1")
    late = int(np.abs(decoded(bare)).argmax() - np.abs(decoded(with_header)).argmax()) / RATE
    assert late > 0.02
    assert cli("bpm", "--json", bare).rows[0]["downbeat"] == pytest.approx(1 + late, abs=1e-4)


def test_a_second_run_opens_no_file(cli, music, monkeypatch):
    cli("fix", music / "a.wav", "--bpm", "62")
    first = answers(cli, music)
    monkeypatch.setattr(analyzer.pipeline, "run_engines", None)
    monkeypatch.setattr(batch, "fingerprint_of", None)
    assert answers(cli, music) == first


def test_a_track_with_no_tempo_needs_one(cli, tmp_path):
    song = write_wav(tmp_path / "a.wav", np.zeros(9 * RATE), rate=RATE)
    run = cli("fix", song)
    assert (run.status, "give one with --bpm" in run.err) == (1, True)
    cli("fix", song, "--bpm", "90")
    (row,) = cli("bpm", "--json", "--limit", "100", song).rows
    assert (row["bpm"], row["reason"], row["stripe"]["bpm"]) == (90, None, None)


def test_a_stripe_can_be_corrected(cli):
    cli("fix", SAMPLES / "feelings-95.stripe", "--bpm", "190")
    assert answers(cli, SAMPLES / "feelings-95.stripe") == [(190, True)]


def test_forgetting_even_a_file_that_is_gone(cli, music):
    cli("fix", music / "a.wav", music / "b.wav")
    assert len(cli("fix", "--list").out.splitlines()) == 2
    (music / "b.wav").unlink()
    run = cli("fix", "--forget", music / "a.wav", music / "b.wav", music / "c.wav")
    assert (run.out.count("forgot"), "c.wav: it has no correction" in run.err) == (2, True)
    assert (answers(cli, music / "a.wav"), cli("fix", "--list").out) == ([(124, False)], "")


@pytest.mark.parametrize("name", [b"caf\xe9\n.wav", "東\u2028.wav"])
def test_a_backup_restores_all_but_spares_later_work(cli, music, tmp_path, name):
    odd_name = (music / "b.wav").rename(need_name(music, name))
    cli("fix", odd_name, "--bpm", "92.123456789")
    cli("fix", music / "a.wav", "--bpm", "62")
    backup = tmp_path / "backup"
    backup.write_text(cli("fix", "--list", "--json").out)
    default_store_path().unlink()
    cli("fix", music / "a.wav", "--bpm", "248")
    run = cli("fix", "--restore", backup)
    assert (run.out, "corrected again since" in run.err) == ("restored 1 correction\n", True)
    assert answers(cli, music / "a.wav", odd_name) == [(248, True), (92.1235, True)]
    cli("fix", "--restore", backup, "--overwrite")
    assert cli("fix", "--list", "--json").out == backup.read_text()


@pytest.mark.parametrize(
    ("call", "status", "cause"),
    [
        ("", 2, "name a PATH"),
        ("a.wav --list", 2, "take no PATH"),
        ("a.wav --forget --bpm 90", 2, "no new correction"),
        ("a.wav b.wav --bpm 90", 2, "one track at a time"),
        ("a.wav 84", 2, "pass --bpm 84"),
        ("a.wav --bpm nan", 2, "from 20 to 600"),
        ("a.wav --downbeat nan", 2, "a time from 0 on"),
        ("a.wav --downbeat -1", 2, "a time from 0 on"),
        ("a.wav --downbeat 31", 1, "a.wav: it ends at 30.000 s"),
        (".", 1, "one by one"),
        ("gone.wav", 1, "gone.wav: no such file"),
    ],
)
def test_a_wrong_call_stores_nothing(cli, songs, monkeypatch, call, status, cause):
    monkeypatch.chdir(songs)
    run = cli("fix", *call.split())
    assert (run.status, cause in run.err, cli("fix", "--list").out) == (status, True, "")


def test_click_tries_a_tempo_and_stores_nothing(cli, music, tmp_path):
    run = cli("click", music / "a.wav", "--bpm", "248", "-o", tmp_path / "out.wav")
    assert (run.status, "corrected" in run.out, "%" in run.out) == (0, False, False)
    (row,) = cli("click", music / "a.wav", "--bpm", "93", "-o", tmp_path / "b.wav", "--json").rows
    assert (row["bpm"], row["confidence"], row["grid_confidence"]) == (93, 0, 0)
    times = click_times(music / "a.wav", tmp_path / "out.wav", 0.05)
    assert np.diff(times) == pytest.approx(60 / 248, abs=0.001)
    assert answers(cli, music / "a.wav") == [(124, False)]


@pytest.mark.parametrize("link", [os.link, symlink])
def test_click_knows_its_input_under_any_name(cli, music, link):
    """A hard link is what another letter case is on macOS or Windows: a second name, one file."""
    before = (music / "a.wav").read_bytes()
    link(music / "a.wav", music / "z.wav")
    for source, target in (("a.wav", "z.wav"), ("z.wav", "a.wav")):
        assert (
            "is read by this command"
            in cli("click", music / source, "-o", music / target, "--overwrite").err
        )
    assert (music / "z.wav").read_bytes() == before


def test_trying_a_bpm_and_going_back_leaves_the_grid_on_the_beat(cli, songs):
    cli("fix", songs / "a.wav", "--bpm", "124.25")
    (row,) = cli("fix", songs / "a.wav", "--bpm", "124", "--json").rows
    assert row["first_beat"] == pytest.approx(0.25, abs=0.005)
