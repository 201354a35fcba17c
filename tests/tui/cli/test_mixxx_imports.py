"""Libraries as Mixxx 2.5 makes them: grids that it took from tags, and its intros and outros."""

import shutil
import struct

import pytest

from sample_stripes.encode import write_audio
from sample_stripes.synth import track
from stripebpm.programs import serato
from tests.stripebpm.programs.samples import RATE, mixxx_library, read_collection
from tests.stripebpm.tags.files import write_unchecked
from tests.tui.cli.test_one_gig import sql

BEAT = 60 / 124
FRAME_SAMPLES = 1152
ANALYSED = "rounding=V4|vamp_plugin_id=qm-tempotracker:0"


@pytest.fixture(scope="module", params=[44100, 48000])
def mp3(request, tmp_path_factory):
    """An MP3, and the seconds of one of its frames."""
    rate, path = request.param, tmp_path_factory.mktemp("mp3") / "a.mp3"
    write_audio(path, track("house", 124, 20, start=0.25, rate=rate), "libmp3lame", rate=rate)
    return path, FRAME_SAMPLES / rate


@pytest.fixture
def tagged(cli, mp3, tmp_path):
    """A copy with our grid, and the time of its marker, which is where Mixxx 2.5 puts that beat."""
    path = tmp_path / "tagged.mp3"
    shutil.copy(mp3[0], path)
    assert "Mixxx 2.5 imports an MP3's grid" in cli("tag", "--serato", path).out
    return path, serato.read(str(path), 20).grid.segments[0].start


def with_grid(path, start, bpm):
    write_unchecked(path, grid=b"\1\0\0\0\0\1" + struct.pack(">ff", start, bpm) + b"\0")


def audit(cli, folder, tracks, change=""):
    """The rows of the audit, and the grids of the mended copy."""
    source, copy = mixxx_library(folder / "mixxxdb.sqlite", tracks), folder / "new.sqlite"
    sql(source, change)
    run = cli("audit", "--json", "-j", "1", source, "-o", copy)
    assert "decoder's offset" not in run.err
    return run.rows, [listed.grid.decoded().grid for listed in read_collection(copy).tracks]


def off_by(grid, beat):
    period = 60 / grid.bpm
    return (grid.segments[0].start - beat + period / 2) % period - period / 2


def test_twelve_late_imports_teach_no_offset_and_all_end_on_the_beat(cli, mp3, tagged, tmp_path):
    (path, marker), frame = tagged, mp3[1]
    copies = [tmp_path / f"{number}.mp3" for number in range(12)]
    for copy in copies:
        shutil.copy(path, copy)
    tracks = [*((copy, marker, 124, False) for copy in copies), (mp3[0], marker + 0.15, 124, False)]
    rows, grids = audit(cli, tmp_path, tracks)
    assert [row["finding"] for row in rows] == ["phase"] * 13
    assert rows[0]["detail"] == f"Mixxx imported the file's Serato grid {1000 * frame:.0f} ms late"
    assert [off_by(grid, marker - frame) for grid in grids] == pytest.approx([0] * 13, abs=0.001)
    again = cli("audit", "--json", tmp_path / "new.sqlite", "-o", tmp_path / "again.sqlite")
    assert ({row["finding"] for row in again.rows}, "0 grids" in again.err) == ({"agrees"}, True)


@pytest.mark.parametrize(
    ("sub_version", "is_learnt"), [("", False), ("Rekordbox USB drive", False), (ANALYSED, True)]
)
def test_an_offset_is_learnt_only_from_mixxxs_own_analysis(
    cli, songs, tmp_path, sub_version, is_learnt
):
    copies = [tmp_path / f"{number}.wav" for number in range(10)]
    for copy in copies:
        shutil.copy(songs / "a.wav", copy)
    source = mixxx_library(tmp_path / "dj.sqlite", [(copy, 0.27, 124, False) for copy in copies])
    sql(source, f"UPDATE library SET beats_sub_version = '{sub_version}'")
    assert ("decoder's offset" in cli("audit", "-j", "1", source).out) == is_learnt


@pytest.mark.parametrize(
    ("tag_is_off_by", "library_bpm", "ends_off_by"),
    [(0.015, 124, 0.015), (0, 62, 0), (0.15, 124, 0)],
    ids=["the DJ's own grid stays theirs", "halved in Mixxx", "a wrong tag gives way to ours"],
)
def test_what_a_late_import_is_mended_to(
    cli, mp3, tagged, tmp_path, tag_is_off_by, library_bpm, ends_off_by
):
    (path, marker), frame = tagged, mp3[1]
    with_grid(path, marker + tag_is_off_by, 124)
    _, (grid,) = audit(cli, tmp_path, [(path, marker + tag_is_off_by, library_bpm, False)])
    assert grid.bpm == pytest.approx(library_bpm, abs=0.01)
    assert off_by(grid, marker - frame) == pytest.approx(ends_off_by, abs=0.001)


def test_a_late_import_is_moved_back_though_we_cannot_judge_the_tag(cli, mp3, tagged, tmp_path):
    (path, marker), frame = tagged, mp3[1]
    write_audio(path, 0 * track("house", 124, 20), "libmp3lame", rate=round(FRAME_SAMPLES / frame))
    with_grid(path, marker, 124)
    (row,), (grid,) = audit(cli, tmp_path, [(path, marker, 124, False)])
    assert (row["finding"], "ms late; that aside" in row["detail"]) == ("unsure", True)
    assert off_by(grid, marker - frame) == pytest.approx(0, abs=0.001)
    playlists = sql(tmp_path / "new.sqlite", "SELECT name FROM Playlists")
    assert playlists == [("stripebpm: mended",), ("stripebpm: check by ear",)]


@pytest.mark.parametrize("case", ["locked", "imported well", "exported by Mixxx", "analysed"])
def test_grids_that_are_not_moved_back(cli, mp3, tagged, tmp_path, case):
    (path, marker), frame = tagged, mp3[1]
    start = {"locked": marker, "analysed": marker - frame + 0.015}.get(case, marker - frame)
    if case in ("exported by Mixxx", "analysed"):
        with_grid(path, start, 124)
    change = f"UPDATE library SET beats_sub_version = '{ANALYSED}'" if case == "analysed" else ""
    _, (grid,) = audit(cli, tmp_path, [(path, start, 124, case == "locked")], change)
    assert grid.segments[0].start == pytest.approx(start, abs=0.0001)


INTRO, OUTRO, JUMP = 6, 7, 5
# On their grid, which is 60 ms late, and on ours.
OLD, NEW = ([start + beats * BEAT for beats in (8, 40)] for start in (0.31, 0.25))


@pytest.mark.parametrize(
    ("kind", "before", "after"),
    [
        (INTRO, (0.1, OLD[0]), (0.1, NEW[0])),
        (INTRO, (OLD[0], OLD[1]), (NEW[0], NEW[1])),
        (INTRO, (OLD[0], None), (NEW[0], None)),
        (OUTRO, (OLD[1], 29.5), (NEW[1], 29.5)),
        (OUTRO, (None, OLD[1]), (None, NEW[1])),
        (OUTRO, (None, 29.5), (None, 29.5)),
        (INTRO, (OLD[0] - 0.03, OLD[0]), (OLD[0] - 0.03, OLD[0])),
        (JUMP, (OLD[1], OLD[0]), (NEW[1], NEW[0])),
    ],
)
def test_only_the_end_that_lay_on_a_beat_moves(cli, songs, tmp_path, kind, before, after):
    def as_stored(start, end):
        position = -1 if start is None else 2 * round(RATE * start)
        return position, 0 if end is None else 2 * round(RATE * end) - max(position, 0)

    source = mixxx_library(tmp_path / "dj.sqlite", [(songs / "a.wav", 0.31, 124, False)])
    table = "CREATE TABLE cues (track_id, type, position, length)"
    sql(source, f"{table}; INSERT INTO cues VALUES {(1, kind, *as_stored(*before))}")
    assert "1 grid mended" in cli("audit", source, "-o", tmp_path / "n.sqlite", "--move-cues").out
    (moved,) = sql(tmp_path / "n.sqlite", "SELECT position, length FROM cues")
    assert moved == pytest.approx(as_stored(*after), abs=2 * RATE * 0.004)
    assert (moved[0] == -1) == (after[0] is None)
