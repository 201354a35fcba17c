"""The ten steps, with the worked examples of the method's description."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyzer.rhythm.ratios import into_limit
from analyzer.stripe.bins import (
    Peak,
    beat_counts,
    read_distance,
    reading_votes,
    scan,
    vote_as_published,
    vote_by_height,
)
from analyzer.stripe.steps import (
    correct_double_bars,
    count_distances,
    find_thresholds,
    pick_beats,
    significant_peaks,
)


def peak(distance, *, high=False, votes=True):
    return Peak(distance, 10.0, high, votes)


@given(st.lists(st.integers(0, 255), min_size=1, max_size=300), st.sampled_from([0.83, 0.97]))
def test_beats_follow_the_decaying_compare_level(levels, decay):
    compare, expected_beats, expected_levels = 0.0, [], []
    for place, level in enumerate(levels):
        compare *= decay
        if level > compare + 1e-9:
            expected_beats.append(place)
        compare = max(compare, level)
        expected_levels.append(compare)
    beats = pick_beats(np.array(levels, np.uint8), decay=decay)
    ties = {
        p for p in range(1, len(levels)) if abs(levels[p] - expected_levels[p - 1] * decay) < 1e-9
    }
    assert set(np.flatnonzero(beats.weights).tolist()) - ties == set(expected_beats)
    assert beats.compare_level == pytest.approx(expected_levels, abs=1e-6)


def test_distances_of_beats_at_3_16_28_and_40():
    weights = np.zeros(50)
    weights[[3, 16, 28, 40]] = 1
    histogram = count_distances(weights, longest=45)
    counted = {distance: count for distance, count in enumerate(histogram) if count}
    assert counted == {12: 2, 13: 1, 24: 1, 25: 1, 37: 1}


def test_a_double_bar_gives_its_excess_over_the_mean_to_the_peak():
    histogram = np.array([0, 0, 0, 1, 1, 10, 8, 1, 1, 5, 0, 0], float)
    assert correct_double_bars(histogram).tolist() == [0, 0, 0, 1, 1, 15, 3, 1, 1, 5, 0, 0]


@given(st.lists(st.integers(0, 50), min_size=5, max_size=80))
def test_double_bar_correction_keeps_the_total(counts):
    assert correct_double_bars(np.array(counts, float)).sum() == pytest.approx(sum(counts))


@pytest.mark.parametrize(
    ("counts", "first", "found"),
    [([0, 10, 0, 4, 0, 6, 0, 0], 5, [4, 8]), ([7, 10, 7, 8, 7, 10, 8, 7], 9, [4, 8])],
    ids=["half the maximum", "high mean"],
)
def test_significant_peaks(counts, first, found):
    histogram = np.array([0, 99, 0, *counts], float)
    thresholds = find_thresholds(histogram, second_level=0.5)
    assert (thresholds.first, thresholds.second) == (first, (first + 10) / 2)
    peaks = significant_peaks(histogram, thresholds, voting_seconds=0.25)
    assert [(p.distance, p.is_voter) for p in peaks] == [(found[0], True), (found[1], False)]


def test_a_peak_shared_by_two_bars_lies_between_them():
    histogram = np.array([0, 0, 0, 0, 0, 30, 10, 0, 0], float)
    thresholds = find_thresholds(histogram, second_level=0.5)
    (found,) = significant_peaks(histogram, thresholds, voting_seconds=9, uncorrected=histogram)
    assert found.distance == 5.25


@pytest.mark.parametrize(
    ("distance", "beats", "expected"),
    [
        (13, 1, (92.31, 86.96, 98.36)),
        (101, 8, (95.05, 94.30, 95.81)),
        (101, 9, (106.93, 106.09, 107.78)),
    ],
)
def test_the_range_of_a_reading(distance, beats, expected):
    assert read_distance(distance, beats)[1:] == pytest.approx(expected, abs=0.005)


def test_candidates_lie_from_50_to_160():
    assert list(beat_counts(120)) == list(range(5, 17))
    assert not beat_counts(7)


def test_a_reading_inside_a_bin_refines_it_and_others_open_bins():
    bins = vote_as_published([peak(13), peak(101)])
    assert (bins[0].bpm, bins[0].low, bins[0].high) == read_distance(101, 8)[1:]
    assert (bins[0].visits, bins[0].votes) == (((0, 1), (1, 8)), 4)
    assert len(bins) == len(beat_counts(101))


def test_high_peaks_and_powers_of_two_have_more_votes():
    assert [reading_votes(peak(99), beats) for beats in (1, 2, 3, 4, 8, 16)] == [2, 2, 1, 2, 2, 1]
    assert reading_votes(peak(99, high=True), 3) == 3


def test_the_refinement_zone_narrows_bins_but_neither_votes_nor_opens_any():
    (only,) = vote_as_published([peak(13), peak(101, votes=False)])
    assert (round(only.bpm, 2), only.votes) == (95.05, 2)


def test_improved_votes_rank_the_tempo_over_its_relatives():
    bins = vote_by_height([peak(10 * beats, high=True) for beats in range(1, 33)], mean=1)
    assert bins[0].bpm == 120
    assert all(bin_.votes < 0.8 * bins[0].votes for bin_ in bins[1:])


def test_the_two_ends_of_the_octave_share_a_bin():
    at_159_7, at_80_1 = peak(30.06), peak(59.9)
    bins = scan(enumerate([at_159_7, at_80_1]), one_octave=True)
    assert [(0, 4), (1, 8)] in bins
    assert [(1, 4)] not in bins


def test_the_default_form_lets_only_the_highest_peaks_above_its_second_level():
    histogram = np.zeros(400)
    histogram[10::10] = 100 + np.arange(39)
    thresholds = find_thresholds(histogram, second_level=0.4, generous=True)
    peaks = significant_peaks(histogram, thresholds, voting_seconds=20)
    assert [one.is_high for one in peaks] == [False] * 15 + [True] * 24


@given(st.floats(30, 400), st.floats(20, 300))
def test_the_limit_moves_a_tempo_by_whole_octaves(bpm, limit):
    moved = into_limit(bpm, limit)
    assert limit <= moved <= 2 * limit
    assert np.log2(moved / bpm) % 1 == 0
    assert moved == bpm or not limit <= bpm <= 2 * limit
