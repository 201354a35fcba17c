"""The limit: the range of tempi that a DJ wants to see, and the ways to write one."""

import re
from contextlib import suppress
from dataclasses import dataclass
from math import sqrt
from numbers import Real

from analyzer.rhythm.ratios import into_limit
from stripes.errors import InvalidValueError

# Where a limit may start. It may end at up to twice the highest start.
LOWEST_LIMIT, HIGHEST_LIMIT = 20, 300

_NUMBER = r"[-+]?\d+(?:[.,]\d*)?"
_NUMBER_OR_RANGE = re.compile(rf"({_NUMBER})(?:\s*(?:[-–—:]|\.\.|to)\s*({_NUMBER}))?\s*(?:bpm)?")


@dataclass(frozen=True)
class Limit:
    """A range of BPM as the user wrote it. Without an `end` it is the octave from `start` up.

    Tempi are moved to between `lowest` and `highest`, which are at least an octave apart, so that
    every tempo has a place there.
    """

    start: float
    end: float | None = None

    @property
    def lowest(self) -> float:
        if self.end is None or self.end >= 2 * self.start:
            return self.start
        # A narrower range stands for the octave that is centred on it.
        centre = sqrt(self.start * self.end)
        return centre / sqrt(2)

    @property
    def highest(self) -> float:
        return max(self.end or 0, 2 * self.lowest)

    @property
    def is_one_octave(self) -> bool:
        return self.highest == 2 * self.lowest

    def fold(self, bpm: float) -> float:
        """`bpm`, halved or doubled as few times as bring it into the range."""
        if bpm < self.lowest:
            return into_limit(bpm, self.lowest)
        if bpm > self.highest:
            return into_limit(bpm, self.highest / 2)
        return bpm

    def stepped(self, step: float) -> "Limit":
        """Both ends moved by `step` BPM, as far as a limit may go. An octave stays an octave."""
        start = min(max(self.start + step, LOWEST_LIMIT), HIGHEST_LIMIT)
        if self.end is None:
            return Limit(start)
        return Limit(start, min(self.end + start - self.start, 2 * HIGHEST_LIMIT))

    def __str__(self) -> str:
        """The text that `parse_limit` reads."""
        return f"{self.start:g}" if self.end is None else f"{self.start:g}-{self.end:g}"


def parse_limit(setting: object) -> Limit | None:
    """A limit as people write it: 80, "80", "70-180", the pair (70, 180), or "none"."""
    if setting is None or str(setting).strip().lower() == "none":
        return None
    start, end = _ends_of(setting)
    if not LOWEST_LIMIT <= start <= HIGHEST_LIMIT:
        raise _not_a_limit(setting)
    # DJ programs write one octave as 88-175, so that its ends do not overlap.
    if end is None or 2 * start - 1 <= end <= 2 * start:
        return Limit(start)
    if not start < end <= 2 * HIGHEST_LIMIT:
        raise InvalidValueError(
            f"the limit must end above its start, and at {2 * HIGHEST_LIMIT} BPM at most,"
            f" not {setting!r}"
        )
    return Limit(start, end)


def _ends_of(setting: object) -> tuple[float, float | None]:
    if isinstance(setting, Real) and not isinstance(setting, bool):
        with suppress(OverflowError):
            return float(setting), None
    if isinstance(setting, list | tuple) and len(setting) == 2:
        text = f"{setting[0]}-{setting[1]}"
    elif isinstance(setting, str):
        text = setting
    else:
        raise _not_a_limit(setting)
    found = _NUMBER_OR_RANGE.fullmatch(text.strip().lower())
    if not found:
        raise _not_a_limit(setting)
    start, end = found.groups()
    return _number(start), _number(end) if end else None


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _not_a_limit(setting: object) -> InvalidValueError:
    return InvalidValueError(
        f"the limit must be a BPM from {LOWEST_LIMIT} to {HIGHEST_LIMIT},"
        f" or a range from one, such as 70-180, not {setting!r}"
    )
