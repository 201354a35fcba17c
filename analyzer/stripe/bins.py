"""Steps seven to nine: readings gather in BPM bins, vote for them and refine them."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from analyzer.rhythm.metre import SIXTEENTHS, lag_weights
from analyzer.stripe.peaks import (
    SLACK_SLICES,
    SLICES_PER_MINUTE,
    Peak,
    TempoHypothesis,
    beat_counts,
    read_distance,
)

HIGH_PEAK_VOTES = 3
POWER_OF_TWO_VOTES = 2
KEPT_BINS = 16

# So many of the highest peaks may open bins in the improved method; more would only cost time.
_MOST_OPENERS = 24
_SPLIT_BONUS = 0.3  # for a peak halfway between two slices
# A stripe blurs single drums but shows phrases well, so long repeats count most.
_WORTH = lag_weights({0.25: 0.1, 1: 0.15, 2: 0.3, 4: 0.6, 8: 0.8, 16: 1.0})


class Bin(NamedTuple):
    bpm: float
    low: float
    high: float
    votes: float
    # The peaks that fed it: their indexes, the beats that each stands for, and each one's votes.
    peaks: tuple[int, ...]
    beats: tuple[float, ...]
    peak_votes: tuple[float, ...]


def reading_votes(peak: Peak, beats: int) -> int:
    """Step eight: one vote, and more for a high peak and for 1, 2, 4 or 8 beats."""
    if not peak.votes:
        return 0
    by_height = HIGH_PEAK_VOTES if peak.is_high else 1
    return by_height * (POWER_OF_TWO_VOTES if beats in (1, 2, 4, 8) else 1)


def gather(
    peaks: Iterable[tuple[int, Peak]],
) -> list[tuple[TempoHypothesis, list[tuple[int, int]]]]:
    """Scan numbered peaks from left to right. Gives each bin's last reading and (peak, beats).

    A reading inside a bin's range replaces that range by its own, narrower one. Any other
    reading opens a bin, unless its peak lies in the refinement-only zone.
    """
    centres: list[float] = []
    slack: list[float] = []  # the range, as a share of the distance that set it
    members: list[list[tuple[int, int]]] = []
    distances = {}
    for index, peak in peaks:
        distances[index] = peak.distance
        one_beat, share = SLICES_PER_MINUTE / peak.distance, SLACK_SLICES / peak.distance
        for beats in beat_counts(peak.distance):
            bpm = one_beat * beats
            above = bisect_left(centres, bpm)
            up = centres[above] / bpm - 1 if above < len(centres) else 1.0
            down = 1 - centres[above - 1] / bpm if above else 1.0
            in_upper = up < 1 and up <= slack[above]
            in_lower = down < 1 and down <= slack[above - 1]
            if in_upper or in_lower:
                home = above if in_upper and (up < down or not in_lower) else above - 1
                centres[home], slack[home] = bpm, share
                members[home].append((index, beats))
            elif peak.votes:
                centres.insert(above, bpm)
                slack.insert(above, share)
                members.insert(above, [(index, beats)])
    return [(read_distance(distances[fed[-1][0]], fed[-1][1]), fed) for fed in members]


def vote(peaks: Sequence[Peak]) -> list[Bin]:
    """As published: each reading votes for the bin that it falls into. Best bin first."""
    bins = []
    for reading, fed in gather(enumerate(peaks)):
        indexes, beats = zip(*fed, strict=True)
        votes = tuple(reading_votes(peaks[index], count) for index, count in fed)
        bins.append(Bin(reading.bpm, reading.low, reading.high, sum(votes), indexes, beats, votes))
    return sorted(bins, key=lambda bin_: -bin_.votes)[:KEPT_BINS]


def vote_by_height(peaks: Sequence[Peak], *, mean: float) -> list[Bin]:
    """High peaks open and refine the bins; then all peaks vote, by height, for the bins they fit.

    Counting afterwards keeps a bin from losing its votes to one stray reading. Best bin first.
    """
    high = sorted(
        (i for i, peak in enumerate(peaks) if peak.is_high), key=lambda i: -peaks[i].height
    )
    ranges = [reading for reading, _ in gather((i, peaks[i]) for i in sorted(high[:_MOST_OPENERS]))]
    if not ranges:
        return []
    distance, height, _, voter = np.array(peaks, dtype=np.float64).T
    sixteenth = SLICES_PER_MINUTE / SIXTEENTHS / np.array([[reading.bpm] for reading in ranges])
    counts = np.rint(distance / sixteenth)
    fit = np.maximum(1 - ((counts * sixteenth - distance) / SLACK_SLICES) ** 2, 0)
    ballots = voter * (height - mean) / (height.max() - mean)
    # Double-bar correction gives a split peak back only part of its height, which would favour
    # tempi such as 120 and 160, whose bars are whole numbers of slices.
    ballots *= 1 + _SPLIT_BONUS * 4 * (distance % 1) * (1 - distance % 1)
    votes = fit * _WORTH[counts.astype(np.intp) % len(_WORTH)] * ballots
    # A fast tempo fits more peaks by luck alone; 4/3 of the slack is the area under `fit`.
    luck = _WORTH.mean() * (4 / 3 * SLACK_SLICES) / sixteenth[:, 0] * ballots.sum()
    totals = votes.sum(axis=1) - luck
    bins = []
    for row in np.argsort(-totals, kind="stable")[:KEPT_BINS].tolist():
        fed = np.flatnonzero(fit[row])
        feeds = (tuple(x.tolist()) for x in (fed, counts[row, fed] / SIXTEENTHS, votes[row, fed]))
        _, bpm, low, high_end = ranges[row]
        bins.append(Bin(bpm, low, high_end, max(float(totals[row]), 0.0), *feeds))
    return bins
