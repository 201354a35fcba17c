"""What a grid is laid on, whichever engine it comes from."""

from collections.abc import Callable
from typing import NamedTuple

from analyzer.rhythm.dsp import Floats, sample
from analyzer.rhythm.onsets import OnsetCurves


class BeatEvidence(NamedTuple):
    activation: Floats  # (frames,) how likely a beat is in each frame, from 0 to about 1
    rate: int  # frames a second
    # Given the times of some beats, the log-odds for each that it starts a bar.
    downbeat_odds: Callable[[Floats], Floats]
    onsets: OnsetCurves
    sound_span: tuple[float, float]  # when the track first and last sounds
    metres: tuple[int, ...] = (4, 3)  # the beats to a bar that the odds can tell apart

    def activation_at(self, seconds: Floats) -> Floats:
        """Between two frames it is interpolated, and outside the track it is 0."""
        return sample(self.activation, seconds * self.rate)
