from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyzer import Segment, StripeBpmError
from analyzer.grid import edits
from analyzer.grid.beatgrid import BeatGrid

STEADY = BeatGrid(120, (Segment(0.25, 120),))
# A player's drift: the count runs on through both markers.
PLAYED = BeatGrid(120, (Segment(0.25, 120), Segment(5.25, 125, 3), Segment(10.05, 120, 1)))
# An edit: the count starts anew.
CUT = BeatGrid(120, (Segment(0.25, 120), Segment(5.25, 120, 1)))


def places(grid):
    return grid.beats(20).places.tolist()


def times(grid):
    return grid.beats(20).times


def test_a_step_of_one_tempo_leaves_the_track_at_the_tempo_that_holds_longest():
    grid = BeatGrid(100, (Segment(0, 100), Segment(48, 115), Segment(77.2, 128)))

    def stepped(index):
        return edits.in_one_segment(grid, index, lambda x: edits.with_tempo_step(x, 0.01), 111).bpm

    assert [stepped(0), stepped(1), stepped(2)] == [100.01, 100, 100]


def test_a_shift_moves_every_marker():
    assert times(edits.nudged(PLAYED, seconds=0.01)) == pytest.approx(times(PLAYED) + 0.01)


def test_beats_leave_and_enter_at_the_start_and_the_bars_stay():
    early = edits.nudged(STEADY, seconds=-0.26)
    assert early.segments == (Segment(pytest.approx(0.49), 120, 2),)
    assert edits.nudged(early, seconds=0.26).segments == (Segment(pytest.approx(0.25), 120, 1),)
    assert edits.nudged(STEADY, beats=0.5).segments == (Segment(0, 120, 4),)
    after_silence = BeatGrid(120, (Segment(9, 120),))
    assert edits.nudged(after_silence, beats=0.5).segments[0].start == 9.25


def test_a_downbeat_recounts_all_segments_and_moves_no_beat():
    grid = edits.with_downbeat_near(PLAYED, 5.7)
    assert (places(grid)[11], times(grid).tolist()) == (1, times(PLAYED).tolist())
    assert places(grid) == [(count + 1) % 4 + 1 for count in range(len(places(grid)))]


@pytest.mark.parametrize("seconds", [0, 0.1, 3.3, 12.34])
@pytest.mark.parametrize("grid", [STEADY, PLAYED, BeatGrid(120, (Segment(9.4, 120),))])
def test_a_stated_downbeat_is_met_exactly(grid, seconds):
    moved = edits.with_downbeat_at(grid, seconds)
    assert (pytest.approx(seconds), 1) in list(zip(times(moved), places(moved), strict=True))


@pytest.mark.parametrize(
    ("edit", "bar"),
    [
        (lambda grid: edits.with_metre(grid, 3), 3),
        (lambda grid: grid.in_octave(0.5), 4),
        (lambda grid: grid.in_octave(2), 4),
    ],
)
def test_bars_run_on_through_a_drift_and_start_anew_at_a_cut(edit, bar):
    counted = places(edit(PLAYED))
    assert counted == [count % bar + 1 for count in range(len(counted))]
    assert edit(CUT).segments[1].beat_in_bar == 1


def test_a_halved_waltz_keeps_in_step_through_its_markers():
    waltz = BeatGrid(120, (Segment(0, 120, 1, 3), Segment(1.5, 120, 1, 3), Segment(5, 120, 2, 3)))
    assert times(waltz.in_octave(0.5)) == pytest.approx(range(20))


def test_a_marker_changes_nothing_until_its_segment_is_edited():
    marked = edits.with_marker(STEADY, 3.3)
    assert marked.segments[1] == Segment(3.25, 120, 3)
    assert places(marked) == places(STEADY)
    doubled = edits.in_one_segment(marked, 1, lambda part: part.in_octave(2), 20)
    assert [part.bpm for part in (doubled, *doubled.segments)] == [240, 120, 240]
    assert edits.without_marker(doubled, 1, 20) == STEADY


def test_edits_that_make_no_sense_are_refused():
    close = edits.with_marker(STEADY, 0.75)
    with pytest.raises(StripeBpmError, match="has a marker already"):
        edits.with_marker(close, 0.8)
    with pytest.raises(StripeBpmError, match="onto the next"):
        edits.in_one_segment(close, 1, lambda part: edits.nudged(part, seconds=-0.3), 20)
    with pytest.raises(StripeBpmError, match="between 10 and 1200"):
        edits.check_tempo(STEADY.in_octave(16))


TIMES = st.floats(0, 20)
EDITS = st.one_of(
    st.floats(-0.01, 0.01).map(lambda by: lambda grid: edits.nudged(grid, seconds=by)),
    st.just(lambda grid: edits.nudged(grid, beats=0.5)),
    st.sampled_from([0.5, 2]).map(lambda by: lambda grid: edits.check_tempo(grid.in_octave(by))),
    st.sampled_from([3, 4]).map(lambda beats: lambda grid: edits.with_metre(grid, beats)),
    TIMES.map(lambda time: lambda grid: edits.with_marker(grid, time)),
    TIMES.map(lambda time: lambda grid: edits.with_downbeat_at(grid, time)),
)


@given(st.lists(st.tuples(EDITS, st.none() | TIMES), max_size=30))
def test_any_run_of_edits_leaves_a_sound_grid(steps):
    grid = PLAYED
    for edit, only_at in steps:
        with suppress(StripeBpmError):
            index = edits.segment_at(grid.segments, only_at or 0)
            grid = edit(grid) if only_at is None else edits.in_one_segment(grid, index, edit, 20)
        assert grid.segments[0].start >= 0
        assert (np.diff([part.start for part in grid.segments]) > 0).all()
        assert all(1 <= part.beat_in_bar <= part.beats_per_bar for part in grid.segments)
