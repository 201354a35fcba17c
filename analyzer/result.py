"""What an analysis returns. Light to import: no NumPy is loaded here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from math import isclose
from typing import TYPE_CHECKING, Any, Literal

from analyzer.grid.beatgrid import Beat, BeatGrid, Segment, in_octaves, tempo_runs
from analyzer.limit import Limit, LimitSetting, octave_factors, parse_limit
from analyzer.rhythm.ratios import TOLERANCE, Agreement, agreement, nearest_octave, same_pulse
from analyzer.trust import OTHER_BARS, ROUGH_GRID, TRUSTED, Doubt

if TYPE_CHECKING:
    from analyzer.grid.evidence import BeatEvidence


Check = Literal["edit", "tempo", "grid", "downbeat"]


@dataclass(frozen=True)
class Alternative:
    bpm: float
    score: float  # from 0 to 1, where the answer itself would have 1


def distinct(
    alternatives: Iterable[Alternative], answer_bpm: float, *, octaves_aside: bool = False
) -> tuple[Alternative, ...]:
    """Without those that repeat the answer's tempo, or that of an earlier one."""
    is_same = same_pulse if octaves_aside else partial(isclose, rel_tol=TOLERANCE)
    kept: list[Alternative] = []
    for other in alternatives:
        if not any(is_same(other.bpm, bpm) for bpm in (answer_bpm, *(x.bpm for x in kept))):
            kept.append(other)
    return tuple(kept)


@dataclass(frozen=True)
class EngineResult:
    """One engine's answer. With no tempo, `bpm` is None and `reason` says why."""

    bpm: float | None = None
    confidence: float = 0.0
    segments: tuple[Segment, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    downbeat_confidence: float = 0.0
    reason: str | None = None
    # The intermediate values that the view draws. Their form may change in any release.
    trace: object = field(default=None, compare=False, repr=False)
    grid_confidence: float = 0.0
    doubts: tuple[Doubt, ...] = ()
    beat_confidence: float = 0.0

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
    neural: EngineResult | None = None
    grid_confidence: float = 0.0  # the chance that no bar is lost, from start to end
    corrected: bool = False  # whether the answer above is the user's own, confirmed or not
    doubts: tuple[Doubt, ...] = ()  # where to listen, in order, if the grid or its bars are unsure
    # The form of these two may change in any release. The first is the answer's trace. The second
    # is what its grid was laid on, which corrections are fitted to.
    trace: object = field(default=None, compare=False, repr=False)
    evidence: "BeatEvidence | None" = field(default=None, compare=False, repr=False)
    confirmed: bool = False  # whether the user has signed their correction off
    # Of `grid.bar_pairs`, for halving the grid. Its form may change in any release too.
    leading_bars: tuple[float, ...] = field(default=(), repr=False)
    beat_confidence: float = 0.0  # the chance that nine in ten beats are right
    _before_limit: "Analysis | None" = field(default=None, compare=False, repr=False)

    @property
    def first_beat(self) -> float | None:
        return self.segments[0].start if self.segments else None

    @property
    def beats(self) -> tuple[Beat, ...]:
        """Every beat of the grid: its time in seconds, and its place in the bar from 1."""
        beats = grid_of(self).beats(self.duration or 0.0)
        return tuple(map(Beat, beats.times.tolist(), beats.places.tolist()))

    @property
    def downbeat(self) -> float | None:
        """The first downbeat, if it is known with confidence."""
        if not self.segments or self.downbeat_confidence < TRUSTED:
            return None
        return self.segments[0].first_bar

    @property
    def variable(self) -> bool:
        """Whether the grid has more than one marker, for whatever reason."""
        return len(self.segments) > 1

    @property
    def doubtful(self) -> bool:
        """Whether there is a BPM that deserves a listen before it is mixed by."""
        return self.bpm is not None and self.confidence < TRUSTED

    @property
    def grid_doubtful(self) -> bool:
        """Whether there is a grid that deserves a listen before it is synced by."""
        return self.bpm is not None and self.grid_confidence < TRUSTED

    @property
    def from_stripe_alone(self) -> bool:
        """Whether the answer comes from a bare stripe, which has no sound and a rough grid."""
        return bool(self.stripe) and not (self.modern or self.neural or self.corrected)

    @property
    def check_by_ear(self) -> Check | None:
        """The gravest thing to check, or None if the track needs no ear. All commands go by it."""
        if self.bpm is None:
            return None
        if self.corrected:
            return None if self.confirmed else "edit"
        if self.doubtful:
            return "tempo"
        if self.from_stripe_alone:
            return None
        if self.grid_doubtful:
            return "grid"
        return "downbeat" if self.downbeat is None else None

    @property
    def trusted_tempo(self) -> bool:
        """Whether the BPM may be written for other programs to go by."""
        return self.bpm is not None and self.check_by_ear not in ("edit", "tempo")

    @property
    def trusted_grid(self) -> bool:
        """The same for the beats. The downbeat may still be a guess."""
        return self.trusted_tempo and bool(self.segments) and not self.grid_doubtful

    @property
    def trusted_beat(self) -> bool:
        """Whether the grid is trusted, or its only doubts are passages."""
        return self.trusted_grid or (
            self.trusted_tempo and bool(self.segments) and self.beat_confidence >= TRUSTED
        )

    def with_limit(self, limit: LimitSetting) -> "Analysis":
        """What `analyze` gives with this limit, whatever limit was applied before."""
        found, bpm_range = self._before_limit or self, parse_limit(limit)
        if bpm_range is None:
            return found
        return replace(apply_limit(found, bpm_range), _before_limit=found)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "path": self.path,
            "duration": _rounded(self.duration),
            "bpm": _rounded(self.bpm),
            "first_beat": _rounded(self.first_beat),
            "confidence": _rounded(self.confidence, 3),
            "grid_confidence": _rounded(self.grid_confidence, 3),
            "beat_confidence": _rounded(self.beat_confidence, 3),
            "stripe": _engine_dict(self.stripe),
            "modern": _engine_dict(self.modern),
            "neural": _engine_dict(self.neural),
            "agreement": self.agreement,
            "variable": self.variable,
            "segments": _dicts(self.segments, start=4, bpm=4),
            "downbeat": _rounded(self.downbeat),
            "downbeat_confidence": _rounded(self.downbeat_confidence, 3),
            "alternatives": _dicts(self.alternatives, bpm=4, score=3),
            "doubtful": self.doubtful,
            "doubts": _dicts(self.doubts, start=2, end=2),
            "check_by_ear": self.check_by_ear,
            "corrected": self.corrected,
            "reason": self.reason,
            "error": self.error,
            "warnings": list(self.warnings),
        }


def grid_of(answer: Analysis | EngineResult) -> BeatGrid:
    """With no segments, if the answer has no tempo."""
    return BeatGrid(answer.bpm or 0.0, answer.segments)


def with_answer(analysis: Analysis, answer: EngineResult) -> Analysis:
    """`analysis` with `answer` at its top level, and with how its first two engines agree."""
    stripe, modern = analysis.stripe, analysis.modern
    answer = replace(
        answer,
        doubts=_doubts_to_list(answer, analysis.duration or 0.0),
        # The stripe and the modern engine have only the one figure.
        beat_confidence=max(answer.beat_confidence, answer.grid_confidence),
    )
    return replace(
        analysis,
        **{name: getattr(answer, name) for name in _ANSWER_FIELDS},
        agreement=agreement(stripe.bpm, modern.bpm)
        if stripe and stripe.bpm and modern and modern.bpm
        else None,
    )


def _doubts_to_list(answer: EngineResult, duration: float) -> tuple[Doubt, ...]:
    """Those about the beats if the grid is unsure, and otherwise those about the bars."""
    if answer.bpm is None:
        return ()
    if answer.grid_confidence >= TRUSTED:
        return tuple(doubt for doubt in answer.doubts if doubt.reason == OTHER_BARS)
    about_beats = tuple(doubt for doubt in answer.doubts if doubt.reason != OTHER_BARS)
    return about_beats or answer.doubts or (Doubt(0.0, duration, ROUGH_GRID),)


def with_stripe(analysis: Analysis, stripe: EngineResult) -> Analysis:
    """`analysis` with another result of the stripe engine, which is the answer if it ran alone."""
    answer = stripe if analysis.from_stripe_alone else answer_of(analysis)
    return with_answer(replace(analysis, stripe=stripe), answer)


def answer_of(analysis: Analysis) -> EngineResult:
    """The top level of an analysis, in the form of one engine's result."""
    return EngineResult(**{name: getattr(analysis, name) for name in _ANSWER_FIELDS})


def apply_limit(analysis: Analysis, limit: Limit | None) -> Analysis:
    """Move every BPM into the limit, but for one that the user set."""
    if limit is None or analysis.error:
        return analysis
    duration = analysis.duration or 0.0
    stripe, modern, neural = (
        engine and _folded(engine, limit, duration)
        for engine in (analysis.stripe, analysis.modern, analysis.neural)
    )
    answer, leading_bars = answer_of(analysis), analysis.leading_bars
    if not analysis.corrected:
        answer = _folded(answer, limit, duration, leading_bars)
    if answer.bpm != analysis.bpm:
        leading_bars = ()  # they were bars of the old octave
    return with_answer(
        replace(analysis, stripe=stripe, modern=modern, neural=neural, leading_bars=leading_bars),
        answer,
    )


def check_under_limit(analysis: Analysis, limit: Limit | None) -> Check | None:
    """`apply_limit(analysis, limit).check_by_ear`, without the time that moving a grid takes."""
    if limit is None or analysis.bpm is None or analysis.corrected:
        return analysis.check_by_ear
    factor = limit.fold(analysis.bpm) / analysis.bpm
    confidence = _downbeat_confidence(analysis.downbeat_confidence, factor, analysis.leading_bars)
    return replace(analysis, downbeat_confidence=confidence).check_by_ear


def in_octave_of(analysis: Analysis, bpm: float) -> Analysis:
    """The answer with its whole grid, halved or doubled to lie nearest to `bpm`."""
    if analysis.bpm is None:
        return analysis
    factor = nearest_octave(analysis.bpm, bpm) / analysis.bpm
    if factor == 1:
        return analysis
    leading_bars = analysis.leading_bars
    return replace(
        analysis,
        bpm=analysis.bpm * factor,
        segments=grid_of(analysis).in_octave(factor, leading_bars).segments,
        downbeat_confidence=_downbeat_confidence(
            analysis.downbeat_confidence, factor, leading_bars
        ),
        leading_bars=(),
    )


def _folded(
    result: EngineResult, limit: Limit, duration: float, leading_bars: Sequence[float] = ()
) -> EngineResult:
    if result.bpm is None:
        return result
    bpm = limit.fold(result.bpm)
    factors = octave_factors(tempo_runs(result.segments, duration), result.bpm, limit)
    others = (replace(other, bpm=limit.fold(other.bpm)) for other in result.alternatives)
    return replace(
        result,
        bpm=bpm,
        segments=in_octaves(result.segments, factors, leading_bars),
        # Only a range of over an octave has room for a tempo and its double.
        alternatives=distinct(others, bpm, octaves_aside=limit.highest == 2 * limit.lowest),
        downbeat_confidence=_downbeat_confidence(
            result.downbeat_confidence, bpm / result.bpm, leading_bars
        ),
    )


def _downbeat_confidence(before: float, factor: float, leading_bars: Sequence[float]) -> float:
    """Each halving joins two bars, and halves the chance unless it is known which one leads."""
    known_halvings = 1 if leading_bars else 0
    return before * min(1, factor * 2**known_halvings)


_ANSWER_FIELDS = tuple(part.name for part in fields(EngineResult))


def _engine_dict(result: EngineResult | None) -> dict[str, Any] | None:
    if result is None:
        return None
    return {
        "bpm": _rounded(result.bpm),
        "first_beat": _rounded(result.first_beat),
        "confidence": _rounded(result.confidence, 3),
        "alternatives": _dicts(result.alternatives, bpm=4, score=3),
        "reason": result.reason,
    }


def _dicts(rows: Iterable[Segment | Doubt | Alternative], **decimals: int) -> list[dict[str, Any]]:
    """With the fields that are named rounded to so many decimals."""
    return [
        vars(row) | {name: _rounded(getattr(row, name), n) for name, n in decimals.items()}
        for row in rows
    ]


def _rounded(value: float | None, decimals: int = 4) -> float | None:
    return None if value is None else round(float(value), decimals)
