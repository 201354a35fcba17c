"""Steps seven to nine: readings gather in BPM bins, vote for them and refine them."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats
from stripes.stripe import SLICES_PER_SECOND

SLICES_PER_MINUTE = 60 * SLICES_PER_SECOND
# Either beat of a pair may lie anywhere in its slice.
SLACK_SLICES = 0.8
LOWEST_BPM, HIGHEST_BPM = 50, 160

HIGH_PEAK_VOTES = 3
POWER_OF_TWO_VOTES = 2
KEPT_BINS = 16

# So many of the highest peaks may open bins in the improved method; more would only cost time.
_MOST_OPENERS = 24
# A player drifts, so a peak's vote falls to 1/e over this distance.
_FADE_SECONDS = 10
# Under this, a bin whose beat divides in three is taken for the bar of a waltz.
_FASTEST_BAR_BPM = 67


class TempoHypothesis(NamedTuple):
    """What a distance means if it spans `beats` beats."""

    beats: float
    bpm: float
    low: float
    high: float


class Peak(NamedTuple):
    distance: float  # in slices
    height: float
    is_high: bool
    is_voter: bool  # False in the refinement-only zone


class Division(NamedTuple):
    """A way to divide the beat, and the weight of a repeat after each count of such steps."""

    steps_per_beat: int
    weights: Floats  # over four beats, and then again from the start

    @classmethod
    def of(cls, beat: Sequence[float], *, prior: float = 1.0) -> "Division":
        """`beat` has the weights of the steps between two beats."""
        # Whole bars repeat most faithfully, then half bars, then beats.
        bar = [weight for whole in (1.0, 0.6, 0.7, 0.6) for weight in (whole, *beat)]
        return cls(len(beat) + 1, prior * np.array(bar))


_IN_TWOS = Division.of((0.15, 0.25, 0.15))
# Straight eighths fit a triplet grid at 2/3 of their tempo too, so threes must win clearly.
_IN_THREES = Division.of((0.25, 0.25), prior=0.85)


class Bin(NamedTuple):
    bpm: float
    low: float
    high: float
    votes: float
    # The peaks that fed it: their indexes, and the beats that each stands for.
    peaks: tuple[int, ...]
    beats: tuple[float, ...]
    in_threes: bool = False  # whether its beat divides in three, as in a shuffle or a waltz's bar
    votes_in_twos: float = 0.0  # what it would have otherwise

    @property
    def is_waltz_bar(self) -> bool:
        return self.in_threes and self.bpm < _FASTEST_BAR_BPM


def read_distance(distance: float, beats: float) -> TempoHypothesis:
    span = SLICES_PER_MINUTE * beats
    return TempoHypothesis(
        beats, span / distance, span / (distance + SLACK_SLICES), span / (distance - SLACK_SLICES)
    )


def beat_counts(distance: float) -> range:
    """Step seven's candidates: the whole numbers of beats that put the BPM in the inner range."""
    minutes = distance / SLICES_PER_MINUTE
    return range(ceil(LOWEST_BPM * minutes - 1e-9), floor(HIGHEST_BPM * minutes + 1e-9) + 1)


def readings(distance: float) -> list[TempoHypothesis]:
    return [read_distance(distance, beats) for beats in beat_counts(distance)]


def reading_votes(peak: Peak, beats: int) -> int:
    """Step eight: one vote, and more for a high peak and for 1, 2, 4 or 8 beats."""
    if not peak.is_voter:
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
            elif peak.is_voter:
                centres.insert(above, bpm)
                slack.insert(above, share)
                members.insert(above, [(index, beats)])
    return [(read_distance(distances[fed[-1][0]], fed[-1][1]), fed) for fed in members]


def vote(peaks: Sequence[Peak]) -> list[Bin]:
    """As published: each reading votes for the bin that it falls into. Best bin first."""
    bins = []
    for reading, fed in gather(enumerate(peaks)):
        indexes, beats = zip(*fed, strict=True)
        votes = sum(reading_votes(peaks[index], count) for index, count in fed)
        bins.append(Bin(reading.bpm, reading.low, reading.high, votes, indexes, beats))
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
    distances, heights, _, is_voter = np.array(peaks, dtype=np.float64).T
    ballots = is_voter * (heights - mean) / (heights.max() - mean)
    ballots *= np.exp(-distances / (_FADE_SECONDS * SLICES_PER_SECOND))
    bpms = np.array([reading.bpm for reading in ranges])
    twos, threes = (_tally(bpms, way, distances, ballots) for way in (_IN_TWOS, _IN_THREES))
    votes = np.maximum(twos.votes, threes.votes)
    bins = []
    for row in np.argsort(-votes, kind="stable")[:KEPT_BINS].tolist():
        tally = threes if threes.votes[row] > twos.votes[row] else twos
        fed = np.flatnonzero(tally.fits[row])
        feeds = tuple(fed.tolist()), tuple(tally.beats[row, fed].tolist())
        _, bpm, low, high_end = ranges[row]
        best, in_twos = max(float(votes[row]), 0.0), max(float(twos.votes[row]), 0.0)
        bins.append(Bin(bpm, low, high_end, best, *feeds, tally is threes, in_twos))
    return bins


class _Tally(NamedTuple):
    votes: Floats  # (bins,)
    fits: Floats  # (bins, peaks): from 1 on a step of the bin's grid to 0 at the slack
    beats: Floats  # (bins, peaks): that step, in beats


def _tally(bpms: Floats, division: Division, distances: Floats, ballots: Floats) -> _Tally:
    beat_slices = SLICES_PER_MINUTE / bpms
    step = beat_slices[:, None] / division.steps_per_beat
    counts = np.rint(distances / step)
    fits = np.maximum(1 - ((counts * step - distances) / SLACK_SLICES) ** 2, 0)
    votes = (fits * division.weights.take(counts.astype(np.intp), mode="wrap")) @ ballots
    # Some peaks fit any grid by chance; 4/3 of the slack is the area under `fits`.
    chance = division.weights.mean() * (4 / 3 * SLACK_SLICES) / step[:, 0] * ballots.sum()
    # What is left of chance grows with the root of the number of beats, so a fast bin needs more.
    votes = (votes - chance) * np.sqrt(beat_slices / SLICES_PER_SECOND)
    return _Tally(votes, fits, counts / division.steps_per_beat)
