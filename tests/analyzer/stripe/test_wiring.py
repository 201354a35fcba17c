"""For each stage, an input on which the whole engine goes wrong without it."""

import numpy as np
import pytest

from analyzer import analyze
from analyzer.rhythm.ratios import nearest_octave
from analyzer.trust import TRUSTED
from tests.analyzer.stripe.drawn import drawn
from tests.analyzer.stripe.stand_ins import STAND_INS, left_out
from tests.sounds import SAMPLES, hum, off_grid, speech, stripe_of

STRAIGHT, SHUFFLE = ("9474", 2), ("944744", 3)


def cut(name, start, seconds):
    (path,) = SAMPLES.glob(f"{name}*.stripe")
    stripe = np.fromfile(path, np.uint8)[20 * start : 20 * (start + seconds)]
    return stripe, float(path.stem.rsplit("-", 1)[1])


def answer(stripe, *, classic=False):
    return analyze(stripe, classic=classic).stripe


DEFAULT_CASES = {
    "beats weighed by accent": cut("escape", 40, 30),
    "rise over two slices": cut("escape", 130, 15),
    "root of the rise": cut("escape", 120, 15),
    "histogram levelled": cut("metal", 40, 15),
    "double-bar correction": cut("escape", 160, 15),
    "peaks between slices": cut("metal", 100, 30),
    "bins narrowed": cut("escape", 20, 30),
    "votes by height": cut("metal", 10, 30),
    "bars outweigh beats": cut("escape", 89, 20),
    "votes in threes": (drawn("966866", 3, 126, noise=8), 126),
    "threes must win clearly": cut("war", 20, 30),
}
CLASSIC_CASES = {
    "compare level": cut("feelings", 90, 30),
    "cap on distances": cut("war", 100, 8),
    "double-bar correction": cut("feelings", 230, 15),
    "significant peaks only": cut("escape", 170, 30),
    "bins refined": cut("feelings", 10, 30),
    "more votes for high peaks": cut("feelings", 130, 30),
    "more votes for powers of two": cut("feelings", 150, 30),
}


def has_the_pulse(stripe, bpm, *, classic=False):
    found = answer(stripe, classic=classic).bpm
    return bool(found) and nearest_octave(found, bpm) == pytest.approx(bpm, rel=0.004)


@pytest.mark.parametrize("stage", STAND_INS)
def test_the_default_form_finds_the_pulse_only_with_this_stage(stage):
    assert has_the_pulse(*DEFAULT_CASES[stage])
    with left_out(stage):
        assert not has_the_pulse(*DEFAULT_CASES[stage])


def test_a_short_stripe_and_a_noisy_shuffle_are_read():
    assert has_the_pulse(*cut("feelings", 200, 8))
    assert has_the_pulse(drawn(*SHUFFLE, 97, noise=20), 97)


@pytest.mark.parametrize("stage", CLASSIC_CASES)
def test_the_classic_form_finds_a_pulse_that_needs_this_stage(stage):
    assert has_the_pulse(*CLASSIC_CASES[stage], classic=True)


def test_the_refining_zone_sharpens_the_classic_tempo():
    stripe, bpm = cut("feelings", 30, 30)
    assert answer(stripe, classic=True).bpm == pytest.approx(bpm, abs=0.1)


@pytest.mark.parametrize(("classic", "voting_seconds"), [(False, 20), (True, 8)])
def test_far_peaks_refine_the_winner_but_do_not_vote(classic, voting_seconds):
    voting = answer(drawn(*STRAIGHT, 126, 60), classic=classic).trace.headline.estimate.voting
    fed = [voting.peaks[index] for index in np.flatnonzero(voting.bins[0].beats_by_peak)]
    assert {(peak.distance <= 20 * voting_seconds, peak.is_voter) for peak in fed} == {
        (True, True),
        (False, False),
    }


def test_a_rise_under_the_compare_level_is_no_beat():
    stripe = np.tile(np.array([200, 10, 10, 40, 10, 10, 10, 10, 10, 10], np.uint8), 60)
    weights = answer(stripe).trace.headline.estimate.voting.beats.weights
    assert set(np.flatnonzero(weights) % 10) == {0}


def test_evening_out_lets_a_calm_passage_count_beside_a_loud_one():
    din = np.random.default_rng(1).integers(20, 255, 200).astype(np.uint8)
    assert answer(np.concatenate((din, drawn(*STRAIGHT, 126, 20) // 12))).confidence > 0.55


def test_fading_votes_keep_a_drifting_tempo_ahead_of_its_rivals():
    assert answer(drawn(*STRAIGHT, 121, 60, end_bpm=126, noise=5)).confidence > 0.55


def test_the_final_fit_is_finer_than_a_bin_and_snaps_only_what_fits():
    assert answer(drawn(*STRAIGHT, 131.37, 180)).bpm == pytest.approx(131.37, abs=0.004)
    assert answer(drawn(*STRAIGHT, 131, 60)).bpm == 131


BOOM_BAP = ("9.7..87.", 2)


@pytest.mark.parametrize("bpm", [80, 86, 93, 100, 160, 174])
def test_the_octave_is_the_one_whose_bar_repeats(bpm):
    assert answer(drawn(*BOOM_BAP, bpm, 60)).bpm == pytest.approx(bpm, abs=0.02)


def test_where_both_octaves_repeat_alike_the_commoner_tempo_wins():
    chosen, other = answer(drawn(*BOOM_BAP, 190, 60)).trace.headline.estimate.octaves
    assert (chosen.bpm, other.bpm) == pytest.approx((95, 190), abs=0.02)
    assert chosen.terms.bar == pytest.approx(other.terms.bar, abs=0.05)


@pytest.mark.parametrize(("played", "given"), [(55, 110), (70, 140), (76, 152), (240, 120)])
def test_a_tempo_outside_the_range_takes_its_octave_within_it(played, given):
    assert answer(drawn(*BOOM_BAP, played, 90)).bpm == pytest.approx(given, abs=0.02)


def test_a_tempo_at_the_ranges_edge_does_not_flip():
    assert {answer(drawn(*BOOM_BAP, bpm, 60)).bpm for bpm in (76.995, 77.005)} == {77}


def test_a_limit_has_the_last_word_and_classic_keeps_its_bin():
    stripe = drawn(*BOOM_BAP, 86, 60)
    assert analyze(stripe, limit=100).bpm == 172
    classic = answer(stripe, classic=True)
    assert classic.bpm == classic.trace.headline.estimate.voting.bins[0].bpm


@pytest.mark.parametrize("bpm", [156, 180, 195])
def test_a_fast_waltz_keeps_its_beat_and_gets_bars_of_three(bpm):
    result = answer(drawn("9.4", 1, bpm, 40))
    (segment,) = result.segments
    assert result.confidence < TRUSTED
    assert (segment.bpm, segment.beats_per_bar) == (pytest.approx(bpm, abs=0.05), 3)
    assert off_grid(segment.first_bar, bpm / 3, 0.2) < 0.04


def test_each_section_is_judged_on_its_own():
    stripe = np.concatenate((drawn(*STRAIGHT, 104, 40), drawn(*STRAIGHT, 141, 50)))
    assert [part.bpm for part in answer(stripe).segments] == pytest.approx([104, 141], abs=0.1)


@pytest.mark.parametrize("classic", [False, True])
def test_the_gate_refuses_what_has_no_tempo(classic):
    assert "too short" in answer(drawn(*STRAIGHT, 126, 3), classic=classic).reason
    assert "steady" in answer(stripe_of(hum(49.8, 8)), classic=classic).reason
    assert "speech" in answer(stripe_of(speech()), classic=classic).reason


def test_the_gate_passes_a_clear_pulse_of_any_texture_and_a_weak_one_in_held_notes():
    assert answer(drawn("9", 1, 126) - 40).bpm == 126
    random = np.random.default_rng(0)
    notes = np.repeat(random.uniform(60, 100, 90), random.integers(4, 11, 90))
    assert answer(notes.astype(np.uint8)).bpm is not None


def test_a_close_rival_lowers_the_confidence():
    """Even eighths at 120 are just as well triplets at 80."""
    even, accented = (answer(drawn(pattern, 2, 120, 60)) for pattern in ("99", "9272"))
    assert even.confidence < 0.8 < accented.confidence


def test_the_grid_starts_on_the_first_beat_that_sounds_and_knows_the_strong_one():
    music = drawn("5.9.", 2, 126, start=0.1) - 40
    (segment,) = answer(np.concatenate((np.zeros(63, np.uint8), music))).segments
    assert segment.start == pytest.approx(3.25, abs=0.04)
    assert segment.beat_in_bar in (2, 4)


def test_the_grid_is_trusted_only_if_it_holds_throughout():
    steady = drawn("9272", 2, 120.5, 90, noise=3)
    half_a_beat_cut = np.delete(steady, np.s_[1300:1305])
    assert answer(steady).grid_confidence > 0.8
    assert answer(half_a_beat_cut).grid_confidence < 0.8 < answer(half_a_beat_cut).confidence
    assert answer(drawn(*STRAIGHT, 120, 40, end_bpm=123)).grid_confidence < 0.8
