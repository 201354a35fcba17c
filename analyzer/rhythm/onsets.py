"""Onset strength over time, which tells exactly when the sounds of a track begin."""

from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats, autocorrelation, sample, vertex
from analyzer.rhythm.metre import fit_tempo, snap

# A tempo that is fitted anew is already right to within this share.
_REFIT_WITHIN = 0.002
# The attack that makes a beat lies this near to where the beat is heard.
_ATTACK_REACH_SECONDS = 0.03


class OnsetCurves(NamedTuple):
    rate: int  # frames a second
    bands: Floats  # (bands, frames) onset strength, normalized for loudness
    envelope: Floats  # (frames,) the mean of the bands, less its moving mean
    attack: Floats  # (frames,) an onset curve that is not compressed, and so has the finest timing
    delay: float = 0.0  # seconds by which the curves peak after a sound begins

    def between(self, first_frame: int, stop_frame: int) -> "OnsetCurves":
        """From one frame up to another."""
        frames = slice(first_frame, stop_frame)
        curves = self.bands[:, frames], self.envelope[frames], self.attack[frames]
        return OnsetCurves(self.rate, *curves, self.delay)

    def shift_to_attacks(self, beats: Floats) -> float:
        """The seconds by which to move all `beats` alike, to where their sounds begin."""
        reach = max(1, round(_ATTACK_REACH_SECONDS * self.rate))
        frames = beats[:, None] * self.rate + np.arange(-reach, reach + 1)
        heights = sample(self.attack, frames).sum(axis=0)
        if not heights.any():
            return 0.0
        return (vertex(heights, int(heights.argmax())) - reach) / self.rate - self.delay

    def refined_tempo(self, bpm: float, spans: list[tuple[float, float]]) -> float:
        """The tempo near `bpm` at which the onsets repeat within each (start, end) of `spans`.

        Repeats from one span to another are not used, since a splice may lie between them.
        The result is rounded to a whole or half BPM if the beats still fit that.
        """
        parts = [
            self.envelope[max(0, round(start * self.rate)) : round(end * self.rate)]
            for start, end in spans
        ]
        similarity = np.zeros(max(len(part) for part in parts))
        for part in parts:
            similarity[: len(part)] += autocorrelation(part)
        fit = fit_tempo(similarity / (similarity[0] + 1e-9), self.rate, bpm, within=_REFIT_WITHIN)
        return snap(fit, len(similarity) / self.rate)
