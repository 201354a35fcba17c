"""Steps four and six to nine: peaks are read as tempi, which open and narrow bins, and vote."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from math import ceil, floor, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analyzer.rhythm.dsp import Floats
from stripes.stripe import SLICES_PER_SECOND

SLICES_PER_MINUTE = 60 * SLICES_PER_SECOND
# Either beat of a pair may lie anywhere in its slice.
SLACK_SLICES = 0.8
# The tempi that the published method tries.
LOWEST_BPM = 50
HIGHEST_BPM = 160
# The default form tries the top octave of those alone, since that holds every pulse once.
_LOWEST_OF_ONE_OCTAVE_BPM = HIGHEST_BPM / 2

HIGH_PEAK_VOTES = 3
POWER_OF_TWO_VOTES = 2

# A player drifts, so a peak's vote falls to 1/e over this distance.
_FADE_SECONDS = 10
# Under this, a tempo whose beat divides in three is taken for the bar of a waltz.
_FASTEST_BAR_BPM = 67
WALTZ_BEATS = 3


class Reading(NamedTuple):
    """The tempo that a distance means if it spans `beats` beats, and the range that is in."""

    beats: float
    bpm: float
    low: float
    high: float


class Peak(NamedTuple):
    distance: float  # in slices
    height: float
    is_high: bool
    is_voter: bool  # False in the zone that only refines


class Visit(NamedTuple):
    """A peak that set a bin's range, and the beats that it was read as."""

    peak: int
    beats: float


class Bin(NamedTuple):
    bpm: float
    low: float
    high: float
    votes: float
    visits: tuple[Visit, ...]  # the first opened it, and each later one narrowed it
    # One value for each peak of the histogram:
    votes_by_peak: Floats
    beats_by_peak: Floats  # what the peak is on this bin's grid; 0 if it lies off that
    is_waltz: bool = False  # whether it won its votes as bars of three of its beats
    votes_in_twos: float = 0.0  # what it has if no beat is divided in three

    def scaled(self, factor: float) -> "Bin":
        """The same bin, with `factor` times as many beats in every distance."""
        return self._replace(
            bpm=self.bpm * factor,
            low=self.low * factor,
            high=self.high * factor,
            visits=tuple(Visit(peak, beats * factor) for peak, beats in self.visits),
            beats_by_peak=self.beats_by_peak * factor,
        )


def read_distance(distance: float, beats: float) -> Reading:
    """Steps four and six: `beats` beats in `distance` slices, give or take the slack."""
    span = SLICES_PER_MINUTE * beats
    return Reading(
        beats, span / distance, span / (distance + SLACK_SLICES), span / (distance - SLACK_SLICES)
    )


def beat_counts(distance: float, lowest_bpm: float = LOWEST_BPM) -> range:
    """The whole numbers of beats that make a distance a tempo from `lowest_bpm` to 160."""
    minutes = distance / SLICES_PER_MINUTE
    return range(ceil(lowest_bpm * minutes - 1e-9), floor(HIGHEST_BPM * minutes + 1e-9) + 1)


class _OpenBins:
    """The bins during a scan, in order of tempo."""

    def __init__(self) -> None:
        self._centres: list[float] = []
        self._slacks: list[float] = []  # each range, as a share of its tempo
        self.visits: list[list[Visit]] = []

    def narrow(self, bpm: float, slack: float, visit: Visit) -> bool:
        """Give the reading to the nearest bin whose range holds it. False if there is none."""
        above = bisect_left(self._centres, bpm)
        home, least_away = None, 1.0
        for index in range(max(0, above - 1), min(len(self._centres), above + 1)):
            away = abs(self._centres[index] / bpm - 1)
            if away <= self._slacks[index] and away < least_away:
                home, least_away = index, away
        if home is None:
            return False
        self._centres[home], self._slacks[home] = bpm, slack
        self.visits[home].append(visit)
        return True

    def open(self, bpm: float, slack: float, visit: Visit) -> None:
        index = bisect_left(self._centres, bpm)
        self._centres.insert(index, bpm)
        self._slacks.insert(index, slack)
        self.visits.insert(index, [visit])


def scan(peaks: Iterable[tuple[int, Peak]], *, one_octave: bool = False) -> list[list[Visit]]:
    """Step seven: read numbered peaks from left to right. Gives the visits to each bin.

    A reading inside a bin's range replaces that range by its own, narrower one. Any other
    reading opens a bin, unless its peak lies in the zone that only refines. With `one_octave`,
    a tempo and its double share a bin.
    """
    bins = _OpenBins()
    lowest_bpm = _LOWEST_OF_ONE_OCTAVE_BPM if one_octave else LOWEST_BPM
    for index, peak in peaks:
        slack = SLACK_SLICES / peak.distance
        for beats in beat_counts(peak.distance, lowest_bpm):
            bpm = SLICES_PER_MINUTE / peak.distance * beats
            if bins.narrow(bpm, slack, Visit(index, beats)):
                continue
            if one_octave:
                # The two ends of the octave are one pulse: 80.1 belongs in a bin at 159.9.
                factor = 2 if bpm < lowest_bpm * sqrt(2) else 1 / 2
                if bins.narrow(bpm * factor, slack, Visit(index, beats * factor)):
                    continue
            if peak.is_voter:
                bins.open(bpm, slack, Visit(index, beats))
    return bins.visits


def reading_votes(peak: Peak, beats: float) -> int:
    """Step eight as published: one vote, and more for a high peak and for 1, 2, 4 or 8 beats."""
    if not peak.is_voter:
        return 0
    by_height = HIGH_PEAK_VOTES if peak.is_high else 1
    return by_height * (POWER_OF_TWO_VOTES if beats in (1, 2, 4, 8) else 1)


def vote_as_published(peaks: Sequence[Peak]) -> list[Bin]:
    """Each reading votes for the bin that it falls into. The best bin comes first."""
    bins = []
    for visits in scan(enumerate(peaks)):
        votes_by_peak, beats_by_peak = np.zeros((2, len(peaks)))
        for peak, beats in visits:
            votes_by_peak[peak] += reading_votes(peaks[peak], beats)
            beats_by_peak[peak] = beats
        _, bpm, low, high = _last_reading(visits, peaks)
        votes = float(votes_by_peak.sum())
        bins.append(Bin(bpm, low, high, votes, tuple(visits), votes_by_peak, beats_by_peak))
    return sorted(bins, key=lambda bin_: -bin_.votes)


class _Division(NamedTuple):
    """A way to divide the beat, and the weight of a repeat after each count of such steps."""

    steps_per_beat: int
    weights: Floats  # over four beats, and then again from the start


def _division(between_beats: Sequence[float], *, prior: float = 1.0) -> _Division:
    """`between_beats` has the weights of the steps that lie between two beats."""
    # Whole bars repeat most faithfully, then half bars, then beats.
    bar = [weight for on_beat in (1.0, 0.6, 0.7, 0.6) for weight in (on_beat, *between_beats)]
    return _Division(len(between_beats) + 1, prior * np.array(bar))


_IN_TWOS = _division((0.15, 0.25, 0.15))
# Straight eighths fit a triplet grid at 2/3 of their tempo too, so threes must win clearly.
_IN_THREES = _division((0.25, 0.25), prior=0.85)


class _Way(NamedTuple):
    """A way to count every bin's pulse. A bin keeps the one that gives it most votes."""

    division: _Division
    factors: Floats  # on each bin's tempo
    applies: NDArray[np.bool_]  # for each bin
    is_waltz: bool = False


class _Tally(NamedTuple):
    """Both have a row for each bin, and a column for each peak."""

    votes: Floats
    beats: Floats


def vote_by_height(peaks: Sequence[Peak], *, mean: float) -> list[Bin]:
    """The default form: high peaks open and narrow the bins, and all peaks vote by their height.

    A peak votes for each bin on whose grid it lies, even for one that opens later. So a bin cannot
    lose its votes to one stray reading. The best bin comes first.
    """
    high_peaks = ((index, peak) for index, peak in enumerate(peaks) if peak.is_high)
    visits_by_bin = scan(high_peaks, one_octave=True)
    if not visits_by_bin:
        return []
    ranges = [_last_reading(visits, peaks) for visits in visits_by_bin]
    bpms = np.array([reading.bpm for reading in ranges])
    distances = np.array([peak.distance for peak in peaks])
    ballots = _ballots(peaks, mean)

    ways = _ways_to_count(bpms)
    tallies = [_tally(bpms * way.factors, way.division, distances, ballots) for way in ways]
    # A row for each way, and a column for each bin.
    totals = np.array([tally.votes.sum(axis=1) for tally in tallies])
    totals[~np.array([way.applies for way in ways])] = -np.inf
    totals_in_twos = totals[[way.division is _IN_TWOS for way in ways]].max(axis=0)

    bins = []
    for number, best_way in enumerate(totals.argmax(axis=0).tolist()):
        way, tally, reading = ways[best_way], tallies[best_way], ranges[number]
        factor = float(way.factors[number])
        # A bin keeps its own tempo whichever way won, since step ten chooses the octave.
        bin_ = Bin(
            reading.bpm,
            reading.low,
            reading.high,
            votes=max(float(totals[best_way, number]), 0.0),
            visits=tuple(visits_by_bin[number]),
            votes_by_peak=tally.votes[number],
            beats_by_peak=tally.beats[number] / factor,
            is_waltz=way.is_waltz,
            votes_in_twos=max(float(totals_in_twos[number]), 0.0),
        )
        if way.is_waltz:
            # But a waltz's octave is settled here: three beats to each of the bars that won.
            bin_ = bin_.scaled(round(factor * WALTZ_BEATS))
        bins.append(bin_)
    return sorted(bins, key=lambda bin_: -bin_.votes)


def _ways_to_count(bpms: Floats) -> list[_Way]:
    """Each pulse at its tempo and at half of that, in twos and in threes; and as a fast waltz."""
    whole, half = np.ones(len(bpms)), np.full(len(bpms), 1 / 2)
    # A waltz is counted by its bars, which are three beats at the bin's tempo or at twice that.
    bar = np.where(bpms / WALTZ_BEATS >= LOWEST_BPM, 1, 2) / WALTZ_BEATS
    return [
        _Way(_IN_TWOS, whole, applies=bpms >= LOWEST_BPM),
        _Way(_IN_TWOS, half, applies=bpms / 2 >= LOWEST_BPM),
        _Way(_IN_THREES, whole, applies=bpms >= _FASTEST_BAR_BPM),
        _Way(_IN_THREES, half, applies=bpms / 2 >= _FASTEST_BAR_BPM),
        _Way(_IN_THREES, bar, applies=bpms * bar < _FASTEST_BAR_BPM, is_waltz=True),
    ]


def _last_reading(visits: Sequence[Visit], peaks: Sequence[Peak]) -> Reading:
    return read_distance(peaks[visits[-1].peak].distance, visits[-1].beats)


def _ballots(peaks: Sequence[Peak], mean: float) -> Floats:
    """What each peak has to give: its height over the mean, where the tallest has 1, faded."""
    distances, heights, _, is_voter = np.array(peaks, dtype=np.float64).T
    fading = np.exp(-distances / (_FADE_SECONDS * SLICES_PER_SECOND))
    ballots: Floats = is_voter * (heights - mean) / (heights.max() - mean) * fading
    return ballots


def _tally(bpms: Floats, division: _Division, distances: Floats, ballots: Floats) -> _Tally:
    """The votes that each peak gives each tempo, with the beat divided in this way."""
    beat_slices = SLICES_PER_MINUTE / bpms[:, None]
    step = beat_slices / division.steps_per_beat
    steps = np.rint(distances / step)
    # From 1 for a peak right on a step of the grid, to 0 for one that is the slack away from it.
    fits = np.maximum(1 - ((steps * step - distances) / SLACK_SLICES) ** 2, 0)
    weights = fits * division.weights.take(steps.astype(np.intp), mode="wrap")
    # Some peaks fit any grid by chance; 4/3 of the slack is the area under `fits`.
    chance = division.weights.mean() * (4 / 3 * SLACK_SLICES) / step
    # What is left of chance grows with the root of the number of beats, so a fast bin needs more.
    votes = (weights - chance) * ballots * np.sqrt(beat_slices / SLICES_PER_SECOND)
    return _Tally(votes, (fits > 0) * steps / division.steps_per_beat)
