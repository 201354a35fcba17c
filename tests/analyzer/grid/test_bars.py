import numpy as np
import pytest

from analyzer.grid.bars import best_count, count_bars
from tests.analyzer.grid.drawn import evidence, steady

BEATS = steady()
NUMBERS = np.arange(len(BEATS))


def counts_of(beats, jumps, drawn):
    return count_bars(beats, jumps, drawn).counts


def places_with_a_shift(beats):
    return (NUMBERS + beats * (NUMBERS >= 160)) % 4


@pytest.mark.parametrize(("size", "first"), [(4, 0), (4, 3), (3, 1)])
def test_the_best_count_has_the_size_and_the_first_downbeat(size, first):
    count = best_count(np.where(NUMBERS % size == first, 2.0, -2.0), (4, 3))
    assert (count.size, count.first_downbeat, count.places[first]) == (size, first, 1)


def test_the_margin_is_small_where_two_counts_fit():
    clear, torn = (best_count(np.where(NUMBERS % n, -2.0, 2.0), (4, 3)) for n in (4, 2))
    assert (clear.margin, torn.margin) == pytest.approx((3, 0), abs=0.1)


@pytest.mark.parametrize("shift", [1, 3])
def test_the_count_starts_anew_where_a_beat_was_cut_out_or_added(shift):
    places = places_with_a_shift(shift)
    first, second = counts_of(BEATS, [], evidence(BEATS, places=places))
    assert first.length == pytest.approx(160, abs=4)
    assert second.places[-20:].tolist() == (places[-20:] + 1).tolist()


@pytest.mark.parametrize("shift", [1, 3])
def test_the_count_runs_on_where_the_repeats_do_not_bear_a_restart_out(shift):
    misheard_ending = (NUMBERS + shift * (NUMBERS >= 236)) % 4
    (count,) = counts_of(BEATS, [], evidence(BEATS, heard_places=misheard_ending))
    assert count.first_downbeat == 0


@pytest.mark.parametrize("shift", [1, 3])
def test_the_count_runs_on_where_the_network_hears_half_of_a_song_in_another_way(shift):
    drawn = evidence(BEATS, heard_places=places_with_a_shift(shift))
    # A new part joins in, so that each half repeats itself better than the other.
    bands = drawn.onsets.bands.copy()
    second_half = np.s_[round(BEATS[160] * drawn.rate) :]
    bands[0, second_half] += bands[1, second_half]
    drawn = drawn._replace(onsets=drawn.onsets._replace(bands=bands))
    assert len(counts_of(BEATS, [], drawn)) == 1


def test_a_beat_that_is_cut_out_and_one_that_is_added_do_not_hide_one_another():
    places = (NUMBERS + ((NUMBERS >= 100) & (NUMBERS < 180))) % 4
    assert len(counts_of(BEATS, [], evidence(BEATS, places=places))) == 3


def test_a_change_is_placed_by_the_repeats_where_the_network_hears_it_late():
    late = (NUMBERS + (NUMBERS >= 184)) % 4
    drawn = evidence(BEATS, places=places_with_a_shift(1), heard_places=late)
    assert counts_of(BEATS, [], drawn)[0].length == pytest.approx(160, abs=4)


@pytest.mark.parametrize("short_bar", [1, 2, 3])
def test_the_count_starts_anew_on_the_downbeat_after_a_short_bar(short_bar):
    places = np.concatenate((NUMBERS[: 160 + short_bar], NUMBERS[: 140 - short_bar])) % 4
    first, second = counts_of(BEATS, [], evidence(BEATS, places=places))
    assert first.length == 160 + short_bar
    assert np.concatenate((first.places, second.places)).tolist() == (places + 1).tolist()


def test_the_count_runs_on_where_the_network_only_takes_beat_three_for_beat_one():
    drawn = evidence(BEATS, heard_places=places_with_a_shift(2))
    (count,), contested = count_bars(BEATS, [], drawn)
    assert (count.first_downbeat, contested) == (0, ())


def test_half_a_bar_is_one_change_and_not_two_by_one_beat():
    beats, numbers = steady(700), np.arange(700)
    places = (numbers + 2 * (numbers >= 402)) % 4
    assert [count.length for count in counts_of(beats, [], evidence(beats, places=places))] == [
        402,
        298,
    ]


def test_after_a_jump_of_the_beat_any_count_may_start():
    first, _ = counts_of(BEATS, [160], evidence(BEATS, places=places_with_a_shift(2)))
    assert first.length == 160


def test_after_a_small_cut_the_same_phrase_starts_on_the_same_beat():
    # After the cut, the network leans to beat 3.
    odds = np.where(NUMBERS < 160, np.resize([2, -2, -2, -2], 300), np.resize([0, -2, 1, -2], 300))
    (count,) = counts_of(BEATS, [160], evidence(BEATS)._replace(downbeat_odds=lambda _: odds))
    assert count.first_downbeat == 0


def test_after_a_jump_the_metre_may_change():
    places = np.where(NUMBERS < 160, NUMBERS % 4, (NUMBERS - 160) % 3)
    assert [count.size for count in counts_of(BEATS, [160], evidence(BEATS, places=places))] == [
        4,
        3,
    ]
