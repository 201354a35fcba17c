"""From the tempo that is heard at each tick to the one that is shown."""

from collections import deque

import numpy as np

from analyzer.limit import Limit
from analyzer.live.evidence import Heard
from analyzer.live.presets import Tuning
from analyzer.rhythm.ratios import nearest_octave, same_pulse

# A change beyond the hysteresis must be heard on so many ticks in a row.
_JUMP_TICKS = 4
# A tempo this share outside the range is shown at its edge, so that the octave does not flicker.
_EDGE_SHARE = 0.003
# What is heard backs the shown tempo in full up to this far from it, and less beyond.
_NEAR_BPM = 0.5
_STABILITY_TICKS = 10
_UNSTABLE_BPM = 10


class Follower:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._bpm: float | None = None
        self._challengers: list[float] = []
        self._recent: deque[float] = deque(maxlen=_STABILITY_TICKS)

    def follow(self, heard: Heard | None, smoothing: float) -> float:
        """Move the tempo by what was just heard; gives the confidence in the result."""
        if heard is None or heard.confidence < self._tuning.min_confidence:
            self._recent.clear()
            self._challengers.clear()
            return 0.0
        self._recent.append(heard.bpm)
        self._bpm = self._bpm or heard.bpm
        change = nearest_octave(heard.bpm, self._bpm) - self._bpm
        if abs(change) <= self._tuning.hysteresis_bpm:
            self._challengers.clear()
            self._bpm += smoothing * heard.confidence * change
        else:
            alike = (bpm for bpm in self._challengers if same_pulse(bpm, heard.bpm))
            self._challengers = [*alike, heard.bpm]
            if len(self._challengers) >= _JUMP_TICKS:
                self._bpm, self._challengers, change = heard.bpm, [], 0.0
        return heard.confidence / max(1.0, abs(change) / _NEAR_BPM)

    def shown(self, limit: Limit) -> float | None:
        """The tempo, within the limit."""
        if self._bpm is None:
            return None
        if not limit.lowest * (1 - _EDGE_SHARE) <= self._bpm <= limit.highest * (1 + _EDGE_SHARE):
            self._bpm = limit.fold(self._bpm)
        return min(max(self._bpm, limit.lowest), limit.highest)

    def stability(self) -> float:
        """1 if the last tempi heard were alike, falling to 0 at a deviation of 10 BPM."""
        if not self._recent:
            return 0.0
        alike = [nearest_octave(bpm, self._bpm or bpm) for bpm in self._recent]
        steadiness = max(0.0, 1 - float(np.std(alike)) / _UNSTABLE_BPM)
        return steadiness * len(self._recent) / _STABILITY_TICKS
