import numpy as np
import pytest

from analyzer import EngineResult
from analyzer.grid import doubts
from analyzer.grid.answer import with_grid
from analyzer.grid.layout import lay_grid
from analyzer.result import TRUSTED
from tests.analyzer.grid.drawn import BPM, PERIOD, evidence, steady, whole_span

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
    assert found.trace.contested > 2 > 0.1 > answer(evidence(BEATS)).trace.contested


def test_one_bar_of_doubt_counts_however_long_the_track_is():
    def measures(count):
        beats = steady(count) + 0.1 * (np.arange(count) >= 100)
        return answer(evidence(beats, heard=np.delete(beats, np.s_[94:106]))).trace

    assert measures(1000).faint_at_markers == pytest.approx(
        measures(200).faint_at_markers, rel=0.05
    )


def test_an_edit_in_a_beatless_passage_is_a_doubt_and_a_mere_breakdown_is_none():
    edited = BEATS + 0.1 * (np.arange(len(BEATS)) >= 150)
    breakdown, edit = (
        answer(evidence(x, heard=np.delete(x, np.s_[140:170]))) for x in (BEATS, edited)
    )
    assert breakdown.grid_confidence >= TRUSTED
    assert edit.grid_confidence < breakdown.grid_confidence
    assert edit.doubts[0].reason == doubts.FAINT_AT_MARKER
    assert edit.doubts[0].start < edit.segments[1].start < edit.doubts[0].end


def test_with_nothing_suspect_the_doubt_is_the_faintest_passage_and_not_the_ending():
    heights = np.ones(len(BEATS))
    heights[100:116], heights[-16:] = 0.4, 0.05
    (doubt,) = answer(evidence(BEATS, heights=heights), confidence=0.5).doubts
    assert doubt.reason == doubts.FAINT
    assert doubt.start < BEATS[108] < doubt.end


def test_doubts_are_few_and_in_order():
    heard = BEATS + PERIOD / 2 * (np.arange(len(BEATS)) % 50 > 35)
    starts = [doubt.start for doubt in answer(evidence(BEATS, heard=heard)).doubts]
    assert starts == sorted(starts)
    assert len(starts) == 3


@pytest.mark.parametrize(
    ("others", "share"), [(BEATS[::2], 1), (BEATS + PERIOD / 2, 0), (BEATS[:0], 0)]
)
def test_agreement_leaves_octaves_aside(others, share):
    assert doubts.share_in_common(BEATS, others) == share
