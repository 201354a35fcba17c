"""What an analysis returns. Light to import: no NumPy is loaded here."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from analyzer.rhythm.ratios import Agreement

if TYPE_CHECKING:
    from analyzer.modern.engine import ModernTrace
    from analyzer.stripe.engine import StripeTrace

# From this confidence on, a BPM or a downbeat is trusted without a listen.
TRUSTED = 0.8


@dataclass(frozen=True)
class Segment:
    """A steady stretch of the grid: a beat at `start`, then `bpm` until the next segment."""

    start: float
    bpm: float
    beat_in_bar: int = 1  # of the beat at `start`, from 1 to 4

    @property
    def first_bar(self) -> float:
        """When the first bar of this segment starts, by the best guess."""
        return self.start + (1 - self.beat_in_bar) % 4 * 60 / self.bpm


@dataclass(frozen=True)
class Alternative:
    bpm: float
    score: float  # from 0 to 1, where the answer itself would have 1


@dataclass(frozen=True)
class EngineResult:
    """One engine's answer. With no tempo, `bpm` is None and `reason` says why."""

    bpm: float | None = None
    confidence: float = 0.0
    segments: tuple[Segment, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    downbeat_confidence: float = 0.0
    reason: str | None = None
    # The intermediate values that the debug view draws. Their form may change in any release.
    trace: StripeTrace | ModernTrace | None = field(default=None, compare=False, repr=False)

    @property
    def first_beat(self) -> float | None:
        return self.segments[0].start if self.segments else None


@dataclass(frozen=True)
class Analysis:
    """The verdict on one track, and the answers of the engines that ran."""

    path: str | None = None
    duration: float | None = None
    bpm: float | None = None
    confidence: float = 0.0
    segments: tuple[Segment, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    downbeat_confidence: float = 0.0
    stripe: EngineResult | None = None
    modern: EngineResult | None = None
    agreement: Agreement | None = None
    reason: str | None = None
    error: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def first_beat(self) -> float | None:
        return self.segments[0].start if self.segments else None

    @property
    def downbeat(self) -> float | None:
        """The first downbeat, if it is known with confidence."""
        if not self.segments or self.downbeat_confidence < TRUSTED:
            return None
        return self.segments[0].first_bar

    @property
    def variable(self) -> bool:
        return len(self.segments) > 1

    @property
    def doubtful(self) -> bool:
        """Whether there is a BPM that deserves a listen before it is mixed by."""
        return self.bpm is not None and self.confidence < TRUSTED

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "path": self.path,
            "duration": _rounded(self.duration),
            "bpm": _rounded(self.bpm),
            "first_beat": _rounded(self.first_beat),
            "confidence": _rounded(self.confidence, 3),
            "stripe": _engine_dict(self.stripe),
            "modern": _engine_dict(self.modern),
            "agreement": self.agreement,
            "variable": self.variable,
            "segments": [
                {"start": _rounded(part.start), "bpm": _rounded(part.bpm)} for part in self.segments
            ],
            "downbeat": _rounded(self.downbeat),
            "downbeat_confidence": _rounded(self.downbeat_confidence, 3),
            "alternatives": _alternative_dicts(self.alternatives),
            "doubtful": self.doubtful,
            "reason": self.reason,
            "error": self.error,
            "warnings": list(self.warnings),
        }


def _engine_dict(result: EngineResult | None) -> dict[str, Any] | None:
    if result is None:
        return None
    return {
        "bpm": _rounded(result.bpm),
        "first_beat": _rounded(result.first_beat),
        "confidence": _rounded(result.confidence, 3),
        "alternatives": _alternative_dicts(result.alternatives),
        "reason": result.reason,
    }


def _alternative_dicts(alternatives: tuple[Alternative, ...]) -> list[dict[str, float | None]]:
    return [
        {"bpm": _rounded(other.bpm), "score": _rounded(other.score, 3)} for other in alternatives
    ]


def _rounded(value: float | None, decimals: int = 4) -> float | None:
    return None if value is None else round(float(value), decimals)
