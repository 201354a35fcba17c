"""A dry run refuses what the real one does, and each refusal says what the user can do."""

import os
from pathlib import Path

import mutagen
import pytest

from sample_stripes.encode import write_audio
from sample_stripes.synth import track
from tests.stripebpm.tags.files import chunk, frame, tag_of, with_chunks
from tests.stripebpm.tags.other_readers import checked_by_others
from tests.stripebpm.tags.test_stated_sizes import as_from_a_pipe, with_stale_header
from tests.systems import only_on_windows


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-9999])


def with_damaged_tag(path):
    with_chunks(path, chunk(b"id3 ", tag_of(3, frame(b"TIT2", b"\0Hi") + b"\1lost frames")))


def as_wma(path):
    wma = write_audio(path.with_suffix(".wma"), track("house", 124, 10), "wmav2")
    wma.replace(path)


def dry_and_real(cli, path):
    """The two runs, once it is clear that the dry one has changed nothing."""
    os.utime(path, (1e9, 1e9))
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    dry = cli("tag", "--dry-run", path)
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before
    return dry, cli("tag", path)


@pytest.mark.parametrize(
    ("spoil", "advice"),
    [
        (lambda path: with_stale_header(path, 4 * 44100), "repair tool"),
        (cut_short, "copy the whole file again"),
        (with_damaged_tag, "tag editor"),
        (as_wma, "stripebpm export"),
    ],
    ids=["stale header", "cut short", "damaged tag", "WMA"],
)
def test_both_runs_refuse_alike_and_say_what_to_do(cli, music, spoil, advice):
    spoil(path := music / "a.wav")
    before, (dry, real) = path.read_bytes(), dry_and_real(cli, path)
    assert (dry.status, dry.out, dry.err) == (real.status, real.out, real.err)
    assert (real.status, advice in real.err, path.read_bytes()) == (1, True, before)


def test_both_runs_refuse_a_folder_that_cannot_be_written(cli, music, monkeypatch):
    def denied(*_, **__):
        raise PermissionError(13, "Permission denied")

    # Permissions do not hold for root, as whom tests often run.
    monkeypatch.setattr(Path, "touch", denied)
    dry, real = dry_and_real(cli, music / "a.wav")
    assert (dry.status, dry.err) == (1, real.err)
    assert "its folder is read-only; allow writing there" in real.err


@only_on_windows
def test_both_runs_refuse_a_track_that_is_on_a_deck(cli, music):
    with (music / "a.wav").open("rb"):
        dry, real = dry_and_real(cli, music / "a.wav")
    assert (dry.status, dry.err, "in use" in real.err) == (1, real.err, True)


def test_both_runs_take_a_wav_from_a_pipe(cli, music):
    with checked_by_others(path := as_from_a_pipe(music / "a.wav"), "124"):
        dry, real = dry_and_real(cli, path)
    assert (dry.out.split()[0], real.out.split()[0], dry.err, real.err) == (
        "would",
        "written",
        "",
        "",
    )


def test_words_in_the_bpm_tag_are_kept_with_advice(cli, tmp_path):
    file = mutagen.File(path := write_audio(tmp_path / "a.flac", track("house", 124, 10), "flac"))
    file["BPM"] = "120 Allegro"
    file.save()
    said = cli("tag", "--overwrite", path).out
    assert ("remove them in a tag editor" in said, "Serato" in said) == (True, False)
    assert mutagen.File(path)["BPM"] == ["120 Allegro"]


def test_a_closing_marker_goes_with_a_grid(cli, music):
    run = cli("tag", "--closing-marker", music)
    assert (run.status, "goes with --serato" in run.err) == (2, True)
    cli("tag", "--serato", "--closing-marker", music / "a.wav")
    cli("tag", "--serato", music / "b.wav")
    grids = (mutagen.File(music / name)["GEOB:Serato BeatGrid"].data for name in ("a.wav", "b.wav"))
    assert [int.from_bytes(grid[2:6]) for grid in grids] == [2, 1]
