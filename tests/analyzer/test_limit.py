from math import log2

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyzer import StripeBpmError
from analyzer.limit import Limit, parse_limit


@pytest.mark.parametrize(
    ("setting", "lowest", "highest"),
    [
        (80, 80, 160),
        ("80-160", 80, 160),
        ("88-175", 88, 176),
        ("70-180", 70, 180),
        ((70, 180), 70, 180),
        ("67,5 to 195 BPM", 67.5, 195),
        ("100-128", 80, 160),
        ("70,180", 70, 180),
        ("70, 180", 70, 180),
        ("87.5,180", 87.5, 180),
        ("87,5", 87.5, 175),
        ("87,25", 87.25, 174.5),
    ],
)
def test_the_range_that_a_setting_stands_for(setting, lowest, highest):
    limit = parse_limit(setting)
    assert (limit.lowest, limit.highest) == pytest.approx((lowest, highest))
    assert parse_limit(str(limit)) == limit


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        *((start, "20 to 300") for start in (19, 301, 10**400, float("nan"), "0-180", "-70-180")),
        *((form, "such as 70-180") for form in (True, "", "70-", [70], (70, None), {"a": 1})),
        ("45,95", "write 45.95 or 45-95"),
        ("180,170", "end above its start"),
        *((ends, "end above its start") for ends in ("180-70", "70-70", "70-0", (70, 601))),
    ],
)
def test_a_bad_setting_is_named_with_its_cause(setting, cause):
    with pytest.raises(StripeBpmError, match=cause) as raised:
        parse_limit(setting)
    assert repr(setting) in str(raised.value)


@pytest.mark.parametrize(
    ("bpm", "folded"),
    [(70, 70), (87, 87), (174, 174), (180, 180), (69, 138), (30, 120), (340, 170)],
)
def test_a_wide_range_moves_only_a_tempo_outside_it_by_the_fewest_octaves(bpm, folded):
    assert Limit(70, 180).fold(bpm) == folded


@given(st.floats(10, 999), st.floats(20, 300), st.floats(1.01, 4))
def test_every_tempo_has_a_place_in_every_limit(bpm, start, width):
    limit = Limit(start, start * width)
    assert limit.lowest <= limit.fold(bpm) <= limit.highest
    assert log2(limit.fold(bpm) / bpm).is_integer()


@pytest.mark.parametrize(
    ("before", "step", "after"),
    [
        ("80", 5, "85"),
        ("70-180", 5, "75-185"),
        ("120-130", -5, "115-125"),
        ("22-100", -5, "20-98"),
        ("298", 5, "300"),
        ("70-600", 5, "75-600"),
    ],
)
def test_stepping_moves_both_ends_as_far_as_a_limit_may_go(before, step, after):
    assert parse_limit(before).stepped(step) == parse_limit(after)
