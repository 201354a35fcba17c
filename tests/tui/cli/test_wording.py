"""What `bpm` and `compare` say of an answer, given that answer."""

from dataclasses import replace
from pathlib import Path

import pytest

from analyzer import Analysis, EngineResult, Segment
from analyzer.trust import Doubt
from stripebpm.library.batch import Found
from tests.sounds import SAMPLES
from tui.wording import tempo_changes

ENGINE = EngineResult(128, 0.9, (Segment(0, 128),))
SURE = Analysis(
    "a.mp3",
    200,
    128,
    0.9,
    ENGINE.segments,
    neural=ENGINE,
    stripe=ENGINE,
    grid_confidence=0.9,
    downbeat_confidence=0.9,
)
BARE_STRIPE = {"neural": None, "grid_confidence": 0.3, "downbeat_confidence": 0}
PASSAGES = {"grid_confidence": 0.5, "beat_confidence": 0.9}
EDITED = {"corrected": True, "bpm": 64}
CONFIRMED = EDITED | {
    "confirmed": True,
    "confidence": 1,
    "grid_confidence": 1,
    "downbeat_confidence": 1,
}


@pytest.fixture
def told(cli, monkeypatch):
    def run(call, *changes):
        answers = [replace(SURE, **changed) for changed in changes]
        monkeypatch.setattr("tui.cli.run.find_all", lambda *_, **__: (Found(a) for a in answers))
        paths = [a.path if Path(a.path).exists() else SAMPLES / "house-124.stripe" for a in answers]
        return cli(*call.split(), *paths)

    return run


@pytest.mark.parametrize(
    ("changed", "line"),
    [
        ({}, "128.00  90%  a.mp3"),
        ({"grid_confidence": 0.7}, "128.00  90%~ a.mp3  (the tempo is sure, but check the grid)"),
        (
            {"grid_confidence": 0.7, "doubts": (Doubt(102, 110, "why"), Doubt(150, 160, "later"))},
            "128.00  90%~ a.mp3  (the tempo is sure, but check the grid at 1:42: why)",
        ),
        ({"confidence": 0.5, "grid_confidence": 0}, "128.00  50%? a.mp3  (doubtful, check by ear)"),
        (
            {"downbeat_confidence": 0.7},
            "128.00  90%~ a.mp3  (the beats are sure, but check the downbeat)",
        ),
        (
            PASSAGES | {"doubts": (Doubt(190, 200, "why"),)},
            "128.00  90%~ a.mp3  (on the beat, but check the passage at 3:10: why)",
        ),
        (
            PASSAGES | {"doubts": (Doubt(0, 9, "why"), Doubt(190, 200, "later"))},
            "128.00  90%~ a.mp3  (on the beat, but check 2 passages, the first at 0:00: why)",
        ),
        (
            {"segments": (Segment(0, 128), Segment(50 * 60 / 128, 128))},
            "128.00  90%  a.mp3  (bars start again at 0:23)",
        ),
        (BARE_STRIPE, "128.00  90%  a.mp3"),
        (BARE_STRIPE | {"confidence": 0.5}, "128.00  50%? a.mp3  (doubtful)"),
        (EDITED, " 64.00  90%~ a.mp3  (edited by you, not yet confirmed)"),
        (CONFIRMED, " 64.00 100%  a.mp3  (corrected)"),
    ],
)
def test_bpm_marks_what_to_check_and_what_was_corrected(told, changed, line):
    assert told("bpm", changed).out == f"{line}\n"


def test_compare_marks_them_too(told):
    changes = {}, {"grid_confidence": 0.7}, CONFIRMED, EDITED
    sure, unsure, corrected, edited = told("compare", *changes).out.splitlines()[1:5]
    assert ("check" in sure, "check the grid" in unsure) == (False, True)
    assert "64.00" in corrected
    assert "corrected" in corrected
    assert "now 64.00; edited by you, not yet confirmed" in edited


def test_bpm_lists_and_counts_the_tracks_that_export_counts(told, tmp_path, monkeypatch):
    kinds = {
        "sure": {},
        "tempo": {"confidence": 0.5},
        "grid": {"grid_confidence": 0.5},
        "downbeat": {"downbeat_confidence": 0.5},
        "edit": EDITED,
        "confirmed": CONFIRMED,
        "stripe": BARE_STRIPE,
        "silence": {"bpm": None, "segments": ()},
    }
    monkeypatch.chdir(tmp_path)
    for name in kinds:
        (tmp_path / name).write_text("sound")
    tracks = [changed | {"path": name} for name, changed in kinds.items()]
    to_check = ["tempo", "grid", "downbeat", "edit"]
    count = (
        "4 to check by ear (1 for the tempo, 1 for the grid, 1 for the downbeat,"
        " 1 not yet confirmed), 1 with no tempo"
    )
    listed = told("bpm --doubtful", *tracks)
    assert [line.split()[2] for line in listed.out.splitlines()] == to_check
    assert listed.err.splitlines()[-1] == f"stripebpm: 8 tracks, {count}"
    rows = told("bpm --doubtful --json", *tracks).rows
    assert [row["check_by_ear"] for row in rows] == to_check

    exported = told("export -o x.nml", *tracks)
    assert f"8 tracks, 1 corrected by you, {count}" in exported.out


def test_one_track_gets_no_closing_line(told):
    assert told("bpm", {"confidence": 0.5}).err == ""


@pytest.mark.parametrize(
    "call", [("bpm", SAMPLES), ("compare", SAMPLES), ("beats", SAMPLES / "feelings-95.stripe")]
)
def test_a_stripes_grid_is_called_rough_once(cli, call):
    run = cli(*call)
    assert (run.err.count("rough grid"), "check the" in run.out + run.err) == (1, False)


@pytest.mark.parametrize(
    ("call", "changed", "mentions"),
    [
        ("bpm", {"bpm": 200}, 1),
        ("compare", {"bpm": 60}, 1),
        ("bpm", {"bpm": 181}, 0),
        ("bpm", {"bpm": 200, "corrected": True}, 0),
        ("bpm --limit 110", {"bpm": 200}, 0),
        ("bpm --json", {"bpm": 200}, 0),
    ],
)
def test_an_unusual_tempo_mentions_the_limit_once(told, call, changed, mentions):
    assert told(call, changed, changed).err.count("--limit") == mentions


def test_compare_shows_the_network_and_a_verdict_that_follows_it(told):
    agreed = {"modern": ENGINE, "neural": ENGINE, "agreement": "same"}
    overruled = agreed | {"neural": EngineResult(96.1, 0.95), "bpm": 96}
    table, disagreements = told("compare", agreed, overruled).out.split("Disagreements")
    headings, first, second, _, summary, *_ = table.splitlines()
    assert (headings.split()[2], second.split()[4:6]) == ("neural", ["96.10", "95%"])
    assert ("verdict" in first, "(verdict 96.00)" in second) == (False, True)
    assert summary == "2 tracks: 1 same, 1 with the neural engine against both others"
    assert disagreements.splitlines()[1:] == [second]


def test_an_edit_is_not_called_a_change_of_tempo(told):
    edited = {"segments": (Segment(0, 128), Segment(60.3, 128), Segment(70, 128))}
    assert told("bpm", edited).out.endswith("(spliced at 1:00, 1:10)\n")
    assert "spliced)" in told("compare", edited).out


@pytest.mark.parametrize(
    ("markers", "text"),
    [
        ({0: 140, 36.1: 140, 90: 70.5}, "0:00 140.0, 0:36 splice, 1:30 70.5"),
        ({0: 140, 36: 140, 90: 70.5}, "0:00 140.0, 1:30 70.5"),
        ({0: 140, 36.02: 140, 90: 70.5}, "0:00 140.0, 1:30 70.5"),
        ({0: 124, 100: 126}, "0:00 124.0, 1:40 126.0"),
        ({0: 100, 15: 150, 30: 120}, "0:00 100.0, 0:15 150.0, 0:30 120.0"),
        ({start: 91 + start % 7 for start in range(0, 200, 16)}, "0:00 drifts 91.0–97.0"),
        ({0: 140, 170: 91, 175: 94, 190: 92}, "0:00 140.0, 2:50 drifts 91.0–94.0"),
        ({0: 100, 58: 107, 62: 118, 66: 128}, "0:00 100.0, 0:58 ramp, 1:06 128.0"),
        (
            {0: 128, 90: 110, 95: 92, 101: 112, 108: 128},
            "0:00 128.0, 1:30 ramp to 92 and back, 1:48 128.0",
        ),
        ({0: 128, 90: 115, 96: 128}, "0:00 128.0, 1:30 ramp to 115 and back, 1:36 128.0"),
        ({0: 100, 4: 110, 8: 120, 12: 128}, "0:00 ramp from 100 to 120, 0:12 128.0"),
        ({0: 124, 90: 126, 94: 128}, "0:00 124.0, 1:30 ramp, 1:34 128.0"),
        (
            {0: 128, 60.1: 128, 90: 127.5, 92: 128},
            "0:00 128.0, 1:00 splice, 1:30 127.5, 1:32 128.0",
        ),
        ({0: 124.3, 60: 123.7, 120: 124.3}, "0:00 drifts 123.7–124.3"),
    ],
)
def test_the_course_of_a_grid(markers, text):
    assert tempo_changes([Segment(*marker) for marker in markers.items()], 200, 1) == text
