"""A grid that a limit halves keeps its bars."""

from dataclasses import replace

import pytest

from analyzer import Analysis, Segment, analyze
from analyzer.limit import Limit
from analyzer.result import apply_limit, check_under_limit, in_octave_of
from sample_stripes.synth import PATTERNS, play, steady_beats
from tests.sounds import RATE, off_grid

BAR = 240 / 174
# The chord comes with every second downbeat alone.
TWO_BAR_PHRASES = {**PATTERNS["drum-and-bass"], "chord": "9" + "." * 31}
FAST = Analysis(
    duration=60,
    bpm=174,
    segments=(Segment(0.25, 174),),
    confidence=0.99,
    grid_confidence=0.99,
    downbeat_confidence=0.9,
)


@pytest.mark.parametrize("bars_before", [0, 1])
def test_the_halved_bar_starts_with_the_leading_one(bars_before):
    beats = steady_beats(174, 60, start=0.25)
    audio = play(TWO_BAR_PHRASES, beats, 60, rate=RATE, pickup=4 * bars_before)
    assert analyze(audio, rate=RATE).bpm == 174
    result = analyze(audio, 80, rate=RATE)
    assert (result.bpm, result.check_by_ear) == (87, None)
    assert result.downbeat == pytest.approx(0.25 + bars_before * BAR, abs=0.012)


def test_without_a_leading_bar_a_halved_grid_claims_no_downbeat():
    assert apply_limit(FAST, Limit(80)).check_by_ear == "downbeat"


@pytest.mark.parametrize(("lowest", "check"), [(100, None), (80, None), (40, "downbeat")])
def test_a_leading_bar_is_good_for_one_halving(lowest, check):
    known = replace(FAST, leading_bars=(0.25 + BAR,))
    assert apply_limit(known, Limit(lowest)).check_by_ear == check
    assert check_under_limit(known, Limit(lowest)) == check


def test_a_second_halving_does_not_use_the_first_ones_bars():
    halved = apply_limit(replace(FAST, leading_bars=(0.25,)), Limit(80))
    assert in_octave_of(halved, 43.5).downbeat is None


def test_each_count_of_bars_has_its_own_leading_bar():
    restart = 0.25 + 10.5 * BAR
    edited = replace(
        FAST,
        segments=(Segment(0.25, 174), Segment(restart, 174)),
        leading_bars=(0.25, restart + BAR),
    )
    first, second = apply_limit(edited, Limit(80)).segments
    assert first.first_bar == 0.25
    assert off_grid(second.first_bar, 87 / 4, restart + BAR) < 1e-6
