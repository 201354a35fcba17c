import json
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from analyzer import Segment, StripeBpmError
from analyzer.grid.beatgrid import BeatGrid
from stripebpm.corrections.record import Correction, Request
from stripebpm.corrections.store import Corrections, default_store_path
from tests.sounds import ROOT
from tests.systems import not_on_windows

FORMAT_1 = Path(__file__).with_name("format_1")
GRID = Correction(BeatGrid.steady(Segment(0.25, 120)))
# Saves its own tracks one by one, and adds 1 BPM to one that it shares.
WRITER = """
import sys
from analyzer import Segment
from stripebpm.corrections.record import Correction
from stripebpm.corrections.store import Corrections
from analyzer.grid.beatgrid import BeatGrid
store, grid = Corrections(), Correction(BeatGrid(100, tuple(Segment(at, 100) for at in range(99))))
for number in range(int(sys.argv[1]), int(sys.argv[2])):
    store.change(f"{number:016}-{0:032}", "a.mp3", lambda _: grid)
    faster = lambda old: Correction(grid.grid._replace(bpm=(old or grid).grid.bpm + 1))
    store.change(f"{0:016}-{1:032}", "b.mp3", faster)
    print(number, flush=True)
"""


def key(number):
    return f"{number:016}-{0:032}"


def writer(first, stop, **settings):
    call = [sys.executable, "-c", WRITER, str(first), str(stop)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(call, cwd=ROOT, text=True, **pipes, **settings)


@pytest.mark.parametrize("kept_as", ["store", "backup"])
def test_format_1_opens_whole_and_finds_its_audio(cli, kept_as):
    """These files are as the first release with corrections wrote them. Never make them anew."""
    if kept_as == "store":
        default_store_path().parent.mkdir(parents=True)
        shutil.copy(FORMAT_1 / "corrections.sqlite3", default_store_path())
    else:
        assert cli("fix", "--restore", FORMAT_1 / "backup.jsonl").status == 0
    songs = sorted(FORMAT_1.glob("tick.*"))
    rows = cli("bpm", "--json", *songs).rows
    assert [row["bpm"] for row in rows] == [100.5, 101.5, 102.5, 103.5, 104.5, 105.5]
    for row in rows:
        assert row["segments"] == [
            {"start": 0.125, "bpm": row["bpm"], "beat_in_bar": 2, "beats_per_bar": 4},
            {"start": 0.75, "bpm": 168, "beat_in_bar": 3, "beats_per_bar": 3},
        ]
    listed = cli("fix", "--list", "--json").rows
    assert [row["path"] for row in listed] == [f"/music/Zoë/{song.name}" for song in songs]


def test_two_programs_at_once_lose_nothing():
    for program in [writer(0, 15), writer(15, 30)]:
        assert program.communicate()[1] == ""
    store = Corrections()
    assert (len(store.records), store.get(f"{0:016}-{1:032}").grid.bpm) == (31, 130)


def test_a_kill_loses_nothing_that_was_saved():
    saved = set()
    for round_ in range(4):
        with writer(100 * round_, 100 * round_ + 99) as program:
            lines = [program.stdout.readline() for _ in range(1 + round_)]
            program.kill()
            saved |= {key(int(line)) for line in lines + program.stdout.readlines()}
        store = Corrections()
        assert (store.error, saved - store.records.keys()) == (None, set())


def test_a_change_is_synced_to_the_disk_as_it_is_committed(monkeypatch):
    """Only a power cut would show a missing sync, so this asks SQLite how it commits."""
    levels = []

    class Watched(sqlite3.Connection):
        def execute(self, statement, *values):
            if statement == "COMMIT":
                for setting in ("synchronous", "fullfsync"):
                    levels.extend(super().execute(f"PRAGMA {setting}").fetchone())
            return super().execute(statement, *values)

    monkeypatch.setattr(sqlite3, "connect", partial(sqlite3.connect, factory=Watched))
    Corrections().change(key(0), "a.mp3", lambda _: GRID)
    # Below EXTRA the journal's removal is not synced, and a power cut can undo the commit.
    extra = 3
    assert levels == [extra, True]


@not_on_windows("limit on a file's size, to stand in for a full disk")
def test_a_full_disk_is_reported_and_loses_nothing():
    import resource

    def shrink_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    out, err = writer(0, 99, preexec_fn=shrink_disk).communicate()
    assert "corrections.sqlite3: the corrections cannot be read or saved" in err
    store = Corrections()
    assert (store.error, len(out.split()) > 3) == (None, True)
    assert {key(int(number)) for number in out.split()} <= store.records.keys()


def run_sql(script):
    with closing(sqlite3.connect(default_store_path())) as database:
        database.executescript(script)


def rewrite(change):
    default_store_path().write_bytes(change(default_store_path().read_bytes()))


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda: rewrite(lambda content: b"junk" * 999), "damaged"),
        (lambda: rewrite(lambda content: b"x"), "damaged"),
        (lambda: rewrite(lambda content: content[:6000]), "damaged"),
        (lambda: rewrite(lambda content: content[:8192] + bytes(4096)), "damaged"),
        (lambda: run_sql("DROP TABLE corrections"), "damaged"),
        (lambda: run_sql("PRAGMA application_id=7"), "damaged"),
        (lambda: run_sql("UPDATE corrections SET record=NULLIF(1, 2)"), "damaged"),
        (lambda: run_sql(f"UPDATE corrections SET record='{'[' * 100_000}'"), "damaged"),
        (lambda: rewrite(lambda content: content.replace(b"TABLE", b"\xffABLE")), "damaged"),
        (lambda: run_sql("PRAGMA user_version=3"), "newer release"),
    ],
)
def test_a_damaged_or_newer_store_is_reported_and_left_as_it_is(cli, songs, harm, cause):
    cli("fix", songs / "a.wav")
    backup = default_store_path().with_name("backup")
    backup.write_text(cli("fix", "--list", "--json").out)
    opened_before = Corrections()
    harm()
    content = default_store_path().read_bytes()
    for call in (["--list"], ["--restore", backup], [songs / "b.wav"], [songs, "--forget"]):
        run = cli("fix", *call)
        assert (run.status, cause in run.err, str(default_store_path()) in run.err) == (
            1,
            True,
            True,
        )
    run = cli("bpm", "--json", songs / "b.wav")
    assert (run.rows[0]["bpm"], run.status, run.err.count(cause)) == (92, 1, 1)
    with pytest.raises(StripeBpmError, match=cause):
        opened_before.change(next(iter(opened_before.records)), "a.wav", lambda _: GRID)
    assert default_store_path().read_bytes() == content


def test_a_fault_in_an_edit_is_not_blamed_on_the_store(cli, songs, monkeypatch):
    def faulty(request, analysis, earlier):
        if analysis.path.endswith("a.wav"):
            raise ValueError("a slip of ours")
        return GRID

    monkeypatch.setattr(Request, "applied", faulty)
    run = cli("fix", songs / "a.wav", songs / "b.wav")
    assert (run.status, "damaged" in run.err) == (1, False)
    assert "a.wav: internal error (ValueError: a slip of ours)" in run.err
    assert (Corrections().error, len(Corrections().records)) == (None, 1)


def test_what_is_left_of_a_damaged_store_can_be_backed_up(cli):
    for number in range(3):
        Corrections().change(key(number), f"{number}.mp3", lambda _: GRID)
    run_sql(f"UPDATE corrections SET record='{{' WHERE audio='{key(0)}'")
    run = cli("fix", "--list", "--json")
    assert (run.status, [row["fingerprint"] for row in run.rows]) == (1, [key(1), key(2)])


def test_reading_makes_no_store_and_an_empty_file_is_a_new_one():
    assert (Corrections().records, default_store_path().parent.exists()) == ({}, False)
    default_store_path().parent.mkdir(parents=True)
    default_store_path().touch()
    Corrections().change(key(0), "a.mp3", lambda _: GRID)
    assert Corrections().get(key(0)) == GRID


def test_a_grid_that_could_not_be_read_again_is_not_stored():
    with pytest.raises(StripeBpmError, match="cannot be stored"):
        Corrections().change(
            key(0), "a.mp3", lambda _: Correction(GRID.grid._replace(bpm=float("nan")))
        )
    assert (Corrections().error, Corrections().records) == (None, {})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_backup_is_read_as_other_tools_save_it(cli, tmp_path, encoding):
    lines = (FORMAT_1 / "backup.jsonl").read_text().splitlines()
    text = json.dumps(list(map(json.loads, lines)), indent=2, ensure_ascii=False)
    (tmp_path / "backup").write_text(text, encoding, newline="\r\n")
    assert cli("fix", "--restore", tmp_path / "backup").out == "restored 6 corrections\n"
    assert cli("fix", "--list", "--json").out.splitlines() == lines


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 3', "newer release"),
        ('"format": 1', '"format": 2', "'confirmed' is missing"),
        ('"bpm": 101.5', '"bpm": NaN', "'bpm' must be a number"),
        ('"beat_in_bar": 3', '"beat_in_bar": 4', "'beat_in_bar' must be"),
        ('"start": 0.75', '"start": 0.1', "each after the one before"),
        ('"fingerprint"', '"id"', "'fingerprint' is missing"),
        ("]", "", "not JSON"),
    ],
)
def test_a_bad_backup_restores_nothing_and_names_the_line(cli, tmp_path, old, new, cause):
    first, second, *_ = (FORMAT_1 / "backup.jsonl").read_text().splitlines()
    (tmp_path / "backup").write_text(f"{first}\n{second.replace(old, new)}\n")
    run = cli("fix", "--restore", tmp_path / "backup")
    assert (run.status, "backup: line 2: " in run.err, cause in run.err) == (1, True, True)
    assert Corrections().records == {}


def test_an_unconfirmed_edit_joins_a_store_of_format_1_and_survives_a_backup(cli, tmp_path):
    path = default_store_path()
    path.parent.mkdir(parents=True)
    path.write_bytes((FORMAT_1 / "corrections.sqlite3").read_bytes())
    store = Corrections()
    before = dict(store.records)
    assert all(record.correction.confirmed for record in before.values())
    edit = Correction(BeatGrid.steady(Segment(0.1, 120)), confirmed=False)
    store.change(f"{'0' * 16}-{'1' * 32}", "new.mp3", lambda _: edit)
    after = Corrections().records
    assert before.items() < after.items()
    # An older release must refuse it, and not take the edit for a confirmed one.
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (2,)
    (tmp_path / "backup").write_text(cli("fix", "--list", "--json").out)
    path.unlink()
    cli("fix", "--restore", tmp_path / "backup")
    assert Corrections().records == after


def test_the_store_is_read_again_only_after_another_program_has_written(monkeypatch):
    ours, theirs, grid = Corrections(), Corrections(), Correction(BeatGrid.steady(Segment(0, 120)))
    first, second = (f"{'0' * 16}-{digit * 32}" for digit in "12")
    ours.change(first, "a.mp3", lambda _: grid)
    with monkeypatch.context() as patched:
        patched.delattr(Corrections, "reload")
        ours.refresh()
    # Some file systems tell times apart only so finely.
    time.sleep(0.03)
    theirs.change(second, "b.mp3", lambda _: grid)
    ours.change(first, "a.mp3", lambda _: None)
    ours.refresh()
    assert ours.get(second) == grid
