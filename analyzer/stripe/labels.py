"""The `beats:BPM` label of each peak: the one of its readings whose bin has most votes."""

from collections.abc import Sequence
from typing import NamedTuple

from analyzer.stripe.bins import Bin
from analyzer.stripe.peaks import Peak, TempoHypothesis, read_distance


class Label(NamedTuple):
    peak: int
    reading: TempoHypothesis
    bin: int
    share: float  # the bin's votes, as a share of the winner's


def label_peaks(peaks: Sequence[Peak], bins: Sequence[Bin], *, prefer: int = 0) -> list[Label]:
    """A label for each peak that is a whole number of beats for some bin; bin `prefer` first."""
    labels: dict[int, Label] = {}
    for index in sorted(range(len(bins)), key=lambda index: index != prefer):
        share = bins[index].votes / (bins[0].votes or 1)
        for peak, beats in zip(bins[index].peaks, bins[index].beats, strict=True):
            if peak not in labels and beats == int(beats):
                labels[peak] = Label(peak, read_distance(peaks[peak].distance, beats), index, share)
    return list(labels.values())
