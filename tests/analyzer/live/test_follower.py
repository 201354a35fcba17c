import pytest

from analyzer.limit import Limit
from analyzer.live.evidence import Estimate
from analyzer.live.follower import STABLE, TICKS_PER_SECOND, Follower, Tuning


def shown_after(*estimates, **tuning):
    follower = Follower(Tuning(**tuning))
    confidences = [follower.follow(Estimate(*tick), 0.5, True) for tick in ((120, 0.9), *estimates)]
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


def follower_after(*passages, is_supported=True):
    """Each passage is a tempo, or None for no beat, and its seconds."""
    follower = Follower(Tuning())
    for bpm, seconds in passages:
        for _ in range(round(seconds * TICKS_PER_SECOND)):
            follower.follow(bpm and Estimate(bpm, 0.93), 0.15, is_supported)
    return follower


@pytest.mark.parametrize("relative", [103.4, 92, 184, 207])
def test_a_held_tempo_outlasts_passages_at_a_relative(relative):
    follower = follower_after((138, 20), (relative, 5), (138, 10), (None, 2), (relative, 3))
    assert follower.shown(Limit(88)) == 138
    assert follower.stability() < STABLE


@pytest.mark.parametrize(
    "passages",
    [
        [(138, 600), (103.5, 7)],
        [(138, 2), (103.5, 3)],
        [(138, 60), (None, 15), (103.5, 1)],
        [(138, 60), *[(103.5, 1), (None, 1)] * 9],
        [(120, 60), (138, 1), (103.5, 1)],
    ],
    ids=["lasting", "barely held", "after a pause", "with gaps", "after a jump"],
)
def test_a_relative_takes_over_when_the_credit_is_spent(passages):
    assert follower_after(*passages).shown(Limit(88)) == 103.5


@pytest.mark.parametrize("held_seconds", [7, 600])
def test_a_tempo_that_the_sound_no_longer_supports_gives_way_in_two_seconds(held_seconds):
    follower = follower_after((103.4, held_seconds), (138, 2), is_supported=False)
    assert follower.shown(Limit(88)) == 138


@pytest.mark.parametrize("is_supported", [True, False])
@pytest.mark.parametrize("relative", [103.5, 92])
def test_a_tempo_that_the_stripe_backs_is_not_left_for_a_relative(relative, is_supported):
    follower = follower_after((138, 2))
    for _ in range(60 * TICKS_PER_SECOND):
        follower.follow(Estimate(relative, 0.91), 0.15, is_supported, stripe_bpm=69)
    assert follower.shown(Limit(88)) == 138


def test_the_stripe_does_not_hold_a_tempo_against_one_that_is_no_relative():
    follower = follower_after((138, 60))
    for _ in range(TICKS_PER_SECOND):
        follower.follow(Estimate(124, 0.91), 0.15, True, stripe_bpm=138)
    assert follower.shown(Limit(88)) == 124


@pytest.mark.parametrize(("stripe_bpm", "confidence"), [(138, 0.5), (207, 0.91), (120, 0.91)])
def test_a_tempo_is_unsure_while_the_stripe_reads_a_relative(stripe_bpm, confidence):
    follower = follower_after((103.5, 20))
    assert follower.follow(Estimate(103.5, 0.91), 0.15, True, stripe_bpm) == confidence


def test_a_tempo_that_is_only_near_a_relative_takes_over_at_once():
    assert follower_after((128, 60), (174, 1)).shown(Limit(88)) == 174


def test_only_a_tempo_that_has_stood_still_for_seconds_is_stable():
    assert follower_after((134, 4)).stability() >= STABLE
    assert follower_after((134, 3)).stability() < STABLE
    assert follower_after((133.9, 10), (134.4, 2)).stability() < STABLE
