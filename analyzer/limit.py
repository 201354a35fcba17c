"""The limit: the range of tempi that a DJ wants to see, and how a grid is moved into it.

1. The grid is cut into parts. A drift or a ramp lies within one part, and each track of a
   mix has its own.
2. Each part moves as a whole, so it keeps one octave even where it leaves the range.
3. The part that holds the headline BPM moves as that does. Any other moves as its median does.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from math import isclose, sqrt
from numbers import Real

from analyzer.grid.beatgrid import TempoRun, median_bpm
from analyzer.rhythm.ratios import into_limit
from stripes.errors import InvalidValueError

# Where a limit may start. It may end at up to twice the highest start.
LOWEST_LIMIT = 20
HIGHEST_LIMIT = 300

# A limit as a caller gives it: 80, "70-180", (70, 180), or none.
LimitSetting = float | str | tuple[float, float] | None

_NUMBER = r"[-+]?\d+(?:\.\d*)?"
_NUMBER_OR_RANGE = re.compile(rf"({_NUMBER})(?:\s*(?:[-–—:]|\.\.|to)\s*({_NUMBER}))?\s*(?:bpm)?")
_TWO_NUMBERS_WITH_A_COMMA = re.compile(r"(\d+(?:\.\d+)?)\s*,(\s*)(\d+(?:\.\d+)?)\s*(?:bpm)?")

# A tempo that holds this long is steady, and no step of a ramp.
_STEADY_SECONDS = 30
# The largest change of tempo from one step of a ramp to the next, as a share.
_RAMP_STEP = 0.12
# The same between two steady tempi. A drift that is slow enough to have them changes by less.
_DRIFT_STEP = 0.01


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
        """The slowest tempo that stays as it is."""
        if self.end is None or self.end >= 2 * self.start:
            return self.start
        # A narrower range stands for the octave that is centred on it.
        centre = sqrt(self.start * self.end)
        return centre / sqrt(2)

    @property
    def highest(self) -> float:
        """The fastest tempo that stays as it is."""
        return max(self.end or 0, 2 * self.lowest)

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
        text = _with_comma_read(setting)
    else:
        raise _not_a_limit(setting)
    found = _NUMBER_OR_RANGE.fullmatch(text.strip().lower().replace(",", "."))
    if not found:
        raise _not_a_limit(setting)
    start, end = found.groups()
    return float(start), float(end) if end else None


def _with_comma_read(text: str) -> str:
    """With a dash for a comma that parts two ends, as in 70,180. That of 87,5 is a decimal one."""
    found = _TWO_NUMBERS_WITH_A_COMMA.fullmatch(text.strip().lower())
    if not found:
        return text
    start, space, end = found.groups()
    # Nobody writes a limit with three decimals, or with a space after its decimal comma.
    could_be_decimals = len(end) <= 2 and not space and "." not in start
    if not could_be_decimals:
        return f"{start}-{end}"
    if float(end) > float(start):
        raise InvalidValueError(
            f"the limit {text!r} could be one number or two: write {start}.{end} or {start}-{end}"
        )
    return text


def _not_a_limit(setting: object) -> InvalidValueError:
    return InvalidValueError(
        f"the limit must be a BPM from {LOWEST_LIMIT} to {HIGHEST_LIMIT},"
        f" or a range from one, such as 70-180, not {setting!r}"
    )


def octave_factors(runs: Sequence[TempoRun], headline: float, limit: Limit) -> list[float]:
    """For each segment, the power of two by which the limit multiplies its BPM."""
    if not runs:
        return []
    nearest_to_headline = min(runs, key=lambda run: abs(run.bpm - headline))
    factors: list[float] = []
    for part in _parts(runs):
        segments = [segment for run in part for segment in run.segments]
        bpm = median_bpm(segments, part[-1].end)
        # The headline's tempo may return in a later part, as after a half-time section.
        if nearest_to_headline in part or isclose(bpm, headline, rel_tol=_DRIFT_STEP):
            bpm = headline
        factors += [limit.fold(bpm) / bpm] * len(segments)
    return factors


def _parts(runs: Sequence[TempoRun]) -> list[list[TempoRun]]:
    """The runs, cut wherever the tempo jumps by more than a drift or a ramp does."""
    parts = [[runs[0]]]
    for before, after in pairwise(runs):
        both_steady = all(run.end - run.start >= _STEADY_SECONDS for run in (before, after))
        if isclose(before.bpm, after.bpm, rel_tol=_DRIFT_STEP if both_steady else _RAMP_STEP):
            parts[-1].append(after)
        else:
            parts.append([after])
    return parts
