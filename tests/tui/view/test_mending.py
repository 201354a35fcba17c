"""From `x`, each kind of fault is on the screen at once and mended in three keys."""

from dataclasses import replace

import numpy as np
import pytest

import analyzer.pipeline
from analyzer import Segment
from analyzer.options import Options
from analyzer.trust import Doubt
from docs.pictures.grid_pictures import eventful_song
from sample_stripes import synth
from sample_stripes.synth import play, steady_beats, track, write_wav
from stripebpm.corrections.record import corrected
from stripebpm.corrections.store import Corrections
from stripebpm.library.batch import find_all
from stripebpm.library.scan import scan
from tests.sounds import RATE, off_grid
from tests.stripes.audio.sound_card import SoundCard
from tests.tui.view.driver import in_event_loop, viewing

BEAT = 60 / 130
STEADY = steady_beats(130, 69.5, start=0.25)
EDITED = STEADY + 0.11 * (np.arange(len(STEADY)) >= 80)
DIPPED = 0.25 + np.cumsum([0, *[BEAT] * 64, *(BEAT * (1 + 0.25 * np.hanning(24))), *[BEAT] * 56])
REASON = "the beat may lie off the grid"


def from_beat(number, late=0.0, bpm=130):
    return Segment(STEADY[number] + late, bpm, number % 4 + 1)


RIGHT = [from_beat(0)]
# The music's beats, the grid that the analysis is made to give, and the keys that mend it.
FAULTS = {
    "none": (STEADY, RIGHT, "y"),
    "a passage 90 ms off": (STEADY, [from_beat(0), from_beat(64, 0.09), from_beat(96)], "e y"),
    "a passage on the off-beat": (STEADY, [*RIGHT, from_beat(64, 0.23), from_beat(96)], "e y"),
    "all of it 20 ms late": (STEADY, [from_beat(0, 0.02)], "e y"),
    "all of it on the off-beat": (STEADY, [from_beat(0, -BEAT / 2)], "h y"),
    "a BPM that is 0.2 too high": (STEADY, [from_beat(0, 0.05, 130.2)], "e y"),
    "half the tempo": (STEADY, [from_beat(0, bpm=65)], "* y"),
    "two thirds of the tempo": (STEADY, [from_beat(0, bpm=130 * 2 / 3)], ") y"),
    "bars from the wrong beat": (STEADY, [Segment(0.25, 130, 2)], "down d y"),
    "an edit that was missed": (EDITED, RIGHT, "e y"),
    "a dip that was taken for an edit": (
        DIPPED,
        [*RIGHT, Segment(DIPPED[88], 130)],
        "e y",
    ),
}


@pytest.fixture
def library(tmp_path, monkeypatch):
    """Makes a folder of a sure track and a doubtful one, whose analysis gives `segments`."""
    run_engines = analyzer.pipeline.run_engines

    def make(beats, segments):
        def faulty(material, options):
            found = run_engines(material, options)
            if material.path.endswith("a.wav"):
                return replace(found, grid_confidence=0.9, downbeat_confidence=0.9, doubts=())
            # Its middle is the beat before the 21st bar.
            doubts = (Doubt(STEADY[71], STEADY[87], REASON), Doubt(60, 64, "another reason"))
            answer = {"bpm": segments[0].bpm, "segments": tuple(segments)}
            return replace(found, **answer, grid_confidence=0.5, doubts=doubts)

        monkeypatch.setattr(analyzer.pipeline, "run_engines", faulty)
        write_wav(tmp_path / "a.wav", track("house", 124, 12.3, rate=RATE), rate=RATE)
        write_wav(tmp_path / "b.wav", play("house", beats, beats[-1] + 0.1, rate=RATE), rate=RATE)
        return tmp_path

    return make


def grid_times(view):
    return view.track.grid.times


@pytest.mark.parametrize(("beats", "segments", "keys"), FAULTS.values(), ids=FAULTS)
@in_event_loop
async def test_a_fault_is_mended_in_three_keys(library, beats, segments, keys):
    assert len(keys.split()) <= 3
    async with viewing(library(beats, segments)) as view:
        await view.press("x")
        assert view.view.state.page == "Grid"
        assert REASON in view.text("explanation")
        await view.press(*keys.split())
        assert grid_times(view) == pytest.approx(beats, abs=0.03 if beats is DIPPED else 0.008)
        assert view.track.grid.places.tolist() == [n % 4 + 1 for n in range(len(beats))]
        if beats is not DIPPED:
            assert len(view.track.analysis.segments) == 1 + (beats is EDITED)
        assert view.track.analysis.bpm == 130
        assert view.view.tracks.count_to_check == 0
        assert not view.columns("drift", "bad") or beats is DIPPED


@pytest.mark.parametrize(
    ("late", "said"), [(0.09, "90 ms early"), (-0.012, "12 ms late"), (0.2, "200 ms early")]
)
@in_event_loop
async def test_drift_shows_a_passage_that_is_off_and_says_by_how_much(library, late, said):
    async with viewing(library(STEADY, [*RIGHT, from_beat(64, late), from_beat(96)])) as view:
        await view.press("x")
        milliseconds, _, way = view.view.widgets["drift"].border_title.split()[-3:]
        assert (int(milliseconds), way) == (
            pytest.approx(int(said.split()[0]), abs=3),
            said.split()[2],
        )
        cells = view.view.widgets["drift"].canvas.cells

        def line_at(x):
            marks = (
                (y, row[x][0])
                for y, row in enumerate(cells)
                if row[x][1] in ("good", "warn", "bad")
            )
            return next(marks)

        assert line_at(20) == line_at(70) != line_at(45)


@in_event_loop
async def test_half_a_beat_off_is_no_level_line_in_the_middle(library):
    async with viewing(library(STEADY, RIGHT)) as view:
        await view.press("x")
        assert len(view.columns("drift", "good")) > 60
        await view.press("h")
        assert not view.columns("drift", "good")
        assert len(view.columns("drift", "bad")) > 60


@in_event_loop
async def test_the_close_up_shows_a_kick_that_is_ten_milliseconds_off(library):
    async with viewing(library(STEADY, [from_beat(0, -0.01)])) as view:
        await view.press("x", "down", "z")
        assert "2 ms a column" in view.view.widgets["sound"].border_title
        cells = view.view.widgets["sound"].canvas.cells
        (cursor,) = {x for row in cells[2:] for x, cell in enumerate(row) if cell[1] == "cursor"}
        full = [x for x, cell in enumerate(cells[-4]) if cell == ("█", "mid") and x > 5]
        assert full[0] - cursor == pytest.approx(5, abs=1)


@in_event_loop
async def test_the_whole_track_row_marks_doubts_and_markers_and_keys_go_to_them(library):
    async with viewing(library(STEADY, [*RIGHT, from_beat(40, 0.09)])) as view:
        await view.press("x")
        assert [c for c in view.text("sound").splitlines()[0] if c in "◆?"] == list("◆??")
        notes = []
        for key in "..,,,":
            await view.press(key)
            notes.append(view.text("explanation")[:13])
        assert notes == [
            "Doubt 2 of 2,",
            "No doubt or m",
            "Doubt 1 of 2,",
            "Marker 2 of 2",
            "Marker 1 of 2",
        ]


@in_event_loop
async def test_a_passage_is_looped_in_whole_bars(library, monkeypatch):
    card = SoundCard(monkeypatch)
    async with viewing(library(STEADY, RIGHT)) as view:
        await view.press("x", "L")
        start, end = view.track.loop
        assert (start, end) == pytest.approx(STEADY[[68, 88]])
        view.track.jump(end - 0.1)
        card.hear(24000)
        await view.pilot.pause(0.2)
        assert view.track.cursor == pytest.approx(start, abs=0.1)
        await view.press("home")
        assert view.track.loop is None


@in_event_loop
async def test_g_marks_off_the_passage_so_that_a_key_changes_it_alone(library):
    async with viewing(library(STEADY, RIGHT)) as view:
        await view.press("x", "g", "K")
        moved = np.flatnonzero(np.abs(grid_times(view) - STEADY) > 0.009)
        assert moved.tolist() == list(range(71, 87))


@in_event_loop
async def test_this_beat_is_here_stretches_from_the_marker_before(library):
    async with viewing(library(STEADY, [from_beat(0, bpm=130.15)])) as view:
        await view.press("x", "v")
        assert view.track.analysis.first_beat == 0.25
        assert view.track.analysis.bpm == pytest.approx(130, abs=0.015)
        beat = view.track.cursor
        await view.press("z", "right", "right", "right", "v")
        assert view.track.nearest_beat(beat) == pytest.approx(beat + 0.006)


@in_event_loop
async def test_the_bpm_steps_by_a_hundredth(library):
    async with viewing(library(STEADY, RIGHT)) as view:
        await view.press("x", "shift+up", "shift+up", "shift+down")
        assert view.track.analysis.segments == (Segment(0.25, 130.01),)
        assert view.track.analysis.bpm == 130.01


@pytest.mark.parametrize("tried", ["130.05", "131", "97"])
@in_event_loop
async def test_trying_a_bpm_does_not_spoil_the_phase(library, tried):
    async with viewing(library(STEADY, RIGHT)) as view:
        await view.press("x", "K")
        before = view.track.analysis.segments
        await view.type("b", tried)
        await view.type("b", "130")
        assert view.track.analysis.segments == before


@pytest.mark.parametrize("first_keys", [("x",), ()], ids=["doubtful", "trusted"])
@in_event_loop
async def test_an_edit_is_saved_but_stays_to_check_until_it_is_confirmed(library, first_keys):
    async with viewing(library(STEADY, RIGHT)) as view:
        await view.press(*first_keys, "j")
        await view.pilot.pause(0.3)
        to_check = view.view.tracks.count_to_check
        assert to_check == (1 if first_keys else 2)
        store = Corrections()
        (found,) = find_all(scan([view.view.path]), Options(), jobs=0, corrections=store)
        seen = corrected(found.analysis, store.get(found.fingerprint))
        assert (seen.corrected, seen.trusted_grid, seen.check_by_ear) == (True, False, "edit")
        await view.press("y")
        assert view.view.tracks.count_to_check == to_check - 1
        await view.press("u")
        assert [record.correction.confirmed for record in Corrections().records.values()] == [False]


@in_event_loop
async def test_a_search_opens_its_only_match_and_escape_ends_it_on_any_page(library):
    async with viewing(library(STEADY, RIGHT)) as view:
        await view.type("f", "b.wav")
        assert (view.view.path[-5:], view.view.state.page) == ("b.wav", "Grid")
        await view.type("f", [*["backspace"] * 5, *"a.wav"])
        await view.pilot.pause(0.3)
        await view.press("x")
        assert "Esc lists all, with 1 to check" in view.told
        await view.press("4", "escape", "x")
        assert (view.view.path[-5:], view.view.state.page) == ("b.wav", "Grid")


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    return write_wav(
        tmp_path_factory.mktemp("eventful") / "a.wav", eventful_song(), rate=synth.RATE
    )


@in_event_loop
async def test_a_fit_leaves_a_break_of_off_beat_chords_alone(eventful):
    async with viewing(eventful) as view:
        view.track.jump(37)
        await view.press("2", "e")
        assert view.text("explanation").startswith("Not changed: no grid near this one")
        assert (view.track.analysis, Corrections().records) == (view.track.verdict, {})


@pytest.mark.parametrize("seconds", [10, 37])
@in_event_loop
async def test_a_fit_does_not_undo_a_shift_by_half_a_beat(eventful, seconds):
    async with viewing(eventful) as view:
        view.track.jump(seconds)
        await view.press("2", "h")
        shifted = grid_times(view)
        await view.press("e")
        assert grid_times(view) == pytest.approx(shifted, abs=0.01)


@in_event_loop
async def test_a_fit_keeps_a_typed_tempo(songs):
    async with viewing(songs / "a.wav") as view:
        await view.go_to("Grid")
        await view.type("b", "93")
        await view.press("e")
        assert {segment.bpm for segment in view.track.analysis.segments} == {93}


FALSE_MARKERS = [*RIGHT, *(from_beat(16 * n + 4, 0.06 * (n % 2) + 0.03) for n in range(1, 7))]


@in_event_loop
async def test_a_typed_tempo_that_changes_nothing_says_so_and_one_key_lays_a_steady_grid(library):
    async with viewing(library(STEADY, FALSE_MARKERS)) as view:
        await view.press("x")
        await view.type("b", "130")
        assert view.text("explanation").strip() == (
            "Not changed: the grid is at 130 BPM already; S lays one steady grid."
        )
        assert not Corrections().records
        await view.press("S")
        assert (len(view.track.analysis.segments), view.track.analysis.bpm) == (1, 130)
        assert grid_times(view) == pytest.approx(STEADY, abs=0.008)
        assert view.track.grid.places.tolist() == [n % 4 + 1 for n in range(len(STEADY))]


@pytest.mark.parametrize(
    ("flags", "bpm"), [((), 130), (("--bpm", "130"), 130), (("--bpm", "65"), 65)]
)
def test_fix_lays_a_steady_grid_only_when_asked(library, cli, flags, bpm):
    song = library(STEADY, FALSE_MARKERS) / "b.wav"
    assert len(cli("fix", song, "--json", *flags).rows[0]["segments"]) == 7
    (segment,) = cli("fix", song, "--steady", "--json", *flags).rows[0]["segments"]
    assert segment["bpm"] == bpm
    assert off_grid(segment["start"], 130, 0.25) < 0.008
