"""Which of a tempo's octaves a listener would count."""

from math import log2
from typing import NamedTuple

import numpy as np

from analyzer.modern.onsets import Onsets, alignment
from analyzer.rhythm.dsp import Floats, sample
from analyzer.rhythm.features import HIGH, LOW, MID
from analyzer.rhythm.ratios import nearest_octave
from analyzer.rhythm.spectrum import FRAME_RATE

SLOWEST, FASTEST = 55, 210
LEVEL_LAGS = 2 * FRAME_RATE

# Log-odds. Fitted to the corpus with each clip counted three times, since slow music is scarce
# in it, then rounded, with the favourite tempo set a little lower for hip-hop's sake.
_FAVOURITE_BPM = 85
_RANGE_WEIGHT = 1.2
_ALIGNMENT_WEIGHT = 1.0
_SNARE_ON_BEATS = 2.0
_DRUMS_ON_HALVES = -4.0
_HITS_ON_SIXTEENTHS = -4.0
_HATS_ON_THIRTY_SECONDS = -3.5


class OctaveCandidate(NamedTuple):
    bpm: float
    range_bonus: float
    alignment: float
    drums: float

    @property
    def score(self) -> float:
        return self.range_bonus + self.alignment + self.drums


def rank_octaves(
    bpm: float, *, flux: Floats, levels: Floats, onsets: Onsets
) -> tuple[OctaveCandidate, ...]:
    """The octaves of `bpm`, best first. `flux` and `levels` are self-similarities, by band."""
    bars = np.array([4, 8]) * 60 * FRAME_RATE / nearest_octave(bpm, 120)
    # How well whole bars repeat is the yardstick, so that loose playing is judged alike.
    relative_flux = flux / (max(float(sample(flux.mean(axis=0), bars).mean()), 0) + 0.1)
    candidates = [
        OctaveCandidate(
            octave,
            -_RANGE_WEIGHT * log2(octave / _FAVOURITE_BPM) ** 2,
            _ALIGNMENT_WEIGHT * alignment(onsets, octave, rigid=False),
            _drum_score(octave, relative_flux, levels),
        )
        for octave in (bpm / 4, bpm / 2, bpm, bpm * 2)
        if SLOWEST <= octave <= FASTEST * 1.003
    ]
    return tuple(sorted(candidates, key=lambda candidate: -candidate.score))


def _drum_score(bpm: float, flux: Floats, levels: Floats) -> float:
    """The kick, snare and hat heuristic: a count is too slow if drums fill its subdivisions."""

    def repeats(similarity: Floats, *beats: float) -> float:
        return float(sample(similarity, np.array(beats) * 60 * FRAME_RATE / bpm).mean())

    return (
        _SNARE_ON_BEATS * repeats(flux[MID], 1, 3)
        + _DRUMS_ON_HALVES * repeats(levels[[LOW, MID]], 0.5, 1.5)
        + _HITS_ON_SIXTEENTHS * repeats(flux, 0.25, 0.75, 1.25, 1.75)
        + _HATS_ON_THIRTY_SECONDS * repeats(flux[HIGH], 0.125, 0.375, 0.625, 0.875)
    )
