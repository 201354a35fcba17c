"""Steps two to nine in order, and among them two to five: beats, their distances, and peaks."""

from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats, Ints, autocorrelation, local_maxima, moving_mean
from analyzer.rhythm.metre import even_out
from analyzer.stripe.bins import Bin, Peak, vote_as_published, vote_by_height
from stripes.stripe import SLICES_PER_SECOND, Stripe

# A beat that weighs less than this share of the heaviest one hardly counts.
STRONG_BEAT_SHARE = 0.55
# Rises are measured above this share of the mean level, so that near-silence cannot shout.
_FLOOR_SHARE = 0.2
# Keeps the compare level from underflowing in a long silence.
_LOG_OF_SILENCE = -100

# Beats next to each other, or one slice apart, are one smeared sound.
SHORTEST_DISTANCE = 3
_TREND_RADIUS_SLICES = 30
# In the default form, high peaks open the bins. More than so many would only cost time.
_MOST_HIGH_PEAKS = 24


class Beats(NamedTuple):
    compare_level: Floats  # for each slice, in stripe units
    weights: Floats  # for each slice; 0 where there is no beat


def pick_beats(stripe: Stripe, *, decay: float, accents: Floats | None = None) -> Beats:
    """A level above the compare level is a beat and becomes the compare level, which then decays.

    Given `accents`, one for each slice, a beat counts by its own; otherwise each counts 1.
    """
    # In logarithms the decay is a straight slope, which turns the rule into a running maximum.
    slope = np.arange(len(stripe)) * np.log(decay)
    with np.errstate(divide="ignore"):
        tilted = np.log(stripe, dtype=np.float64) - slope
    highest = np.maximum.accumulate(tilted)
    is_beat = tilted > np.concatenate(([-np.inf], highest[:-1]))
    weights = is_beat.astype(np.float64) if accents is None else is_beat * accents
    return Beats(np.exp(np.maximum(highest + slope, _LOG_OF_SILENCE)), weights)


def rises(stripe: Stripe, *, over_slices: int = 1) -> Floats:
    """How far each log level lies above the mean of the slices before it.

    The result is evened out between loud and calm passages.
    """
    if not stripe.any():
        return np.zeros(len(stripe))
    level = np.log(stripe + _FLOOR_SHARE * stripe.mean())
    earlier = np.concatenate((np.full(over_slices, level[0]), level[:-1]))
    before = np.convolve(earlier, np.full(over_slices, 1 / over_slices), "valid")
    return even_out(np.maximum(level - before, 0), SLICES_PER_SECOND)


def accents(stripe: Stripe) -> Floats:
    """What a beat on each slice weighs in the default form.

    Over two slices, a soft attack, or one that a slice's edge splits, shows at its full height.
    The root keeps a few loud hits from outvoting the pulse.
    """
    return np.sqrt(rises(stripe, over_slices=2))


class Method(NamedTuple):
    """The constants that the description leaves open, chosen on the corpus."""

    classic: bool
    decay: float  # share of the compare level that is left after one slice
    voting_seconds: float
    refining_seconds: float
    second_level: float  # how far the second compare level lies from the first towards the top
    corrects_double_bars: bool = True


CLASSIC = Method(classic=True, decay=0.96, voting_seconds=8, refining_seconds=15, second_level=0.7)
IMPROVED = Method(
    classic=False, decay=0.95, voting_seconds=20, refining_seconds=30, second_level=0.4
)


class Thresholds(NamedTuple):
    mean: float
    first: float  # a peak above this is significant
    second: float  # a peak above this is a high one


class Voting(NamedTuple):
    beats: Beats
    histogram: Floats
    corrected: Floats  # the histogram that the peaks are taken from
    thresholds: Thresholds
    peaks: tuple[Peak, ...]
    bins: tuple[Bin, ...]  # most votes first


def count_votes(stripe: Stripe, method: Method) -> Voting:
    """Steps two to nine, on a stripe that is taken to have one tempo."""
    is_default = not method.classic
    beats = pick_beats(stripe, decay=method.decay, accents=accents(stripe) if is_default else None)

    # Beyond two thirds of a short track too few pairs are left to count.
    longest = min(round(method.refining_seconds * SLICES_PER_SECOND), len(stripe) * 2 // 3)
    histogram = count_distances(beats.weights, longest=longest)
    if is_default:
        histogram = level_out(histogram)
    corrected = correct_double_bars(histogram) if method.corrects_double_bars else histogram

    thresholds = find_thresholds(corrected, second_level=method.second_level, generous=is_default)
    peaks = significant_peaks(
        corrected,
        thresholds,
        voting_seconds=method.voting_seconds,
        uncorrected=histogram if is_default else None,
    )
    bins = vote_by_height(peaks, mean=thresholds.mean) if is_default else vote_as_published(peaks)
    return Voting(beats, histogram, corrected, thresholds, tuple(peaks), tuple(bins))


def count_distances(weights: Floats, *, longest: int) -> Floats:
    """For each distance up to `longest` slices, the pairs of beats that lie so far apart.

    `weights` has one value a slice. A pair counts the product of its two weights.
    """
    if not len(weights):
        return np.zeros(1)
    # Rounding removes the FFT's dust, so that whole counts are whole.
    histogram = np.abs(np.round(autocorrelation(weights, longest + 1), 6))
    histogram[0] = 0
    return histogram


def mean_height(histogram: Floats) -> float:
    """Over the distances that are long enough to count."""
    counted = histogram[SHORTEST_DISTANCE:]
    return float(counted.mean()) if len(counted) else 0.0


def correct_double_bars(histogram: Floats) -> Floats:
    """Where a peak's taller neighbour is above the mean, move that excess onto the peak."""
    mean = mean_height(histogram)
    corrected = histogram.copy()
    peaks = peak_columns(histogram)
    neighbours = np.where(histogram[peaks - 1] > histogram[peaks + 1], peaks - 1, peaks + 1)
    # A column between two peaks gives its excess once, to the first.
    neighbours, first = np.unique(neighbours, return_index=True)
    excess = np.maximum(histogram[neighbours] - mean, 0) * (neighbours >= SHORTEST_DISTANCE)
    corrected[peaks[first]] += excess
    corrected[neighbours] -= excess
    return corrected


def level_out(histogram: Floats) -> Floats:
    """Remove the slow slope and swell, which say nothing of tempo, and keep the mean."""
    counted = histogram[SHORTEST_DISTANCE:]
    level = np.zeros(len(histogram))
    if len(counted):
        trend = moving_mean(counted, _TREND_RADIUS_SLICES)
        level[SHORTEST_DISTANCE:] = np.maximum(counted - trend + counted.mean(), 0)
    return level


def find_thresholds(
    histogram: Floats, *, second_level: float, generous: bool = False
) -> Thresholds:
    """Half the maximum; or midway from the mean to the maximum, if the mean is above that half.

    `generous` lets every peak above the mean through, for votes that go by height. The second
    level then rises until only a few peaks are above it.
    """
    mean = mean_height(histogram)
    top = float(histogram[SHORTEST_DISTANCE:].max(initial=0))
    if not generous:
        first = (mean + top) / 2 if mean > top / 2 else top / 2
        return Thresholds(mean, first, first + second_level * (top - first))
    second = mean + second_level * (top - mean)
    tallest_first = np.sort(histogram[peak_columns(histogram)])[::-1]
    # Peaks as tall as the last that is let through stay above the level with it.
    too_many = tallest_first[_MOST_HIGH_PEAKS:]
    if len(too_many):
        lower = too_many[too_many < tallest_first[_MOST_HIGH_PEAKS - 1]]
        second = float(lower.max(initial=second))
    return Thresholds(mean, mean, second)


def peak_columns(histogram: Floats, *, above: float = 0.0) -> Ints:
    """The distances at which the histogram tops both its neighbours and a level."""
    places = local_maxima(histogram)
    return places[(places >= SHORTEST_DISTANCE) & (histogram[places] > above)]


def significant_peaks(
    corrected: Floats,
    thresholds: Thresholds,
    *,
    voting_seconds: float,
    uncorrected: Floats | None = None,
) -> list[Peak]:
    """Peaks above the first level. Given the `uncorrected` histogram, they lie between slices."""
    places = peak_columns(corrected, above=thresholds.first)
    distances = places.astype(np.float64)
    if uncorrected is not None:
        left, top, right = (uncorrected[places + step] for step in (-1, 0, 1))
        # A true distance between two slices is shared out between them by nearness.
        base = np.minimum(left, right)
        shift = (right - left) / np.maximum(top + left + right - 3 * base, 1e-12)
        distances += np.clip(shift, -0.5, 0.5)
    last_voter = voting_seconds * SLICES_PER_SECOND
    return [
        Peak(distance, height, height > thresholds.second, distance <= last_voter)
        for distance, height in zip(distances.tolist(), corrected[places].tolist(), strict=True)
    ]
