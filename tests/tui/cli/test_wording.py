"""What `bpm` and `compare` say of an answer, given that answer."""

from dataclasses import replace

import pytest

from analyzer import Analysis, EngineResult, Segment
from tests.sounds import SAMPLES

ENGINE = EngineResult(128, 0.9, (Segment(0, 128),))
SURE = Analysis("a.mp3", 200, 128, 0.9, ENGINE.segments, stripe=ENGINE, grid_confidence=0.9)


@pytest.fixture
def told(cli, monkeypatch):
    def run(call, *changes):
        answers = [replace(SURE, **changed) for changed in changes]
        monkeypatch.setattr("tui.cli.run.analyze_all", lambda *_, **__: (a for a in answers))
        return cli(*call.split(), *[SAMPLES / "house-124.stripe"] * len(answers))

    return run


@pytest.mark.parametrize(
    ("changed", "line"),
    [
        ({}, "128.00  90%  a.mp3"),
        ({"grid_confidence": 0.7}, "128.00  90%~ a.mp3  (grid unsure, check by ear)"),
        ({"confidence": 0.5, "grid_confidence": 0}, "128.00  50%? a.mp3  (doubtful, check by ear)"),
        ({"corrected": True, "bpm": 64, "confidence": 1}, " 64.00 100%  a.mp3  (corrected)"),
    ],
)
def test_bpm_marks_what_to_check_and_what_was_corrected(told, changed, line):
    assert told("bpm", changed).out == f"{line}\n"


def test_compare_marks_them_too(told):
    changes = {}, {"grid_confidence": 0.7}, {"corrected": True, "bpm": 64}
    sure, unsure, corrected = told("compare", *changes).out.splitlines()[1:4]
    assert ("unsure" in sure, "grid unsure" in unsure) == (False, True)
    assert "64.00" in corrected
    assert "corrected" in corrected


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
