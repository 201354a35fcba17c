from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from analyzer import Analysis, EngineResult, Segment
from analyzer.grid import doubts
from analyzer.grid.layout import lay_grid
from analyzer.gridded import with_grid
from analyzer.result import with_answer
from analyzer.trust import OTHER_BARS, TRUSTED
from tests.analyzer.grid.drawn import (
    BPM,
    PERIOD,
    at_tempi,
    band_tempi,
    evidence,
    steady,
    whole_span,
)

BEATS = steady()


def answer(drawn, confidence=0.99):
    return with_grid(EngineResult(BPM, confidence), lay_grid(drawn, whole_span(drawn)), drawn)


def test_a_clear_grid_is_trusted_but_never_more_than_its_tempo():
    assert answer(evidence(BEATS)).grid_confidence >= TRUSTED
    unsure = answer(evidence(BEATS), confidence=0.5)
    assert unsure.downbeat_confidence == unsure.grid_confidence == 0.5


def test_a_passage_where_the_tracker_was_overruled_is_pointed_to():
    heard = BEATS.copy()
    heard[200:216] += PERIOD / 2
    found = answer(evidence(BEATS, heard=heard))
    (doubt,) = found.doubts
    assert doubt.reason == doubts.CONTESTED
    assert (doubt.start, doubt.end) == pytest.approx(BEATS[[200, 215]], abs=1.5)
    assert found.trace.beats.contested > 2 > 0.1 > answer(evidence(BEATS)).trace.beats.contested


def test_one_bar_of_doubt_counts_however_long_the_track_is():
    def measures(count):
        beats = steady(count) + 0.1 * (np.arange(count) >= 100)
        return answer(evidence(beats, heard=np.delete(beats, np.s_[94:106]))).trace.beats

    assert measures(1000).faint_at_moves == pytest.approx(measures(200).faint_at_moves, rel=0.05)


def test_an_edit_in_a_beatless_passage_is_a_doubt_and_a_mere_breakdown_is_none():
    edited = BEATS + 0.1 * (np.arange(len(BEATS)) >= 150)
    breakdown, edit = (
        answer(evidence(x, heard=np.delete(x, np.s_[140:170]))) for x in (BEATS, edited)
    )
    assert breakdown.grid_confidence >= TRUSTED
    assert edit.grid_confidence < breakdown.grid_confidence
    assert edit.doubts[0].reason == doubts.FAINT_AT_MOVE
    assert edit.doubts[0].start < edit.segments[1].start < edit.doubts[0].end


def test_a_faint_intro_under_a_steady_grid_is_no_doubt():
    heights = np.where(np.arange(len(BEATS)) < 64, 0.05, 1)
    assert answer(evidence(BEATS, heights=heights)).grid_confidence >= TRUSTED


def test_where_beat_three_would_do_as_well_only_the_bars_are_unsure():
    clear, torn = (
        answer(evidence(BEATS, heard_places=np.arange(len(BEATS)) % size)) for size in (4, 2)
    )
    assert torn.grid_confidence == clear.grid_confidence >= TRUSTED
    assert torn.downbeat_confidence < TRUSTED <= clear.downbeat_confidence


def test_a_grid_is_unsure_where_the_place_between_its_beats_is_about_as_good():
    halves = steady(2 * len(BEATS), 2 * BPM)
    heights = np.tile([1, 0.85], len(BEATS))
    heights[401:433:2] = 0.99
    found = answer(evidence(BEATS, heard=halves, heights=heights))
    assert found.grid_confidence < TRUSTED
    assert any(doubt.start < BEATS[208] < doubt.end for doubt in found.doubts)


def test_doubts_are_in_order_and_cover_a_fifth_of_the_song_at_most():
    heard = BEATS + PERIOD / 2 * (np.arange(len(BEATS)) % 50 > 35)
    found = answer(evidence(BEATS, heard=heard)).doubts
    assert len(found) > 2
    assert all(one.end < other.start for one, other in pairwise(found))
    assert sum(doubt.end - doubt.start for doubt in found) <= (BEATS[-1] - BEATS[0]) / 5


def listed(drawn):
    return with_answer(Analysis(duration=drawn.sound_span[1]), answer(drawn))


def test_a_free_ending_is_a_doubt_of_that_passage_and_not_of_the_song():
    beats = at_tempi([*band_tempi(400), *np.linspace(BPM, 90, 12)])
    found = listed(evidence(beats, heights=np.where(np.arange(len(beats)) < 400, 1, 0.25)))
    assert (found.trusted_grid, found.trusted_beat, found.check_by_ear) == (False, True, "grid")
    assert found.doubts[-1].start < beats[402] < beats[-3] < found.doubts[-1].end


def test_a_grid_that_may_be_half_a_beat_off_throughout_is_a_doubt_of_the_song():
    halves = steady(2 * len(BEATS), 2 * BPM)
    drawn = evidence(BEATS, heard=halves, heights=np.tile([0.6, 0.55], len(BEATS)))
    found = listed(drawn)
    assert (found.trusted_tempo, found.trusted_beat) == (True, False)


def test_the_beat_is_no_surer_than_its_tempo():
    assert answer(evidence(BEATS), confidence=0.5).beat_confidence == 0.5


def test_bars_that_half_the_evidence_starts_anew_are_doubted_there():
    numbers = np.arange(len(BEATS))
    heard_places = (numbers + 2 * ((numbers >= 100) & (numbers < 160))) % 4
    # Both halves of the bar sound alike, so the repeats cannot tell.
    found = listed(evidence(BEATS, places=numbers % 2, heard_places=heard_places))
    assert (len(found.segments), found.downbeat, found.check_by_ear) == (1, None, "downbeat")
    (doubt,) = found.doubts
    assert doubt.reason == OTHER_BARS
    assert (doubt.start, doubt.end) == pytest.approx(BEATS[[100, 160]], abs=4)
    assert listed(evidence(BEATS)).doubts == ()


@pytest.mark.parametrize(
    ("start", "bpm", "dissent"),
    [(BEATS[0], BPM, 0), (BEATS[1], BPM / 2, 0), (BEATS[0] + PERIOD / 2, BPM, 0.9)],
)
def test_another_engine_dissents_by_its_confidence_and_octaves_aside(start, bpm, dissent):
    drawn, other = evidence(BEATS), EngineResult(bpm, 0.99, (Segment(start, bpm),))
    layout, other = lay_grid(drawn, whole_span(drawn)), replace(other, grid_confidence=0.9)
    found = with_grid(EngineResult(BPM, 0.99), layout, drawn, [EngineResult(), other])
    assert found.trace.beats.dissent == pytest.approx(dissent)
