"""One correction: as a person states it, and in the JSON of the store and its backups."""

import json
import re
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, Self

from analyzer.grid import edits
from analyzer.grid.beatgrid import BeatGrid, Segment
from analyzer.grid.edits import FASTEST_BPM, SLOWEST_BPM
from analyzer.limit import HIGHEST_LIMIT, LOWEST_LIMIT
from analyzer.result import Analysis, grid_of
from analyzer.trust import NOT_CONFIRMED, Doubt
from stripes.errors import FileError, InvalidValueError
from stripes.system.disk import read_lines

# Raise it with any change that an older release would misread, and go on reading the older ones.
FORMAT = 2
_UNCONFIRMED_CONFIDENCE = 0.5
_LATEST_SECONDS = 1e6
_MOST_BEATS_PER_BAR = 32
_NOT_BLANK = re.compile(r"\S")


class Correction(NamedTuple):
    """A whole answer, so that no later engine has a say in it."""

    grid: BeatGrid
    confirmed: bool = True  # False for an edit in the view that the user has not signed off

    @property
    def format(self) -> int:
        """The oldest format that can hold it. Format 1 has only confirmed corrections."""
        return 1 if self.confirmed else 2


class Record(NamedTuple):
    fingerprint: str
    correction: Correction
    path: str  # where the file was when it was corrected; for people, not for finding it
    saved: datetime

    def to_json(self) -> dict[str, Any]:
        return {
            "format": self.correction.format,
            "path": self.path,
            "bpm": self.correction.grid.bpm,
            "segments": [asdict(segment) for segment in self.correction.grid.segments],
            "fingerprint": self.fingerprint,
            "saved": self.saved.isoformat(),
        } | ({} if self.correction.confirmed else {"confirmed": False})

    @classmethod
    def from_json(cls, facts: object) -> Self:
        """Raises `ValueError` with the cause, for anything but a whole and sensible record."""
        if (version := _number(facts, "format", 1, 1e9, whole=True)) > FORMAT:
            raise NewerFormatError(int(version))
        fingerprint = _field(facts, "fingerprint", str)
        if not re.fullmatch(r"[0-9a-f]{16}-[0-9a-f]{32}(\+\d\.\d+)?", fingerprint):
            raise ValueError(f"{fingerprint!r} is no fingerprint")
        segments = tuple(map(_segment, _field(facts, "segments", list)))
        if not segments or any(a.start >= b.start for a, b in pairwise(segments)):
            raise ValueError("'segments' must hold at least one, and each after the one before")
        confirmed = version == 1 or _field(facts, "confirmed", bool)
        correction = Correction(
            BeatGrid(_number(facts, "bpm", SLOWEST_BPM, FASTEST_BPM), segments), confirmed
        )
        saved = datetime.fromisoformat(_field(facts, "saved", str))
        saved = saved.replace(tzinfo=saved.tzinfo or UTC)
        return cls(fingerprint, correction, _field(facts, "path", str), saved)


class NewerFormatError(ValueError):
    def __init__(self, version: int) -> None:
        super().__init__(f"from a newer release (format {version}); upgrade stripebpm")


def corrected(analysis: Analysis, correction: Correction | None) -> Analysis:
    """With the user's answer on top. Each engine's own stays."""
    if correction is None:
        return analysis
    edited = replace(
        analysis,
        bpm=correction.grid.bpm,
        segments=correction.grid.segments,
        alternatives=(),
        leading_bars=(),
        reason=None,
        corrected=True,
        confirmed=correction.confirmed,
    )
    if correction.confirmed:
        return replace(
            edited,
            confidence=1.0,
            beat_confidence=1.0,
            grid_confidence=1.0,
            downbeat_confidence=1.0,
            doubts=(),
        )
    # The edit may have been a slip of the finger, so the track needs an ear even if it did not.
    return replace(
        edited,
        beat_confidence=min(analysis.beat_confidence, _UNCONFIRMED_CONFIDENCE),
        grid_confidence=min(analysis.grid_confidence, _UNCONFIRMED_CONFIDENCE),
        downbeat_confidence=min(analysis.downbeat_confidence, _UNCONFIRMED_CONFIDENCE),
        doubts=analysis.doubts or (Doubt(0.0, analysis.duration or 0.0, NOT_CONFIRMED),),
    )


def read_backup(path: Path) -> list[Record]:
    """What `fix --list --json` printed; or, as tools such as jq leave it, indented or an array."""
    text, decoder = "\n".join(read_lines(path)), json.JSONDecoder()
    records: list[Record] = []
    end = 0
    while next_value := _NOT_BLANK.search(text, end):
        start = next_value.start()
        try:
            facts, end = decoder.raw_decode(text, start)
            records += map(Record.from_json, facts if isinstance(facts, list) else [facts])
        except json.JSONDecodeError as error:
            cause = "not JSON as `stripebpm fix --list --json` prints it"
            raise FileError(path, f"line {error.lineno}: {cause}") from error
        except (ValueError, RecursionError) as error:
            line = text.count("\n", 0, start) + 1
            raise FileError(path, f"line {line}: {error}") from error
    return records


def _segment(facts: object) -> Segment:
    beats_per_bar = int(_number(facts, "beats_per_bar", 1, _MOST_BEATS_PER_BAR, whole=True))
    return Segment(
        _number(facts, "start", -1, _LATEST_SECONDS),
        _number(facts, "bpm", SLOWEST_BPM, FASTEST_BPM),
        int(_number(facts, "beat_in_bar", 1, beats_per_bar, whole=True)),
        beats_per_bar,
    )


def _number(facts: object, key: str, low: float, high: float, *, whole: bool = False) -> float:
    value = _field(facts, key, int, float)
    if isinstance(value, bool) or not low <= value <= high or (whole and value % 1):
        kind = "whole number" if whole else "number"
        raise ValueError(f"{key!r} must be a {kind} from {low:g} to {high:g}, not {value!r}")
    return float(value)


def _field(facts: object, key: str, *kinds: type) -> Any:
    if not isinstance(facts, dict) or key not in facts:
        raise ValueError(f"{key!r} is missing")
    if not isinstance(facts[key], kinds):
        raise ValueError(f"{key!r} cannot be {facts[key]!r}")
    return facts[key]


class Request(NamedTuple):
    """With nothing set, it confirms the analysis as it is."""

    bpm: float | None = None
    downbeat: float | None = None  # seconds
    beats_per_bar: int | None = None
    steady: bool = False

    def applied(self, analysis: Analysis, earlier: Correction | None) -> Correction:
        """On top of an `earlier` correction, if there is one. A new grid needs the evidence."""
        path, grid = analysis.path or "", earlier.grid if earlier else grid_of(analysis)
        if analysis.evidence and (self.steady or self.bpm):
            from analyzer.grid.fitting import at_tempo, steadied

            if self.steady and grid.segments:
                grid = steadied(grid, self.bpm or grid.bpm, analysis.evidence)
            elif self.bpm:
                grid = at_tempo(grid, self.bpm, analysis.evidence, is_users_grid=bool(earlier))
        if not grid.segments:
            raise FileError(path, f"no tempo was found ({analysis.reason}); give one with --bpm")
        if self.beats_per_bar is not None:
            grid = edits.with_metre(grid, self.beats_per_bar)
        if self.downbeat is not None:
            if self.downbeat >= (duration := analysis.duration or 0):
                raise FileError(path, f"it ends at {duration:.3f} s, before that downbeat")
            grid = edits.with_downbeat_at(grid, self.downbeat)
        return Correction(grid)


def typed_bpm(text: str) -> float:
    """A BPM as a person types it, with a point or a comma."""
    with suppress(ValueError):
        if LOWEST_LIMIT <= (bpm := float(text.replace(",", "."))) <= 2 * HIGHEST_LIMIT:
            return bpm
    raise InvalidValueError(
        f"a BPM is a number from {LOWEST_LIMIT} to {2 * HIGHEST_LIMIT}, not {text!r}"
    )
