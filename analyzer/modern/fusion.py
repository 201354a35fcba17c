"""The coarse tempo, from three views on one BPM axis: intervals, combs and autocorrelation.

Three chunks decide if they agree, and else the full track. Then its relatives are scored again.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analyzer.modern.onsets import Onsets
from analyzer.rhythm.dsp import Floats, local_maxima, moving_mean, sample
from analyzer.rhythm.metre import LONGEST_BEATS, octave_axis, salience, self_similarity
from analyzer.rhythm.ratios import nearest_octave
from analyzer.rhythm.spectrum import FRAME_RATE

POINTS_PER_OCTAVE = 720
BPMS = octave_axis(60, POINTS_PER_OCTAVE, octaves=2)

MAX_HOPS = 8

_OCTAVE_VOTE = 0.7
_SMOOTHING_POINTS = 6
_KERNEL = np.exp(-0.5 * np.linspace(-3, 3, 6 * _SMOOTHING_POINTS + 1) ** 2)

OFF_BEAT_PENALTY = 0.3

_TEETH = np.arange(1, 9)
_FEEDBACK = 0.8**_TEETH / (0.8**_TEETH).sum()

LONGEST_LAG = round(LONGEST_BEATS * 60 / BPMS[0] * FRAME_RATE)

_INTERVALS_WEIGHT = 0.2
_COMB_WEIGHT = 0.1
# Players are this far off the beat, and it is a swing's worth on a sixteenth.
_LOOSENESS_FRAMES = 2
# A log-normal prior, one octave wide: it settles near ties and overrules nothing.
_PRIOR = np.exp(-0.5 * np.log2(BPMS / 115) ** 2)

CHUNK_SECONDS = 15
CHUNK_POSITIONS = (0.0, 0.3, 0.7)

_AGREEMENT = 0.02
_RELATIVES = (1, 2 / 3, 3 / 4)
# A tempo owns the axis this far around itself, and around its octaves.
_OWN_POINTS = round(POINTS_PER_OCTAVE * np.log2(1.02))


def place_of(bpm: Floats | float) -> Floats:
    """The fractional index of a tempo in `BPMS`."""
    place: Floats = np.log2(bpm / BPMS[0]) * POINTS_PER_OCTAVE
    return place


def centre_of_mass(curve: Floats, peak: int) -> float:
    """The tempo of a peak, from the five points around it."""
    around = slice(max(0, peak - 2), peak + 3)
    mass = curve[around] - curve[around].min()
    return float(mass @ BPMS[around] / mass.sum() if mass.any() else BPMS[peak])


def interval_histogram(onsets: Onsets) -> Floats:
    """Smoothed votes on `BPMS` from each pair of onsets up to `MAX_HOPS` apart.

    A pair's whole interval is read as one beat, and with less weight as half a beat, two or four.
    Dividing it by the hop count would hold only if every onset were a beat.
    """
    histogram = np.zeros(len(BPMS))
    for hop in range(1, min(MAX_HOPS + 1, len(onsets.times))):
        places = np.rint(place_of(60 / (onsets.times[hop:] - onsets.times[:-hop]))).astype(np.intp)
        weights = np.sqrt(onsets.strengths[hop:] * onsets.strengths[:-hop])
        for octaves in (-1, 0, 1, 2):
            moved = places + octaves * POINTS_PER_OCTAVE
            inside = (moved >= 0) & (moved < len(BPMS))
            votes = np.bincount(moved[inside], weights[inside], len(BPMS))
            histogram += votes * (_OCTAVE_VOTE if octaves else 1)
    return np.convolve(histogram, _KERNEL / _KERNEL.sum(), "same")


def comb_bank(similarity: Floats) -> Floats:
    """The output power of a feedback comb at each of `BPMS`, less a share of its off-beat power.

    That power is a decaying sum of the autocorrelation at multiples of the (fractional) period,
    which needs no guess at where the first beat lies.
    """
    periods = (60 * FRAME_RATE / BPMS)[:, None]
    on_beat = sample(similarity, periods * _TEETH)
    off_beat = sample(similarity, periods * (_TEETH - 0.5))
    response: Floats = (on_beat - OFF_BEAT_PENALTY * off_beat) @ _FEEDBACK
    return response


class Evidence(NamedTuple):
    """Curves over `BPMS`."""

    intervals: Floats
    comb: Floats
    salience: Floats  # autocorrelation at the lags of beats and bars
    fused: Floats
    bpm: float  # the top of `fused`
    strength: float  # its height, in standard deviations


def widen_peaks(similarity: Floats) -> Floats:
    """The lags that tempo is judged on, widened to forgive human timing."""
    return moving_mean(similarity[..., :LONGEST_LAG], _LOOSENESS_FRAMES)


def weigh_evidence(similarity: Floats, onsets: Onsets) -> Evidence:
    """`similarity` is loosened and averaged over the bands."""
    intervals = interval_histogram(onsets)
    comb = comb_bank(similarity)
    bars = salience(similarity, FRAME_RATE, BPMS)
    fused = _PRIOR * (
        _standardized(bars)
        + _INTERVALS_WEIGHT * _standardized(intervals)
        + _COMB_WEIGHT * _standardized(comb)
    )
    top = int(fused.argmax())
    return Evidence(intervals, comb, bars, fused, centre_of_mass(fused, top), float(fused[top]))


def _standardized(curve: Floats) -> Floats:
    scores: Floats = (curve - curve.mean()) / (curve.std() + 1e-20)
    return scores


class Chunk(NamedTuple):
    start: float
    bpm: float
    strength: float


class Relative(NamedTuple):
    bpm: float
    score: float


def estimate_chunks(curves: Floats, onsets: Onsets) -> tuple[Chunk, ...]:
    """One estimate for each chunk; none for a track that is hardly longer than a chunk."""
    frames, length = curves.shape[1], CHUNK_SECONDS * FRAME_RATE
    if frames < 1.5 * length:
        return ()
    chunks = []
    for position in CHUNK_POSITIONS:
        first = min(round(position * frames), frames - length)
        start = first / FRAME_RATE
        inside = slice(*np.searchsorted(onsets.times, (start, start + CHUNK_SECONDS)))
        similarity = self_similarity(curves[:, first : first + length], FRAME_RATE).mean(axis=0)
        own = Onsets(onsets.times[inside], onsets.strengths[inside])
        evidence = weigh_evidence(widen_peaks(similarity), own)
        chunks.append(Chunk(start, evidence.bpm, evidence.strength))
    return tuple(chunks)


def consensus(chunks: tuple[Chunk, ...]) -> float | None:
    """The chunks' mean tempo, by strength, if all agree once they are in one octave."""
    if not chunks or min(chunk.strength for chunk in chunks) <= 0:
        return None
    bpms = [nearest_octave(chunk.bpm, chunks[0].bpm) for chunk in chunks]
    if max(bpms) / min(bpms) - 1 > _AGREEMENT:
        return None
    return float(np.average(bpms, weights=[chunk.strength for chunk in chunks]))


def score_relatives(evidence: Evidence, coarse: float) -> tuple[Relative, ...]:
    """The coarse tempo and its 2:3 and 3:4 relatives, judged on the full track; best first."""
    relatives = []
    for ratio in _RELATIVES:
        top = int(np.where(_owned(coarse * ratio), evidence.fused, -np.inf).argmax())
        relatives.append(Relative(centre_of_mass(evidence.fused, top), float(evidence.fused[top])))
    return tuple(sorted(relatives, key=lambda relative: -relative.score))


def rivals(evidence: Evidence, bpm: float, count: int = 3) -> list[tuple[float, float]]:
    """(BPM, share of the winner's score) of the best tempi that are no octave of one another."""
    taken = _owned(bpm)
    winner = max(float(evidence.fused[taken].max()), 1e-9)
    peaks = local_maxima(evidence.fused)
    found: list[tuple[float, float]] = []
    for peak in peaks[np.argsort(-evidence.fused[peaks])].tolist():
        if len(found) < count and not taken[peak] and evidence.fused[peak] > 0:
            found.append(
                (centre_of_mass(evidence.fused, peak), float(evidence.fused[peak] / winner))
            )
            taken |= _owned(float(BPMS[peak]))
    return found


def _owned(bpm: float) -> NDArray[np.bool_]:
    away: Floats = (np.arange(len(BPMS)) - place_of(bpm) + _OWN_POINTS) % POINTS_PER_OCTAVE
    return np.asarray(away <= 2 * _OWN_POINTS)
