"""The scan, peak by peak, must add up to what the engine found."""

import numpy as np
import pytest

from analyzer.stripe.bins import Peak, vote_as_published
from analyzer.stripe.engine import analyze_stripe
from analyzer.stripe.replay import bins_after, effects_of
from analyzer.stripe.steps import CLASSIC, IMPROVED, Voting
from tests.sounds import SAMPLES


def test_the_worked_example_of_the_description():
    peaks = (Peak(13, 10, False, True), Peak(101, 10, False, True))
    voting = Voting(None, None, None, None, peaks, tuple(vote_as_published(peaks)))
    (opening,) = effects_of(voting, 0)
    assert (opening.opened, opening.votes) == (True, 2)
    assert opening.bin.range[1:] == pytest.approx((92.31, 86.96, 98.36), abs=0.005)
    narrowing, *others = effects_of(voting, 1)
    assert (narrowing.narrowed_from, narrowing.bin.votes) == (opening.bin.range, 4)
    assert narrowing.bin.range[1:] == pytest.approx((95.05, 94.30, 95.81), abs=0.005)
    assert [effect.opened for effect in others] == [True] * 8
    assert [len(bins_after(voting, peak)) for peak in (0, 1)] == [1, 9]


@pytest.mark.parametrize("method", [IMPROVED, CLASSIC], ids=["default", "classic"])
def test_a_song_ends_at_the_engines_bins_and_far_peaks_only_narrow(method):
    stripe = np.fromfile(SAMPLES / "feelings-95.stripe", np.uint8)
    voting = analyze_stripe(stripe, method).trace.headline.estimate.voting
    for state in bins_after(voting, len(voting.peaks) - 1):
        bin_ = voting.bins[state.number]
        assert (*state.range[1:], state.votes) == pytest.approx(bin_[:4])

    effects = {index: effects_of(voting, index) for index in range(len(voting.peaks))}
    every_effect = [effect for own in effects.values() for effect in own]
    assert sum(effect.opened for effect in every_effect) == len(voting.bins)
    for effect in (effect for effect in every_effect if effect.narrowed_from):
        before, after = effect.narrowed_from, effect.bin.range
        assert after.high - after.low < before.high - before.low
    far = [x for peak, own in effects.items() for x in own if not voting.peaks[peak].is_voter]
    assert far
    assert all(effect.narrowed_from and not effect.votes for effect in far)
