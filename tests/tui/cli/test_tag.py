import os
import shutil
from dataclasses import replace

import numpy as np
import pytest
from mutagen.id3 import TBPM
from mutagen.wave import WAVE

from sample_stripes.synth import write_wav
from stripebpm.tags.fields import read_tags
from stripebpm.tags.writing import read_taggable
from tests.sounds import RATE
from tests.stripebpm.tags.files import write_tags
from tui.cli.run import Batch
from tui.config import config_path


@pytest.fixture
def muddle(music, monkeypatch):
    """A track that is doubtful until it is corrected, however good the engines become."""
    path, analyses = shutil.copy(music / "a.wav", music / "muddle.wav"), Batch.__iter__

    def with_doubt(batch):
        for found in analyses(batch):
            unsure = found.path == str(path) and not found.corrected
            yield replace(found, confidence=0.5, grid_confidence=0.5) if unsure else found

    monkeypatch.setattr(Batch, "__iter__", with_doubt)
    return path


def test_tag_keeps_what_the_owner_set_and_what_is_unsure(cli, music, muddle):
    def tags():
        return [read_tags(str(path)).bpm for path in sorted(music.iterdir())]

    write_wav(music / "silence.wav", np.zeros(9 * RATE), rate=RATE)
    write_tags(str(music / "b.wav"), "91.5")
    rows = cli("tag", "--json", "--dry-run", "--overwrite", music).rows
    assert [(row["action"], row["old"], row["new"]) for row in rows][1] == (
        "would write",
        "91.5",
        "92",
    )
    assert tags() == [None, "91.5", None, None, None]
    summary = cli("tag", music).out
    assert "5 tracks: 2 written, 1 kept, 1 doubtful, 1 no tempo" in summary
    assert tags() == ["124", "91.5", "174", None, None]
    assert cli("tag", "--overwrite", "--limit", "80", music).status == 0
    assert tags() == ["124", "92", "87", None, None]


def test_overwrite_is_advised_only_where_it_would_write(cli, music, muddle):
    for path in (muddle, music / "a.wav"):
        write_tags(str(path), "77")
    doubtful, sure = cli("tag", muddle).out, cli("tag", music / "a.wav").out
    assert ("--overwrite" in doubtful, "stripebpm view" in doubtful) == (False, True)
    assert ("--overwrite" in sure, "stripebpm view" in sure) == (True, False)


def test_a_correction_is_written_with_its_grid_and_outlives_that(cli, muddle):
    cli("fix", muddle, "--bpm", "62", "--downbeat", "0.5")
    assert "(corrected by you; grid: written)" in cli("tag", "--serato", muddle).out
    assert read_tags(str(muddle)).bpm == "62"
    (row,) = cli("tag", "--serato", "--json", muddle).rows
    assert (row["action"], row["serato"], row["corrected"]) == ("unchanged", "unchanged", True)


def test_a_bpm_without_its_point_is_mended_only_when_asked(cli, music):
    with (music / "a.wav").open("rb+") as file:
        audio = WAVE(file)
        audio.add_tags()
        audio["TBPM"] = TBPM(0, "1240")
        file.seek(0)
        audio.save(file)
    (row,) = cli("tag", "--json", music / "a.wav").rows
    assert (row["action"], row["old"]) == ("unchanged", "124.0")
    cli("tag", "--overwrite", music / "a.wav")
    assert str(WAVE(music / "a.wav")["TBPM"]) == "124"


def test_keep_mtime_by_flag_or_config(cli, music):
    for path in music.iterdir():
        os.utime(path, (1e9, 1e9))
    cli("tag", "--keep-mtime", music / "a.wav")
    config_path().parent.mkdir(parents=True, exist_ok=True)
    config_path().write_text("keep_mtime = true")
    cli("tag", music / "b.wav")
    cli("tag", "--no-keep-mtime", music / "c.wav")
    files = sorted(music.iterdir())
    assert all(read_tags(str(path)).bpm for path in files)
    assert [path.stat().st_mtime == 1e9 for path in files] == [True, True, False]


def test_the_cache_is_right_after_keep_mtime(cli, music, monkeypatch):
    first, second = music / "a.wav", music / "b.wav"
    for path in (first, second):
        os.utime(path, (1e9, 1e9))
    cli("tag", "--keep-mtime", first, second)
    with monkeypatch.context() as patched:
        patched.delattr("analyzer.pipeline.run_engines")
        assert cli("bpm", "--json", first).rows[0]["bpm"] == pytest.approx(124)
    assert first.stat().st_size == second.stat().st_size
    first.write_bytes(second.read_bytes())
    os.utime(first, (1e9, 1e9))
    assert cli("bpm", "--json", first).rows[0]["bpm"] == pytest.approx(92)


def test_a_bpm_that_arrives_after_we_looked_is_not_lost(cli, music, monkeypatch):
    def read_and_be_overtaken(path):
        stored = read_taggable(path)
        write_tags(path, "61")
        return stored

    monkeypatch.setattr("stripebpm.audit.tagging.read_taggable", read_and_be_overtaken)
    run = cli("tag", music / "a.wav")
    assert (run.status, "another program changed it" in run.err) == (1, True)
    assert read_tags(str(music / "a.wav")).bpm == "61"


def test_stale_drafts_go_even_if_nothing_is_written(cli, music):
    cli("tag", music / "a.wav")
    (draft := music / ".stripebpm-0123456789ab.part").touch()
    os.utime(draft, (0, 0))
    cli("tag", "--dry-run", music / "a.wav")
    assert draft.exists()
    cli("tag", music / "a.wav")
    assert not draft.exists()


def test_the_line_says_what_a_kept_tag_did_to_the_grid(cli, music):
    write_tags(str(music / "a.wav"), "62")
    write_tags(str(music / "b.wav"), "120")
    halved, other, *_ = cli("tag", "--serato", music).out.splitlines()
    assert halved.endswith("(we found 124; grid: written at 62, the kept tag's octave)")
    assert other.endswith("grid: not written, as the kept tag says another tempo)")


def test_corrected_writes_confirmed_corrections_and_nothing_else(cli, music, monkeypatch):
    analyses = Batch.__iter__

    def with_an_unconfirmed_edit(batch):
        for found in analyses(batch):
            yield replace(found, corrected=True) if found.path.endswith("b.wav") else found

    monkeypatch.setattr(Batch, "__iter__", with_an_unconfirmed_edit)
    cli("fix", music / "a.wav", "--bpm", "62")
    others = [(music / name).read_bytes() for name in ("b.wav", "c.wav")]
    said = cli("tag", "--corrected", "--serato", music).out
    assert read_tags(str(music / "a.wav")).bpm == "62"
    assert [(music / name).read_bytes() for name in ("b.wav", "c.wav")] == others
    assert ("not yet confirmed" in said, "c.wav" in said) == (True, False)
    assert "3 tracks: 1 written, 1 doubtful, 1 not corrected" in said
    assert [row["action"] for row in cli("tag", "--json", music).rows][1:] == [
        "doubtful",
        "written",
    ]
