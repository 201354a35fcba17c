"""Which of a tempo's octaves a listener would count."""

from math import log2
from typing import NamedTuple

import numpy as np

from analyzer.modern.onsets import Onsets, alignment
from analyzer.rhythm.dsp import Floats, sample
from analyzer.rhythm.features import HIGH, LOW, MID
from analyzer.rhythm.ratios import nearest_octave
from analyzer.rhythm.spectrum import FRAME_RATE

SLOWEST = 55
FASTEST = 210
# Enough for a bar at the slowest tempo.
LEVEL_LAGS = 5 * FRAME_RATE


class Terms(NamedTuple):
    """What speaks for or against one octave.

    The drums' terms say how well a band repeats after so many beats of that octave. A count is
    right if the snare and the bass come back with its bars, and too slow if drums fill its gaps.
    """

    alignment: float  # the share of the onsets that lie on its beats
    speed: float  # the octaves by which it is above 120 BPM
    rarity: float  # the square of that
    snare_on_beats: float
    snare_every_two_beats: float
    bass_every_bar: float
    drums_on_eighths: float
    hits_on_sixteenths: float
    hats_on_thirty_seconds: float


# Log-odds, fitted by `python -m training.octave`.
WEIGHTS = Terms(
    alignment=1.0,
    speed=0.4,
    rarity=-0.4,
    snare_on_beats=2.2,
    snare_every_two_beats=3.8,
    bass_every_bar=4.3,
    drums_on_eighths=-2.9,
    hits_on_sixteenths=-2.3,
    hats_on_thirty_seconds=-5.7,
)


class OctaveCandidate(NamedTuple):
    bpm: float
    terms: Terms

    @property
    def score(self) -> float:
        """Between two octaves, its difference is the log-odds."""
        return float(np.dot(WEIGHTS, self.terms))

    @property
    def range_score(self) -> float:
        """The part of `score` that is for being a common tempo."""
        return WEIGHTS.speed * self.terms.speed + WEIGHTS.rarity * self.terms.rarity

    @property
    def alignment_score(self) -> float:
        """The part that is for having onsets on its beats."""
        return WEIGHTS.alignment * self.terms.alignment

    @property
    def drum_score(self) -> float:
        """The part that is for where the kick, the snare and the hats fall."""
        return self.score - self.range_score - self.alignment_score


def rank_octaves(
    bpm: float, *, flux: Floats, levels: Floats, onsets: Onsets
) -> tuple[OctaveCandidate, ...]:
    """The octaves of `bpm`, best first. `flux` and `levels` are self-similarities, by band."""
    bars = np.array([4, 8]) * 60 * FRAME_RATE / nearest_octave(bpm, 120)
    # How well whole bars repeat is the yardstick, so that loose playing is judged alike.
    relative_flux = flux / (max(float(sample(flux.mean(axis=0), bars).mean()), 0) + 0.1)
    candidates = [
        OctaveCandidate(octave, _terms(octave, relative_flux, levels, onsets))
        for octave in (bpm / 4, bpm / 2, bpm, bpm * 2)
        if SLOWEST <= octave <= FASTEST * 1.003
    ]
    return tuple(sorted(candidates, key=lambda candidate: -candidate.score))


def _terms(bpm: float, flux: Floats, levels: Floats, onsets: Onsets) -> Terms:
    def repeats(similarity: Floats, *beats: float) -> float:
        return float(sample(similarity, np.array(beats) * 60 * FRAME_RATE / bpm).mean())

    speed = log2(bpm / 120)
    return Terms(
        alignment=alignment(onsets, bpm, rigid=False),
        speed=speed,
        rarity=speed**2,
        snare_on_beats=repeats(flux[MID], 1, 3),
        # Chords can mask it in the mid band, and hats in the high one.
        snare_every_two_beats=max(repeats(levels[MID], 2), repeats(levels[HIGH], 2)),
        bass_every_bar=repeats(levels[LOW], 4),
        drums_on_eighths=repeats(levels[[LOW, MID]], 0.5, 1.5),
        hits_on_sixteenths=repeats(flux, 0.25, 0.75, 1.25, 1.75),
        hats_on_thirty_seconds=repeats(flux[HIGH], 0.125, 0.375, 0.625, 0.875),
    )
