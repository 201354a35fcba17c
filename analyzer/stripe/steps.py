"""Steps two to nine in order: from a stripe to its ranked bins."""

from typing import NamedTuple

from analyzer.rhythm.dsp import Floats
from analyzer.stripe.beats import Beats, accents, pick_beats
from analyzer.stripe.bins import Bin, vote, vote_by_height
from analyzer.stripe.distances import correct_double_bars, count_distances, level_out
from analyzer.stripe.labels import Label, label_peaks
from analyzer.stripe.method import Method
from analyzer.stripe.peaks import (
    Peak,
    Thresholds,
    find_thresholds,
    generous_thresholds,
    significant_peaks,
)
from stripes.encode import SLICES_PER_SECOND, Stripe


class Voting(NamedTuple):
    beats: Beats
    histogram: Floats
    corrected: Floats
    thresholds: Thresholds
    peaks: tuple[Peak, ...]
    bins: tuple[Bin, ...]  # most votes first

    def labels(self, *, prefer: int = 0) -> list[Label]:
        return label_peaks(self.peaks, self.bins, prefer=prefer)


def count_votes(stripe: Stripe, method: Method) -> Voting:
    # Beyond two thirds of a short track too few pairs are left to count.
    longest = min(round(method.refining_seconds * SLICES_PER_SECOND), len(stripe) * 2 // 3)
    beats = pick_beats(
        stripe, decay=method.decay, accents=None if method.classic else accents(stripe)
    )
    histogram = count_distances(beats.weights, longest=longest)
    if method.classic:
        corrected = correct_double_bars(histogram)
        thresholds = find_thresholds(corrected, second_level=method.second_level)
        peaks = significant_peaks(corrected, thresholds, voting_seconds=method.voting_seconds)
        bins = vote(peaks)
    else:
        histogram = level_out(histogram)
        corrected = correct_double_bars(histogram)
        thresholds = generous_thresholds(corrected, second_level=method.second_level)
        peaks = significant_peaks(
            corrected, thresholds, voting_seconds=method.voting_seconds, uncorrected=histogram
        )
        bins = vote_by_height(peaks, mean=thresholds.mean)
    return Voting(beats, histogram, corrected, thresholds, tuple(peaks), tuple(bins))
