"""Which of a DJ's grids are replaced, as a table, and that every program gets that one policy."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from analyzer import Analysis, Segment
from analyzer.grid.beatgrid import BeatGrid
from sample_stripes.encode import write_audio
from sample_stripes.synth import track
from stripebpm.audit.auditing import Audit, Track
from stripebpm.audit.policy import decide, replacement
from stripebpm.library.scan import Entry
from stripebpm.programs import serato
from stripebpm.programs.listing import Listed, TheirGrid
from stripebpm.tags.fields import read_tags
from tests.analyzer.grid.drawn import evidence, steady
from tests.stripebpm.programs.samples import read_collection, rekordbox_xml, traktor_nml
from tests.stripebpm.tags.files import sign_as_lame, with_stated_delay, write_tags

SURE = Analysis("a.mp3", 240, 120, 0.9, (Segment(0.25, 120),), (), 0.9, grid_confidence=0.9)
SURE = replace(SURE, evidence=evidence(steady(480, 120, 0.25)))
OURS = {
    "trusted": SURE,
    "doubtful": replace(SURE, grid_confidence=0.5, downbeat_confidence=0.5),
    "unsure of passages": replace(
        SURE, beat_confidence=0.9, grid_confidence=0.5, downbeat_confidence=0.5
    ),
    "unsure of bars": replace(SURE, downbeat_confidence=0.5),
    "sure of the leading bar": replace(SURE, leading_bars=(0.25,)),
    "edited": replace(SURE, corrected=True),
    "confirmed": replace(SURE, corrected=True, confirmed=True),
    "changing": replace(
        SURE,
        segments=(Segment(0.25, 120), Segment(200.25, 126)),
        evidence=evidence(np.append(steady(400, 120, 0.25), steady(84, 126, 200.25))),
    ),
}
THEIRS = {
    "same": Segment(0.25, 120),
    "10 ms late": Segment(0.26, 120),
    "octave": Segment(0.25, 60),
    "tempo": Segment(0.25, 90),
    "drift": Segment(0.25, 120.3),
    "phase": Segment(0.35, 120),
    "downbeat": Segment(0.75, 120),
    "none": None,
}
# Ours, their grid's lock or format, and the decision for each of THEIRS in turn.
TABLE = [
    ("trusted", "", "leave leave leave mend mend mend mend mend"),
    ("trusted", "locked", "leave leave leave locked locked locked locked locked"),
    ("trusted", "one tempo", "leave leave leave mend mend mend mend mend"),
    ("unsure of bars", "", "leave leave leave mend mend mend leave mend"),
    ("unsure of passages", "", "leave leave leave mend mend mend leave mend"),
    ("doubtful", "", "leave leave unsure unsure unsure unsure leave unsure"),
    ("edited", "", "leave leave unsure unsure unsure unsure unsure unsure"),
    ("confirmed", "", "leave mend mend mend mend mend mend mend"),
    ("confirmed", "locked", "leave mend mend mend mend mend mend mend"),
    ("changing", "", "mend mend mend mend mend mend mend mend"),
    ("changing", "one tempo", " ".join(["one_tempo"] * 8)),
]


def audited(ours, segment, how=""):
    theirs = segment and TheirGrid(BeatGrid.steady(segment), locked=how == "locked")
    listed = Listed("traktor", "1", (), "", "", theirs, how != "one tempo", locked=how == "locked")
    return Audit().judge(Track(Entry("a.mp3", listed=listed), ours, theirs, None))


@pytest.mark.parametrize(("ours", "how", "decisions"), TABLE)
def test_the_policy(ours, how, decisions):
    found = [decide(audited(OURS[ours], segment, how)) for segment in THEIRS.values()]
    assert dict(zip(THEIRS, found, strict=True)) == {
        name: word.replace("_", " ") for name, word in zip(THEIRS, decisions.split(), strict=True)
    }


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ("trusted", Segment(0.35, 60), Segment(0.25, 60)),
        ("trusted", Segment(0.25, 90), Segment(0.25, 120)),
        ("unsure of bars", Segment(0.85, 120), Segment(0.25, 120, 4)),
        ("unsure of bars", Segment(0.85, 60), Segment(0.75, 60)),
        ("sure of the leading bar", Segment(2.35, 60), Segment(0.25, 60, 3)),
        ("confirmed", Segment(0.25, 60), Segment(0.25, 120)),
    ],
)
def test_their_octave_and_bars_stay_unless_we_know_better(ours, theirs, expected):
    assert replacement(audited(OURS[ours], theirs)).segments == (expected,)


@pytest.fixture(scope="module")
def lame_mp3(tmp_path_factory):
    """Its first beat is at 0.25 s for us, and one frame and two delays later for rekordbox."""
    path = tmp_path_factory.mktemp("lame") / "a.mp3"
    write_audio(path, track("house", 124, 30, start=0.25), "libmp3lame", rate=44100)
    path.write_bytes(with_stated_delay(path.read_bytes()))
    return sign_as_lame(path), 0.25 + (1152 + 576 + 529) / 44100


@pytest.mark.parametrize(("name", "make"), [("dj.xml", rekordbox_xml), ("dj.nml", traktor_nml)])
def test_a_lame_mp3_there_and_back(cli, tmp_path, lame_mp3, name, make):
    (path, their_beat), copy = lame_mp3, tmp_path / f"new-{name}"
    source = make(tmp_path / name, [(path, their_beat, 124, False), (path, 0.4, 124, False)])
    right, wrong = cli("audit", "--json", source, "-o", copy).rows
    assert (right["finding"], wrong["finding"]) == ("agrees", "phase")
    assert right["theirs"]["segments"][0]["start"] == pytest.approx(0.25, abs=0.001)
    written = read_collection(copy).tracks[1].grid.decoded().grid.segments[0]
    assert (written.start - their_beat + 0.1) % (60 / 124) == pytest.approx(0.1, abs=0.005)
    assert [row["finding"] for row in cli("audit", "--json", copy).rows] == ["agrees", "agrees"]


def with_serato_grid(path, start, bpm):
    write_tags(str(path), grid=b"\1\0\0\0\0\1" + struct.pack(">ff", start, bpm) + b"\0")
    return path


def test_a_wrong_serato_grid_is_mended_in_its_octave_and_a_right_one_stays(cli, music):
    with_serato_grid(music / "a.wav", 0.35, 62)
    right = with_serato_grid(music / "c.wav", 0.255, 87)
    rows = cli("tag", "--json", "--serato", "--overwrite", music).rows
    assert [row["serato"] for row in rows] == ["written", "written", "kept"]
    mended = serato.read(str(music / "a.wav"), 30).grid
    assert (mended.bpm, read_tags(str(music / "a.wav")).bpm) == (pytest.approx(62), "62")
    assert mended.segments[0].start == pytest.approx(0.25, abs=0.005)
    assert serato.read(str(right), 30).grid.segments[0].start == pytest.approx(0.255)
    assert read_tags(str(right)).bpm == "87"


def test_serato_grids_are_judged_and_written_by_the_learnt_offset(cli, songs, tmp_path):
    for number in range(12):
        (path := tmp_path / f"{number:02}.wav").write_bytes((songs / "a.wav").read_bytes())
        with_serato_grid(path, 0.29 if number else 0.45, 124)
    rows = cli("tag", "--json", "--serato", "--overwrite", tmp_path).rows
    assert [row["serato"] for row in rows] == ["written", *["unchanged"] * 11]
    start = serato.read(str(tmp_path / "00.wav"), 30).grid.segments[0].start
    assert (start - 0.2) % (60 / 124) == pytest.approx(0.09, abs=0.003)
