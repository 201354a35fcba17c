"""The curves that a grid is timed and checked by: the activations, or sharper ones."""

from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats, sample, vertex

# The attack that makes a beat lies this near to where the network puts it.
_NEAR_SECONDS = 0.03


class Timing(NamedTuple):
    rate: int
    bands: Floats  # (bands, frames) onset curves
    onsets: Floats  # (frames,) their mean, centred
    attack: Floats  # (frames,) peaks `delay` seconds after a sound begins
    delay: float = 0.0

    def between(self, start: float, end: float) -> Floats:
        return self.onsets[round(start * self.rate) : round(end * self.rate)]

    def on_the_attack(self, beats: Floats) -> Floats:
        """All beats moved alike, to where their sounds begin."""
        reach = round(_NEAR_SECONDS * self.rate)
        near = beats[:, None] * self.rate + np.arange(-reach, reach + 1)
        heights = sample(self.attack, near).sum(axis=0)
        frames = vertex(heights, int(heights.argmax())) - reach if heights.any() else 0
        return beats + frames / self.rate - self.delay
