import pytest

from analyzer.limit import Limit
from analyzer.live.evidence import Heard
from analyzer.live.follower import Follower
from analyzer.live.presets import Tuning


def shown_after(*heard, **tuning):
    follower = Follower(Tuning(**tuning))
    confidences = [follower.follow(Heard(*tick), 0.5) for tick in ((120, 0.9), *heard)]
    return follower.shown(Limit(88)), confidences[-1]


def test_under_the_minimum_confidence_the_tempo_stays():
    weak = [(140, 0.5)] * 8
    assert shown_after(*weak, min_confidence=0.6) == (120, 0)
    assert shown_after(*weak, min_confidence=0.4) == (140, 0.5)


def test_a_change_within_the_hysteresis_is_smoothed_and_a_larger_one_must_last():
    assert shown_after((123, 0.9), hysteresis_bpm=5)[0] == pytest.approx(121.35)
    assert shown_after(*[(123, 0.9)] * 3, hysteresis_bpm=2)[0] == 120
    assert shown_after(*[(123, 0.9)] * 4, hysteresis_bpm=2) == (123, 0.9)


def test_an_unsure_reading_moves_the_tempo_less():
    assert 120 < shown_after((121, 0.4))[0] < shown_after((121, 0.9))[0]


def test_scattered_tempi_displace_nothing_but_cost_the_confidence():
    bpm, confidence = shown_after(*[(other, 0.9) for other in (140, 100, 150, 133, 109)])
    assert (bpm, confidence < 0.2) == (120, True)


def test_another_octave_is_the_same_tempo():
    assert shown_after((60, 0.9), (240, 0.9)) == pytest.approx((120, 0.9))
