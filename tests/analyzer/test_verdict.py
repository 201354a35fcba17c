"""Each engine is given a track of its own, so that the verdict must choose between them."""

from functools import cache

import pytest

from analyzer import analyze
from analyzer.result import TRUSTED
from analyzer.verdict import draw_verdict
from sample_stripes.synth import track
from tests.sounds import RATE, speech


@cache
def engines(pattern, bpm, start=0.3):
    audio = (
        speech()[: 30 * RATE]
        if pattern == "speech"
        else track(pattern, bpm, 30, start=start, rate=RATE)
    )
    return analyze(audio, rate=RATE)


def test_the_network_overrules_a_relative_and_keeps_it_as_an_alternative():
    verdict = draw_verdict(engines("house", 84).modern, engines("house", 126).neural)
    assert verdict.bpm == pytest.approx(126, abs=0.2)
    assert any(other.bpm in (84, 168) for other in verdict.alternatives)
    assert verdict.confidence < engines("house", 126).confidence


def test_the_network_picks_the_octave_and_the_modern_engine_the_decimals():
    modern = engines("hip-hop", 86.03).modern
    verdict = draw_verdict(modern, engines("drum-and-bass", 172.04).neural)
    assert verdict.bpm == 2 * modern.bpm


def test_the_network_picks_the_beat_and_the_onsets_time_it():
    verdict = draw_verdict(engines("house", 120).modern, engines("house", 120, 0.565).neural)
    assert verdict.first_beat == pytest.approx(0.55, abs=0.006)


def test_a_pulse_that_one_engine_alone_hears_is_doubtful():
    music, talk = engines("house", 126), engines("speech", 0)
    for modern, neural in ((music.modern, talk.neural), (talk.modern, music.neural)):
        verdict = draw_verdict(modern, neural)
        assert verdict.bpm == pytest.approx(126, rel=0.005)
        assert max(verdict.confidence, verdict.grid_confidence) < TRUSTED
