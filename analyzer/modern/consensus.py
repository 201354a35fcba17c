"""The coarse tempo: three chunks if they agree, else the full track; then its relatives."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analyzer.modern.fusion import (
    BPMS,
    POINTS_PER_OCTAVE,
    Evidence,
    centre_of_mass,
    place_of,
    weigh_evidence,
    widen_peaks,
)
from analyzer.modern.onsets import Onsets
from analyzer.rhythm.dsp import Floats, local_maxima
from analyzer.rhythm.metre import self_similarity
from analyzer.rhythm.ratios import nearest_octave
from analyzer.rhythm.spectrum import FRAME_RATE

CHUNK_SECONDS = 15
CHUNK_POSITIONS = (0.0, 0.3, 0.7)

_AGREEMENT = 0.02
_RELATIVES = {"1:1": 1.0, "2:3": 2 / 3, "3:4": 3 / 4}
# A tempo owns the axis this far around itself, and around its octaves.
_OWN_POINTS = round(POINTS_PER_OCTAVE * np.log2(1.02))


class Chunk(NamedTuple):
    start: float
    bpm: float
    strength: float


class Relative(NamedTuple):
    ratio: str  # to the coarse tempo, give or take octaves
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
    for name, ratio in _RELATIVES.items():
        top = int(np.where(_owned(coarse * ratio), evidence.fused, -np.inf).argmax())
        bpm = centre_of_mass(evidence.fused, top)
        relatives.append(Relative(name, bpm, float(evidence.fused[top])))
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
