"""Whatever a command does, each file of the user's is unchanged, or changed only as it said."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sample_stripes.encode import write_audio
from sample_stripes.synth import track
from stripebpm.corrections.store import Corrections
from stripebpm.library import batch
from stripebpm.tags.fields import read_serato, read_tags
from tests.sounds import COMMAND, ROOT
from tests.stripebpm.programs.samples import MAKERS, mixxx_library, rekordbox_xml
from tests.stripebpm.tags.files import CODECS
from tests.stripebpm.tags.odd_fields import ODD_FIELDS, with_odd_fields
from tests.stripebpm.tags.other_readers import assert_arrived, seen_by_others
from tests.stripes.system.test_in_use import held_open
from tests.systems import not_on_windows, symlink

SPELLINGS = ("plain", "through nowhere", "through a linked folder", "link", "hard link")


def spelled(path, spelling, suffix):
    """Another name for `path`. A link's name ends in `suffix`."""
    folder, alias = path.parent, path.parent / f"alias{suffix}"
    match spelling:
        case "through nowhere":
            return folder / "nope" / ".." / path.name
        case "through a linked folder":
            symlink(folder, folder / "linked")
            return folder / "linked" / path.name
        case "link":
            symlink(path, alias)
            return alias
        case "hard link":
            os.link(path, alias)
            return alias
    return path


def contents(folder):
    files = (path for path in folder.iterdir() if path.is_file() and not path.is_symlink())
    return {path.name: path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def untagged(tmp_path_factory):
    folder, sound = tmp_path_factory.mktemp("untagged"), track("house", 124, 8, rate=48000)
    for suffix, codec in CODECS.items():
        options = {"id3v2_version": "0"} if suffix == "mp3" else None
        write_audio(
            folder / f"a.{suffix}", np.stack([sound] * 2), codec, rate=48000, options=options
        )
    return folder


@st.composite
def odd_songs(draw):
    suffix = draw(st.sampled_from(list(CODECS)))
    return suffix, draw(st.lists(st.sampled_from(ODD_FIELDS[suffix]), unique=True))


with_fixtures = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@with_fixtures
@given(odd_songs(), st.sampled_from(SPELLINGS), st.sets(st.sampled_from(["--serato", "--dry-run"])))
def test_tag_changes_only_the_song_and_only_as_it_said(
    cli, untagged, tmp_path_factory, odd_song, spelling, flags
):
    folder, (suffix, fields) = tmp_path_factory.mktemp("tag"), odd_song
    song = with_odd_fields(shutil.copy(untagged / f"a.{suffix}", folder / f"a.{suffix}"), fields)
    name, seen = spelled(song, spelling, song.suffix), seen_by_others(song)
    before = contents(folder)
    (row,) = cli("tag", "--json", *sorted(flags), name).rows
    after = contents(folder)
    if row["action"] == "written":
        written = name if spelling == "hard link" else song
        assert read_tags(str(written)).bpm == row["new"]
        assert all(field in after[written.name] for field in fields)
        has_grid = row["serato"] == "written"
        assert has_grid == ("--serato" in flags and suffix not in ("ogg", "opus"))
        grid = read_serato(str(written))[0]
        assert bool(grid) == has_grid
        assert_arrived(seen, seen_by_others(written), row["new"], grid)
        after[written.name] = before[written.name]
    else:
        assert "--dry-run" in flags or spelling == "through nowhere"
    assert after == before


@settings(with_fixtures, max_examples=120)
@given(
    st.sampled_from(["export", "export as CSV", "export a collection", "audit", "click"]),
    st.sampled_from(["a.wav", "other.mp3", "source.xml", *MAKERS]),
    st.sampled_from(SPELLINGS),
    st.booleans(),
)
def test_an_output_costs_no_file(
    cli, songs, tmp_path_factory, command, victim, spelling, overwrite
):
    folder = tmp_path_factory.mktemp("output")
    shutil.copy(songs / "a.wav", folder)
    (folder / "other.mp3").write_bytes(b"another song")
    for name, make in {**MAKERS, "source.xml": rekordbox_xml}.items():
        make(folder / name, [(songs / "a.wav", 0.5, 124, False)])
    call, source, suffix = {
        "export": (["export"], songs / "a.wav", ".xml"),
        "export as CSV": (["export", "--format", "csv"], songs / "a.wav", ".csv"),
        "export a collection": (["export"], folder / "source.xml", ".xml"),
        "audit": (["audit"], folder / "source.xml", ".xml"),
        "click": (["click"], folder / "a.wav", ".wav"),
    }[command]
    output, before = spelled(folder / victim, spelling, suffix), contents(folder)
    run = cli(*call, source, "-o", output, *["--overwrite"] * overwrite)
    after = contents(folder)
    if run.status:
        assert (after, run.err.count("\n")) == (before, 1)
        return
    # A hard link is a name of its own, and the file lives on under its other one.
    replaced = output.name if spelling == "hard link" else victim
    assert overwrite
    assert folder / victim != source
    assert {name for name in before if after[name] != before[name]} == {replaced}
    if spelling != "hard link":
        (backup,) = after.keys() - before.keys()
        assert (after[backup], backup in run.err) == (before[victim], True)


def test_a_stripe_is_not_written_through_a_link_to_a_song(cli, music):
    symlink(music / "b.wav", music / "a.wav.stripe")
    before, run = contents(music), cli("stripe", "--overwrite", music / "a.wav")
    assert (run.status, "another kind" in run.err, contents(music)) == (1, True, before)


@pytest.fixture
def library(songs, tmp_path):
    """With a write-ahead log, and a grid to mend."""
    path = mixxx_library(tmp_path / "wal.sqlite", 400 * [(songs / "a.wav", 0.5, 124, False)])
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("CREATE TABLE cues AS SELECT zeroblob(600000)")
    return path


def test_the_copy_of_a_database_is_sound_and_leaves_no_log(cli, library):
    before, copy = library.read_bytes(), library.with_name("new.sqlite")
    assert "400 grids mended" in cli("audit", library, "-o", copy).out
    assert (sorted(library.parent.iterdir()), library.read_bytes()) == ([copy, library], before)
    with closing(sqlite3.connect(copy)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_database_that_fails_its_check_gets_no_copy(cli, library):
    with closing(sqlite3.connect(library, isolation_level=None)) as database:
        database.execute("CREATE INDEX by_title ON library (title)")
        database.execute("PRAGMA writable_schema = ON")
        database.execute("UPDATE sqlite_master SET sql = replace(sql, '(title)', '(artist)')")
    run = cli("audit", library, "-o", library.with_name("new.sqlite"))
    assert (run.status, "integrity check" in run.err) == (1, True)
    assert list(library.parent.iterdir()) == [library]


@pytest.mark.parametrize("has_written", [False, True], ids=["idle", "with changes in its log"])
def test_an_open_database_is_not_replaced_through_a_link(cli, library, tmp_path, has_written):
    source = shutil.copy(library, tmp_path / "source.sqlite")
    symlink(library, link := tmp_path / "link.sqlite")
    with closing(sqlite3.connect(library, isolation_level=None)) as mixxx:
        mixxx.execute("INSERT INTO cues VALUES (1)" if has_written else "SELECT 1 FROM cues")
        inode, run = library.stat().st_ino, cli("audit", source, "-o", link, "--overwrite")
        assert (run.status, "in use" in run.err, library.stat().st_ino) == (1, True, inode)
    assert not list(tmp_path.glob("*backup*"))


@not_on_windows("limit on a file's size, to stand in for a full disk")
@pytest.mark.parametrize("command", ["audit", "click"])
def test_a_failed_write_is_one_line_and_leaves_no_file(songs, library, command):
    import resource

    source = library if command == "audit" else songs / "a.wav"
    most_bytes, target = library.stat().st_size, library.with_name(f"new{source.suffix}")
    # The copy is larger by its playlists.
    run = subprocess.run(
        [*COMMAND, command, source, "-o", target],
        cwd=ROOT,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes)),
        capture_output=True,
        text=True,
    )
    assert (run.returncode, run.stderr.count("\n"), str(target) in run.stderr) == (1, 1, True)
    assert list(library.parent.iterdir()) == [library]


@not_on_windows("need to ask, as it replaces no open file")
@pytest.mark.parametrize("flags", [[], ["--dry-run"]])
def test_a_file_that_is_being_recorded_is_left_alone(cli, music, flags):
    before = contents(music)
    with held_open(music / "a.wav", "ab"):
        run = cli("tag", music / "a.wav", *flags)
    assert (run.status, "still being written" in run.err, contents(music)) == (1, True, before)


def test_half_a_file_is_tagged_only_once_it_has_stopped_growing(cli, tmp_path):
    path = write_audio(
        tmp_path / "a.mp3", track("house", 124, 40, rate=8000), "libmp3lame", rate=8000
    )
    path.write_bytes(half := path.read_bytes()[: path.stat().st_size // 2])
    assert ("may still be downloading" in cli("tag", path).err, path.read_bytes()) == (True, half)
    os.utime(path, (1e9, 1e9))
    assert cli("tag", "--json", path).rows[0]["action"] == "written"


@pytest.mark.parametrize("call", [["tag"], ["fix"], ["fix", "--bpm", "62"], ["click", "-o"]])
def test_nothing_is_written_for_a_song_that_took_the_name_meanwhile(cli, music, monkeypatch, call):
    def analyse_and_be_overtaken(*arguments, real=batch.analyze_with_traces, **more):
        analysis = real(*arguments, **more)
        (music / "b.wav").replace(music / "a.wav")
        return analysis

    monkeypatch.setattr(batch, "analyze_with_traces", analyse_and_be_overtaken)
    expected = {"a.wav": (music / "b.wav").read_bytes(), "c.wav": (music / "c.wav").read_bytes()}
    run = cli(*call, *[music / "clicks.wav"] * ("-o" in call), music / "a.wav")
    assert (run.status, "another file took its name" in run.err) == (1, True)
    assert (contents(music), Corrections().records) == (expected, {})


def test_a_song_that_is_named_several_times_is_no_other_programs_change(cli, music):
    os.link(music / "a.wav", music / "twin.wav")
    names = [music / name for name in ("a.wav", "a.wav", "twin.wav", "a.wav", "twin.wav")]
    actions = [row["action"] for row in cli("tag", "--json", "-j", "4", *names).rows]
    assert actions == ["written", "unchanged", "written", "unchanged", "unchanged"]


def test_forgetting_a_folder_is_one_change_to_the_store(cli, music, monkeypatch):
    cli("fix", *sorted(music.iterdir()))
    cli("bpm", music / "a.wav")
    writes, real = [], Corrections._transaction
    monkeypatch.setattr(
        Corrections,
        "_transaction",
        lambda store, *, writing: (writes.append(writing), real(store, writing=writing))[1],
    )
    assert cli("fix", "--forget", music).out.count("forgot") == 3
    assert (sum(writes), Corrections().records) == (1, {})


def test_forgetting_hashes_all_the_audio_only_where_a_file_has_moved(cli, tmp_path, monkeypatch):
    folder, real = tmp_path / "long", batch.fingerprint_of
    folder.mkdir()
    for name, bpm in (("stays", 120), ("moves", 124), ("leaves", 128), ("stranger", 132)):
        write_audio(folder / f"{name}.wav", track("house", bpm, 12), "pcm_s16le")
    cli("fix", *(folder / f"{name}.wav" for name in ("stays", "moves", "leaves")))
    (folder / "moves.wav").rename(folder / "moved.wav")
    (folder / "leaves.wav").rename(tmp_path / "left.wav")
    (folder / "stranger.wav").rename(folder / "leaves.wav")

    def whole_only_if_moved(path, options, opening_only=False):
        assert opening_only or path.endswith("moved.wav")
        return real(path, options, opening_only=opening_only)

    monkeypatch.setattr(batch, "fingerprint_of", whole_only_if_moved)
    run = cli("fix", "--forget", folder)
    assert (run.status, run.out.count("forgot")) == (0, 2)
    assert [record.correction.grid.bpm for record in Corrections().records.values()] == [128]
