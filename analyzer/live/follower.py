"""From each tick's estimate of the tempo to the one that is shown, and the settings for that."""

from collections import deque
from typing import NamedTuple

from analyzer.limit import Limit
from analyzer.live.evidence import Estimate
from analyzer.rhythm.ratios import nearest_octave, same_pulse

TICKS_PER_SECOND = 4

# The weight of each new reading in the one that is shown.
SMOOTHING = {"low": 0.3, "medium": 0.15, "high": 0.05}
# From this stability on, a DJ can mix by the tempo that is shown.
STABLE = 0.8

# A change beyond the hysteresis must be found on so many ticks in a row.
_JUMP_TICKS = TICKS_PER_SECOND
# A cross-rhythm seldom leads the estimate astray for more than four or five seconds.
_MOST_CREDIT_TICKS = 6 * TICKS_PER_SECOND
# Without the support of the sound, the most credit is gone within two seconds.
_UNSUPPORTED_COST_TICKS = 4
# The highest confidence in a tempo while the stripe reads a relative of it: either may be right.
_MOST_IF_CONTRADICTED = 0.5
# A cross-rhythm is in an exact ratio to the beat, which the next track's tempo seldom is.
_RELATIVE_TOLERANCE = 0.01
# A tempo this share outside the range is shown at its edge, so that the octave does not flicker.
_EDGE_SHARE = 0.003
# An estimate backs the shown tempo in full up to this far from it, and less beyond.
_NEAR_BPM = 0.5
_STABILITY_TICKS = 5 * TICKS_PER_SECOND
_STABLE_WITHIN_BPM = 0.1


class Preset(NamedTuple):
    limit: Limit
    history_seconds: int
    smoothing: str


PRESETS = {
    "any": Preset(Limit(88), 8, "medium"),
    "hip-hop": Preset(Limit(58), 10, "high"),
    "house": Preset(Limit(80), 8, "medium"),
    "techno": Preset(Limit(90), 8, "medium"),
    "dnb": Preset(Limit(110), 6, "low"),
}


class Tuning(NamedTuple):
    high_pass_hz: float = 100  # 0 for none
    min_confidence: float = 0.3  # under this, an estimate does not move the shown tempo
    hysteresis_bpm: float = 2  # a larger change must last, and is then shown with no glide


def is_relative(bpm: float, other: float) -> bool:
    """Whether two tempi are as 2:3, octaves aside, which takes in 3:4."""
    return any(same_pulse(bpm, other * ratio, _RELATIVE_TOLERANCE) for ratio in (2 / 3, 3 / 2))


class Follower:
    """The tempo gains a tick of credit when an estimate agrees with it, and else loses one.

    A passage of dotted notes or triplets looks like a change to a relative tempo, except that it
    ends, and that the beat goes on under it. So a relative takes over once the credit is spent.
    None is spent on a relative while the stripe, which reaches further back, still reads the tempo.
    """

    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self.bpm: float | None = None
        self._credit_ticks = 0
        self._challengers: list[float] = []
        self._recent: deque[float] = deque(maxlen=_STABILITY_TICKS)

    def follow(
        self,
        estimate: Estimate | None,
        smoothing: float,
        is_supported: bool,
        stripe_bpm: float | None = None,
    ) -> float:
        """Move the tempo by this tick's estimate; gives the confidence in the result.

        `is_supported` says whether the sound still bears out `bpm`, even if as the second best.
        `stripe_bpm` is the stripe method's own reading.
        """
        if estimate is None or estimate.confidence < self._tuning.min_confidence:
            self._add_credit(-1)
            self._recent.clear()
            self._challengers.clear()
            return 0.0
        self._recent.append(estimate.bpm)
        self.bpm = self.bpm or estimate.bpm
        agrees = same_pulse(estimate.bpm, self.bpm)
        is_cross_rhythm = is_relative(estimate.bpm, self.bpm)
        is_backed = stripe_bpm is not None and same_pulse(stripe_bpm, self.bpm)
        if agrees:
            self._add_credit(1)
        elif not (is_cross_rhythm and is_backed):
            self._add_credit(-1 if is_supported else -_UNSUPPORTED_COST_TICKS)
        change = nearest_octave(estimate.bpm, self.bpm) - self.bpm
        if abs(change) <= self._tuning.hysteresis_bpm:
            self._challengers.clear()
            self.bpm += smoothing * estimate.confidence * change
        else:
            alike = (bpm for bpm in self._challengers if same_pulse(bpm, estimate.bpm))
            self._challengers = [*alike, estimate.bpm]
            is_held = is_cross_rhythm and (is_backed or self._credit_ticks > 0)
            if len(self._challengers) >= _JUMP_TICKS and not is_held:
                if not agrees:
                    self._credit_ticks = 0
                self.bpm, self._challengers, change = estimate.bpm, [], 0.0
        confidence = estimate.confidence / max(1.0, abs(change) / _NEAR_BPM)
        if stripe_bpm is not None and is_relative(stripe_bpm, self.bpm):
            return min(confidence, _MOST_IF_CONTRADICTED)
        return confidence

    def _add_credit(self, ticks: int) -> None:
        self._credit_ticks = min(max(self._credit_ticks + ticks, 0), _MOST_CREDIT_TICKS)

    def shown(self, limit: Limit) -> float | None:
        """The tempo, which from now on is followed in the octave that the limit gives it."""
        if self.bpm is None:
            return None
        if not limit.lowest * (1 - _EDGE_SHARE) <= self.bpm <= limit.highest * (1 + _EDGE_SHARE):
            self.bpm = limit.fold(self.bpm)
        return min(max(self.bpm, limit.lowest), limit.highest)

    def stability(self) -> float:
        """The share of the last seconds in which the estimate was the tempo that is shown now."""
        if self.bpm is None:
            return 0.0
        errors = [abs(nearest_octave(bpm, self.bpm) - self.bpm) for bpm in self._recent]
        return sum(error <= _STABLE_WITHIN_BPM for error in errors) / _STABILITY_TICKS
