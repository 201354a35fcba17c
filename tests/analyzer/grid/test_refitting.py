from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyzer import Segment
from analyzer.grid import edits, fitting
from analyzer.grid.beatgrid import BeatGrid
from analyzer.grid.drift import offset_at, passage_off_the_grid
from analyzer.grid.fitting import Constraints
from stripebpm.corrections.record import Correction, Record
from tests.analyzer.grid.drawn import BPM, PERIOD, evidence, steady

BEATS = steady(160)
MUSIC = evidence(BEATS)
DURATION = MUSIC.sound_span[1]


def fitted(segments, seconds=40, **how):
    how.setdefault("is_users_grid", True)
    grid = BeatGrid(segments[0].bpm, tuple(segments))
    return fitting.fitted(grid, MUSIC, seconds, DURATION, Constraints(**how)).segments


@pytest.mark.parametrize("late", [0.004, -0.09, 0.2])
def test_the_offset_is_measured_over_a_whole_beat(late):
    assert offset_at(MUSIC, BEATS - late, 30) == pytest.approx(late, abs=0.002)


def test_a_halved_grid_is_on_the_beat_and_a_breakdown_has_no_offset():
    assert offset_at(MUSIC, BEATS[1::2], 30) == pytest.approx(0, abs=0.002)
    assert offset_at(evidence(BEATS, heard=BEATS[:40]), BEATS, 30) is None


def test_a_passage_off_the_grid_is_found_from_within_it_and_not_from_afar():
    grid = BEATS + 0.09 * ((BEATS > 30) & (BEATS < 45))
    assert passage_off_the_grid(MUSIC, grid, 33) == pytest.approx((30, 45), abs=PERIOD)
    assert passage_off_the_grid(MUSIC, grid, 10) is None


@pytest.mark.parametrize(("is_users_grid", "start"), [(True, 0.54), (False, 0.3)])
def test_a_grid_that_the_user_has_put_on_the_off_beat_stays_there(is_users_grid, start):
    (segment,) = fitted([Segment(0.55, BPM)], is_users_grid=is_users_grid)
    assert segment.start % PERIOD == pytest.approx(start % PERIOD, abs=0.004)


def test_it_stays_there_also_where_the_music_sways_about_the_grid():
    sways = PERIOD / 4 * np.sin(np.clip(BEATS - 50, 0, 20) * np.pi / 20)
    grid = BeatGrid.steady(Segment(0.3 + PERIOD / 2, BPM))
    known = Constraints(is_users_grid=True)
    found = fitting.fitted(grid, evidence(BEATS + sways), 60, DURATION, known)
    assert found.beats(DURATION).times == pytest.approx(grid.beats(DURATION).times, abs=0.02)


def test_no_segment_changes_but_the_one_at_the_cursor():
    segments = [Segment(0.33, BPM), Segment(BEATS[60] + 0.05, BPM), Segment(BEATS[100] + 0.03, BPM)]
    first, second, third = fitted(segments)
    assert (first, third) == (segments[0], segments[2])
    assert second.start == pytest.approx(BEATS[60], abs=0.003)


@given(
    st.lists(
        st.tuples(st.floats(0.7, 25), st.floats(45, 260), st.integers(1, 3)), min_size=1, max_size=4
    ),
    st.floats(0, DURATION),
    st.booleans(),
)
def test_any_grid_fitted_anywhere_can_be_stored(parts, seconds, is_users_grid):
    starts = np.cumsum([length for length, *_ in parts]) * 0.76
    segments = [Segment(float(start), *part[1:]) for start, part in zip(starts, parts, strict=True)]
    found = fitted(segments, seconds, is_users_grid=is_users_grid)
    record = Record(
        f"{'0' * 16}-{'0' * 32}", Correction(BeatGrid(found[0].bpm, found)), "a", datetime.now(UTC)
    )
    assert Record.from_json(record.to_json()) == record
    assert found[0].start >= 0


def test_stretching_moves_one_beat_to_a_time_and_keeps_the_marker():
    grid = BeatGrid(120, (Segment(0, 120), Segment(10, 120)))
    stretched = edits.with_beat_at(grid, 20, 20.05, 60).segments
    assert stretched == (Segment(0, 120), Segment(10, pytest.approx(60 * 20 / 10.05)))


@pytest.mark.parametrize(("tempi", "bpm"), [((), BPM), ((125.2,), 125.2), ((62.6,), 125.2)])
def test_a_tempo_that_the_user_gave_stays_exactly(tempi, bpm):
    assert [part.bpm for part in fitted([Segment(0.3, 125.2)], tempi=tempi)] == [bpm]


def test_the_users_pulse_stays_though_it_was_saved_long_ago():
    assert fitted([Segment(0.3, 93)]) == (Segment(0.3, 93),)


def test_a_beat_that_the_user_gave_stays_and_the_tempo_is_fitted_through_it():
    given = 0.31 + 40 * 60 / 125.1
    (segment,) = fitted([Segment(0.31, 125.1)], beats=(given,))
    assert segment.bpm == BPM
    assert edits.beat_near([segment], given).time == pytest.approx(given)


def test_the_users_downbeat_stays_one_when_a_beat_is_lost_before_it():
    downbeat = 0.3 + 148 * 60 / 125.6
    segments = fitted([Segment(0.3, 125.6)], downbeat=downbeat)
    assert (segments[0].bpm, edits.beat_near(segments, downbeat).beat_in_bar) == (BPM, 1)


def test_syncopation_does_not_draw_a_right_grid_aside():
    heard = BEATS + PERIOD / 4 * ((BEATS > 30) & (BEATS < 45))
    grid = BeatGrid.steady(Segment(0.3, BPM))
    (segment,) = fitting.fitted(grid, evidence(BEATS, heard=heard), 37, DURATION, Constraints())[1]
    assert segment.start == pytest.approx(0.3, abs=0.002)
