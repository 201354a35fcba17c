"""Small array operations that the engines share."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]


def fft_length(at_least: int) -> int:
    """The next length of the form 2**k, 3 * 2**k or 5 * 2**k, which FFTs are quick at."""
    return min(odd << max(0, (at_least - 1) // odd).bit_length() for odd in (1, 3, 5))


def spectrum_of(signal: Floats, length: int) -> NDArray[np.complexfloating[Any, Any]]:
    """The real FFT over the root of its length. Only with a norm does NumPy stay in float32."""
    return np.fft.rfft(signal, length, norm="ortho")


def autocorrelation(signal: Floats, lags: int | None = None) -> Floats:
    """Sums of `signal[t] * signal[t + lag]` for lag 0 to `lags` - 1, along the last axis."""
    lags = signal.shape[-1] if lags is None else lags
    length = fft_length(signal.shape[-1] + lags)
    spectrum = spectrum_of(signal, length)
    spectrum *= spectrum.conj()
    return np.fft.irfft(spectrum, length)[..., :lags] * length


def moving_mean(signal: Floats, radius: int) -> Floats:
    """The mean of the values within `radius` of each place, along the last axis."""
    length = signal.shape[-1]
    sums = np.zeros((*signal.shape[:-1], length + 2 * radius + 1))
    np.cumsum(signal, axis=-1, dtype=np.float64, out=sums[..., radius + 1 : radius + 1 + length])
    sums[..., radius + 1 + length :] = sums[..., radius + length, None]
    means = np.empty(signal.shape, np.result_type(signal.dtype, np.float32))
    np.subtract(sums[..., 2 * radius + 1 :], sums[..., :length], out=means)
    counts = np.full(length, 2 * radius + 1, np.float32)
    missing = np.arange(radius, 0, -1)[:length]
    counts[: len(missing)] -= missing
    counts[::-1][: len(missing)] -= missing
    means /= counts
    return means


def sample(curve: Floats, places: ArrayLike) -> Floats:
    """`curve` at fractional places along its last axis, by straight lines; 0 outside it."""
    places = np.asarray(places, dtype=np.float64)
    if not curve.shape[-1]:
        return np.zeros((*curve.shape[:-1], *places.shape))
    inside = (places >= 0) & (places < curve.shape[-1] - 1)
    below = np.where(inside, places, 0).astype(np.intp)
    left = curve.take(below, axis=-1)
    right = curve.take(below + 1, axis=-1, mode="clip")
    values: Floats = (left + (places - below) * (right - left)) * inside
    return values


def nearest_indices(values: Floats, wanted: Floats) -> Ints:
    """For each of `wanted`, the index of the nearest of the sorted `values`."""
    return np.searchsorted((values[1:] + values[:-1]) / 2, wanted)


def nearest(values: Floats, wanted: Floats) -> Floats:
    """For each of `wanted`, the nearest of the sorted `values`."""
    return values[nearest_indices(values, wanted)]


def distances_to(values: Floats, wanted: Floats) -> Floats:
    """For each of `wanted`, how far it is from the nearest of the sorted `values`."""
    return np.asarray(np.abs(nearest(values, wanted) - wanted))


def local_maxima(curve: Floats) -> Ints:
    """Inner places higher than their left neighbour and at least as high as their right one."""
    return np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:])) + 1


def vertex(curve: Floats, place: int) -> float:
    """The fractional place of the top of a parabola through a maximum and its neighbours."""
    if not 0 < place < len(curve) - 1:
        return float(place)
    left, top, right = curve[place - 1 : place + 2].tolist()
    bend = left - 2 * top + right
    return float(place + (max(-1, min(1, 0.5 * (left - right) / bend)) if bend < 0 else 0.0))


def fold(curve: Floats, period: float, *, bins: int | None = None, origin: float = 0.0) -> Floats:
    """The mean of a curve over one cycle of `period` places that starts at `origin`."""
    bins = bins or max(2, round(period))
    places = (np.arange(len(curve)) - origin) * (bins / period)
    below = np.floor(places)
    upper = np.subtract(places, below, out=places)
    index = below.astype(np.intp) % bins

    def spread(whole: NDArray[Any], upper_part: Floats) -> Floats:
        moved = np.bincount(index, upper_part, bins)
        return np.asarray(whole - moved + np.roll(moved, 1))

    totals = spread(np.bincount(index, curve, bins), curve * upper)
    counts = spread(np.bincount(index, minlength=bins), upper)
    return totals / np.maximum(counts, 1e-9)


def phase_of_peak(cycle: Floats, place: int) -> float:
    """Where a folded curve's peak at `place` has its top, as a share of the cycle."""
    top = place - 1 + vertex(cycle.take([place - 1, place, place + 1], mode="wrap"), 1)
    return top / len(cycle)


def viterbi(gains: Floats, costs: Floats) -> Ints:
    """The states that collect most of `gains[step, state]`, less `costs[step, to, from]`."""
    totals = gains.astype(np.float64)
    for (before, row), step_costs in zip(pairwise(totals), costs[1:], strict=True):
        row += np.maximum.reduce(before - step_costs, axis=1)
    path = [int(totals[-1].argmax())]
    for row, step_costs in zip(totals[-2::-1], costs[:0:-1], strict=True):
        path.append(int((row - step_costs[path[-1]]).argmax()))
    return np.array(path[::-1])
