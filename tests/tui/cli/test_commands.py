import wave

import numpy as np
import pytest

from sample_stripes.synth import play, steady_beats, write_wav
from tests.sounds import RATE, SAMPLES, decoded
from tests.stripebpm.tags.files import write_tags
from tests.systems import need_name


def test_the_json_contract(cli, songs):
    (row,) = cli("bpm", "--json", songs / "a.wav").rows
    assert row["path"] == str(songs / "a.wav")
    assert (row["duration"], row["bpm"], row["agreement"]) == (30, 124, "same")
    assert (row["variable"], row["reason"], row["error"]) == (False, None, None)
    bars = {"beat_in_bar": 1, "beats_per_bar": 4}
    assert row["segments"] == [{"start": row["first_beat"], "bpm": 124, **bars}]
    assert row["first_beat"] == pytest.approx(0.25, abs=0.003) == row["modern"]["first_beat"]
    assert row["doubts"] == []
    assert min(part["confidence"] for part in (row, row["stripe"], row["modern"])) > 0.8


@pytest.mark.parametrize(
    ("flags", "idle"),
    [
        ("--engine=stripe", ["modern", "neural"]),
        ("--engine=modern", ["stripe", "neural"]),
        ("--engine=neural", ["stripe", "modern"]),
        ("--classic", ["modern", "neural"]),
    ],
)
def test_an_engine_that_did_not_run_is_null(cli, songs, flags, idle):
    (row,) = cli("bpm", "--json", flags, songs / "a.wav").rows
    assert [row[key] for key in (*idle, "agreement")] == [None] * 3
    assert row["bpm"] == pytest.approx(124, abs=0.5)


def test_a_batch_equals_one_at_a_time(cli, songs):
    alone = [cli("bpm", "--json", "--no-cache", songs / f"{name}.wav").rows[0] for name in "abc"]
    for jobs in (1, 3):
        assert cli("bpm", "--json", "--no-cache", "--jobs", jobs, songs).rows == alone


def test_bad_files_get_one_line_each_and_the_rest_is_done(cli, music):
    (music / "empty.mp3").touch()
    write_wav(music / "silence.wav", np.zeros(9 * RATE), rate=RATE)
    run = cli("bpm", music / "gone.mp3", "--decimals", "1", music)
    assert run.status == 1
    assert run.err.splitlines() == [
        f"stripebpm: {music / 'gone.mp3'}: no such file or directory",
        f"stripebpm: {music / 'empty.mp3'}: the file is empty",
        "stripebpm: 4 tracks, none to check by ear, 1 with no tempo",
    ]
    assert [line.split()[0] for line in run.out.splitlines()] == ["124.0", "92.0", "174.0", "–"]
    assert "no tempo: silence" in run.out
    assert cli("bpm", "--json", music / "empty.mp3").rows[0]["error"] == "the file is empty"


@pytest.mark.parametrize(
    ("name", "shown"),
    [(b"\x1b[2J\n\xff.wav", r"\x1b[2J\n\xff.wav"), ("\x9b2J\u202e.wav", r"\x9b2J\u202e.wav")],
)
def test_names_cannot_steer_the_terminal(cli, music, name, shown):
    song = (music / "a.wav").rename(need_name(music, name))
    assert shown in cli("bpm", song).out


@pytest.mark.parametrize(
    "call",
    [
        *(f"bpm --limit {limit} x" for limit in ("0", "nan", "1e9", "fast")),
        "bpm --decimals 99 x",
        "bpm --jobs 0 x",
        "bpm --skip 4 x",
        "bpm --classic --engine modern x",
        "bpm --classic --engine neural x",
        "bpm x --loud",
        "bpm",
        "export x --format csv -o song.mp3",
        "click x -o out.mp3",
    ],
)
def test_a_wrong_call_is_one_line_and_status_2(cli, call):
    run = cli(*call.split())
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (["--limit", "80", "bpm", "x"], "--limit goes after the command"),
        (["tag", "--dryrun", "x"], "see stripebpm tag --help"),
        (["bpm", ""], "a PATH is empty"),
        (["live", "a.mp3.stripe"], "name the audio file"),
        (["click", "set.m3u8", "-o", "x.wav"], "is a playlist"),
        (["tag", SAMPLES], "no audio files in this folder"),
        (["export", SAMPLES, "--format=csv", "-o", SAMPLES / "no/x.csv"], "folder does not exist"),
    ],
)
def test_a_slip_gets_the_advice_that_mends_it(cli, call, advice):
    assert advice in cli(*call).err


def test_a_track_and_its_stripe_give_the_identical_result(cli, music):
    assert cli("stripe", music).out.count("wrote") == 3
    audio, stripe = cli(
        "bpm", "--json", "--engine=stripe", music / "c.wav", music / "c.wav.stripe"
    ).rows
    assert audio | {"path": ""} == stripe | {"path": ""}
    assert len(cli("bpm", "--json", music).rows) == 3


def test_stripe_replaces_a_different_file_only_when_asked(cli, music):
    cli("stripe", music)
    plain = (music / "a.wav.stripe").read_bytes()
    assert cli("stripe", music).out.count("unchanged") == 3
    run = cli("stripe", "--normalize", music)
    assert (run.status, run.err.count("--overwrite")) == (1, 3)
    assert (music / "a.wav.stripe").read_bytes() == plain
    assert cli("stripe", "--normalize", "--overwrite", music).status == 0
    assert max((music / "a.wav.stripe").read_bytes()) == 255 > max(plain)


def test_an_output_folder_keeps_sub_folders_apart(cli, music, tmp_path):
    for name in "ab":
        (music / name).mkdir()
        (music / f"{name}.wav").rename(music / name / "song.wav")
    for out, paths in (
        ("one", [music]),
        ("two", [music / "a", music / "b/song.wav", music / "c.wav"]),
    ):
        assert cli("stripe", *paths, "-o", tmp_path / out).status == 0
        made = sorted(
            p.relative_to(tmp_path / out).as_posix() for p in (tmp_path / out).rglob("*.stripe")
        )
        assert made == ["a/song.wav.stripe", "b/song.wav.stripe", "c.wav.stripe"]


def test_raw_data_behind_a_header(cli, tmp_path):
    (tmp_path / "x.bin").write_bytes(b"\xff" * 64 + (SAMPLES / "feelings-95.stripe").read_bytes())
    raw = cli("bpm", "--json", "--raw", "--skip", "64", tmp_path / "x.bin").rows[0]
    assert raw["stripe"] == cli("bpm", "--json", SAMPLES / "feelings-95.stripe").rows[0]["stripe"]


def test_compare(cli, music):
    write_tags(str(music / "a.wav"), "62")
    run = cli("compare", "--limit", "80", music, SAMPLES / "feelings-95.stripe")
    _, first, _, third, stripe, _, summary, *_ = run.out.splitlines()
    assert first.split()[:10:2] == ["124.00", "124.00", "124.00", "+0.00", "0"]
    assert first.split()[12] == "62"
    assert third.split()[:3:2] == ["87.00", "87.00"]
    assert "needs the audio" in stripe
    assert (summary, run.status) == ("4 tracks: 3 same, 1 stripe only", 0)
    (row,) = cli("compare", "--json", "--classic", music / "a.wav").rows
    assert row["drift"] == pytest.approx(abs(row["difference"]) / 124 * 30, abs=1e-3)
    assert (row["tag"], row["difference"] != 0) == ("62", True)


def test_compare_lists_the_disagreements(cli, music):
    write_wav(music / "quiet.wav", decoded(music / "a.wav")[0] / 300, rate=RATE)
    listed = cli("compare", music).out.split("Disagreements")[1].splitlines()[1:]
    assert ["quiet.wav" in line and "--normalize" in line for line in listed] == [True]


def test_click_puts_a_click_on_each_beat_and_accents_the_downbeat(cli, tmp_path):
    beats = steady_beats(126, 30.1, start=0.3)
    song = write_wav(tmp_path / "a.wav", play("house", beats, 30.1, rate=RATE, pickup=1), rate=RATE)
    assert cli("click", song, "-o", tmp_path / "out.wav").status == 0
    with wave.open(str(tmp_path / "out.wav")) as file:
        assert file.getnframes() == decoded(song).shape[1]
    clicks = np.abs(decoded(tmp_path / "out.wav") - decoded(song) * 10 ** (-6 / 20))[0]
    loud = np.flatnonzero(clicks > 0.05)
    starts = loud[np.diff(loud, prepend=-RATE) > RATE / 10]
    assert starts / RATE == pytest.approx(beats, abs=0.01)
    accented = [clicks[start : start + 99].max() > 0.4 for start in starts]
    assert accented == [number % 4 == 1 for number in range(len(beats))]


def test_click_loses_nothing(cli, music):
    before = (music / "b.wav").read_bytes()
    assert "--overwrite" in cli("click", music / "a.wav", "-o", music / "b.wav").err
    assert (
        "is read by this command"
        in cli("click", music / "b.wav", "-o", music / "b.wav", "--overwrite").err
    )
    silence = write_wav(music / "silence.wav", np.zeros(9 * RATE), rate=RATE)
    assert "no tempo" in cli("click", silence, "-o", music / "b.wav", "--overwrite").err
    assert (music / "b.wav").read_bytes() == before
