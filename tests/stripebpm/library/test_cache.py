import os
import sqlite3
import subprocess
from contextlib import closing

import pytest

import analyzer.pipeline
import tui.cli.arguments
from stripebpm.library import cache as cache_module
from stripebpm.library.cache import analysis_version, default_cache_path
from tests.sounds import COMMAND, ROOT
from tests.test_imports import MODULES, imports_of


@pytest.fixture
def no_analysis(monkeypatch):
    """Once this is called, any track that is not in the cache fails."""

    def break_the_engines():
        monkeypatch.setattr(analyzer.pipeline, "run_engines", None)
        # A spawned worker would import them anew, so the work stays in this process.
        monkeypatch.setattr(tui.cli.arguments, "usable_cores", lambda: 0)

    return break_the_engines


def from_cache(run):
    return [row["error"] is None for row in run.rows]


def test_a_second_run_is_the_same_without_analysing(cli, music, no_analysis):
    fresh = cli("bpm", "--json", "--no-cache", "--limit", "60", music).rows
    assert not default_cache_path().exists()
    cli("bpm", music)
    no_analysis()
    assert cli("bpm", "--json", "--limit", "60", music).rows == fresh
    assert not any(from_cache(cli("bpm", "--json", "--no-cache", music)))


def test_a_run_goes_on_where_it_stopped(cli, music, no_analysis):
    cli("bpm", music / "a.wav")
    no_analysis()
    assert from_cache(cli("bpm", "--json", music)) == [True, False, False]


def test_a_changed_file_is_analysed_again_even_with_its_old_size_and_time(cli, music):
    cli("bpm", music)
    before = (music / "a.wav").stat()
    (music / "a.wav").write_bytes((music / "b.wav").read_bytes())
    os.utime(music / "a.wav", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert cli("bpm", "--json", music).rows[0]["bpm"] == 92


def test_other_settings_or_other_code_miss(cli, music, no_analysis, monkeypatch):
    cli("bpm", music)
    no_analysis()
    assert not any(from_cache(cli("bpm", "--json", "--fast", music)))
    monkeypatch.setattr(cache_module, "analysis_version", lambda: "next")
    assert not any(from_cache(cli("bpm", "--json", music)))


def test_export_after_tag_analyses_nothing(cli, music, tmp_path, no_analysis):
    assert cli("tag", music).out.count("written") == 4
    no_analysis()
    assert cli("export", music, "--format", "csv", "-o", tmp_path / "out.csv").status == 0


@pytest.mark.parametrize("harm", ["junk", "other table", "bad rows"])
def test_a_damaged_cache_costs_only_time_and_heals(cli, music, harm, no_analysis):
    expected = cli("bpm", "--json", music).rows
    if harm == "junk":
        default_cache_path().write_bytes(b"junk" * 1000)
    else:
        with closing(sqlite3.connect(default_cache_path())) as database:
            database.executescript(
                "UPDATE analyses SET result = '[1]'"
                if harm == "bad rows"
                else "DROP TABLE analyses; CREATE TABLE analyses (x)"
            )
    run = cli("bpm", "--json", music)
    assert (run.rows, run.err) == (expected, "")
    no_analysis()
    assert cli("bpm", "--json", music).rows == expected


def test_a_locked_cache_costs_only_time(cli, music):
    cli("bpm", music / "a.wav")
    with closing(sqlite3.connect(default_cache_path())) as database:
        database.execute("BEGIN EXCLUSIVE")
        run = cli("bpm", "--json", "--jobs", "1", music)
    assert ([row["bpm"] for row in run.rows], run.err) == ([124, 92, 174], "")


def test_a_cache_that_cannot_be_written_costs_only_time(cli, music):
    folder = default_cache_path().parent
    folder.parent.mkdir(parents=True, exist_ok=True)
    folder.write_text("a file where the folder should be")
    run = cli("bpm", "--json", music)
    assert ([row["bpm"] for row in run.rows], run.err) == ([124, 92, 174], "")


def test_two_runs_at_once(music):
    call = [*COMMAND, "bpm", "--json", music]
    runs = [
        subprocess.Popen(call, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        for _ in "ab"
    ]
    first, second = (run.communicate()[0] for run in runs)
    assert first == second
    assert first.count(b'"error": null') == 3


def test_the_checksum_covers_what_can_change_an_answer_and_no_more(tmp_path):
    needed = set()
    waiting = ["analyzer.pipeline", "stripes.audio.fingerprint"]
    while waiting:
        needed.add(module := waiting.pop())
        # What only writes a stripe file has no say in an analysis.
        waiting += imports_of(module) - needed - {"stripes.system.replacing"}

    def has_a_say(file):
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        before = analysis_version(tmp_path)
        (tmp_path / file).write_bytes(b"changed")
        return analysis_version(tmp_path) != before

    files = {name: path for name, path in MODULES.items() if path.name != "__init__.py"}
    assert {name for name, path in files.items() if has_a_say(path.relative_to(ROOT))} == needed
    assert has_a_say("analyzer/neural/weights.npz")
