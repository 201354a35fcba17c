"""Steps two to nine in order: from a stripe to its ranked bins, in either form of the method."""

from typing import NamedTuple

from analyzer.rhythm.dsp import Floats
from analyzer.stripe.beats import Beats, accents, pick_beats
from analyzer.stripe.bins import Bin, vote, vote_by_height
from analyzer.stripe.peaks import (
    Peak,
    TempoHypothesis,
    Thresholds,
    correct_double_bars,
    count_distances,
    find_thresholds,
    level_out,
    read_distance,
    significant_peaks,
)
from stripes.encode import SLICES_PER_SECOND, Stripe


class Method(NamedTuple):
    """The constants that the description leaves open, chosen on the corpus."""

    classic: bool
    decay: float  # share of the compare level that is left after one slice
    voting_seconds: float
    refining_seconds: float
    second_level: float  # how far the second compare level lies from the first towards the top


CLASSIC = Method(classic=True, decay=0.96, voting_seconds=8, refining_seconds=15, second_level=0.7)
IMPROVED = Method(
    classic=False, decay=0.8, voting_seconds=20, refining_seconds=30, second_level=0.4
)


class Label(NamedTuple):
    peak: int
    reading: TempoHypothesis
    bin: int
    share: float  # the bin's votes, as a share of the winner's


class Voting(NamedTuple):
    beats: Beats
    histogram: Floats
    corrected: Floats
    thresholds: Thresholds
    peaks: tuple[Peak, ...]
    bins: tuple[Bin, ...]  # most votes first

    def labels(self, *, prefer: int = 0) -> list[Label]:
        """`beats:BPM` for each peak that is whole beats of a bin: of `prefer`, or else the best."""
        labels: dict[int, Label] = {}
        for index, bin_ in sorted(enumerate(self.bins), key=lambda pair: pair[0] != prefer):
            share = bin_.votes / (self.bins[0].votes or 1)
            for peak, beats in zip(bin_.peaks, bin_.beats, strict=True):
                if peak not in labels and beats == int(beats):
                    reading = read_distance(self.peaks[peak].distance, beats)
                    labels[peak] = Label(peak, reading, index, share)
        return list(labels.values())


def count_votes(stripe: Stripe, method: Method) -> Voting:
    # Beyond two thirds of a short track too few pairs are left to count.
    longest = min(round(method.refining_seconds * SLICES_PER_SECOND), len(stripe) * 2 // 3)
    beats = pick_beats(
        stripe, decay=method.decay, accents=None if method.classic else accents(stripe)
    )
    histogram = count_distances(beats.weights, longest=longest)
    histogram = histogram if method.classic else level_out(histogram)
    corrected, is_improved = correct_double_bars(histogram), not method.classic
    thresholds = find_thresholds(corrected, second_level=method.second_level, generous=is_improved)
    uncorrected = histogram if is_improved else None
    peaks = significant_peaks(
        corrected, thresholds, voting_seconds=method.voting_seconds, uncorrected=uncorrected
    )
    bins = vote_by_height(peaks, mean=thresholds.mean) if is_improved else vote(peaks)
    return Voting(beats, histogram, corrected, thresholds, tuple(peaks), tuple(bins))
