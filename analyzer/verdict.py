"""The comparison: the only place that sees both engines' answers, and where the limit applies."""

from dataclasses import replace

from analyzer.result import Alternative, Analysis, EngineResult
from analyzer.rhythm.beatgrid import limited
from analyzer.rhythm.ratios import agreement, into_limit, same_pulse

# The modern engine hears more, so the stripe must be this much surer to overrule it.
_OVERRULE_LEAD = 0.5
# And this sure to give a tempo where the modern engine found none.
_ALONE = 0.5


def draw_verdict(
    analysis: Analysis, stripe: EngineResult | None, modern: EngineResult | None
) -> Analysis:
    """Fill in `analysis` from the engines that ran."""
    chosen = _choose(stripe, modern) if stripe and modern else stripe or modern or EngineResult()
    return replace(
        analysis,
        bpm=chosen.bpm,
        confidence=chosen.confidence,
        grid_confidence=chosen.confidence,
        segments=chosen.segments,
        alternatives=chosen.alternatives,
        downbeat_confidence=chosen.downbeat_confidence,
        reason=chosen.reason,
        stripe=stripe,
        modern=modern,
        agreement=agreement(stripe.bpm, modern.bpm)
        if stripe and stripe.bpm and modern and modern.bpm
        else None,
    )


def _choose(stripe: EngineResult, modern: EngineResult) -> EngineResult:
    if stripe.bpm is None:
        return modern
    if modern.bpm is None:
        return (
            replace(stripe, confidence=stripe.confidence / 2)
            if stripe.confidence >= _ALONE
            else modern
        )
    if same_pulse(stripe.bpm, modern.bpm):
        # Both hear the same track, so the stripe removes at most half of the doubt.
        backing = (1 - modern.confidence) * stripe.confidence / 2
        return replace(modern, confidence=min(0.99, modern.confidence + backing))
    winner, loser = modern, stripe
    if stripe.confidence > modern.confidence + _OVERRULE_LEAD:
        winner, loser = stripe, modern
    assert loser.bpm is not None
    dissent = Alternative(loser.bpm, min(1.0, loser.confidence / max(winner.confidence, 1e-9)))
    others = (other for other in winner.alternatives if not same_pulse(other.bpm, dissent.bpm))
    return replace(
        winner,
        confidence=winner.confidence * (1 - loser.confidence / 2),
        alternatives=tuple(sorted((dissent, *others), key=lambda other: -other.score)),
    )


def apply_limit(analysis: Analysis, limit: float | None) -> Analysis:
    """Move every BPM of an analysis that had no limit into [limit, 2 x limit]."""
    if limit is None or analysis.error:
        return analysis
    stripe, modern = (
        _limit_engine(engine, limit) if engine else None
        for engine in (analysis.stripe, analysis.modern)
    )
    return draw_verdict(analysis, stripe, modern)


def _limit_engine(result: EngineResult, limit: float) -> EngineResult:
    if result.bpm is None:
        return result
    bpm = into_limit(result.bpm, limit)
    others = (
        Alternative(into_limit(other.bpm, limit), other.score)
        for other in result.alternatives
        if not same_pulse(other.bpm, bpm)
    )
    # Halved, two bars become one, and which of them starts it is unknown.
    downbeat_confidence = result.downbeat_confidence * (1 if bpm >= result.bpm else 0.5)
    return replace(
        result,
        bpm=bpm,
        segments=limited(result.segments, limit),
        alternatives=tuple(others),
        downbeat_confidence=downbeat_confidence,
    )
