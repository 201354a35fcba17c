"""The lower BPM limit, which applies last, to a finished analysis. No NumPy is loaded here."""

from dataclasses import replace

from analyzer.result import Alternative, Analysis, EngineResult, answer_of, with_answer
from analyzer.rhythm.beatgrid import limited
from analyzer.rhythm.ratios import into_limit, same_pulse


def apply_limit(analysis: Analysis, limit: float | None) -> Analysis:
    """Move every BPM into [limit, 2 x limit], but for one that the user set."""
    if limit is None or analysis.error:
        return analysis
    stripe, modern, neural = (
        engine and _within(engine, limit)
        for engine in (analysis.stripe, analysis.modern, analysis.neural)
    )
    answer = answer_of(analysis)
    return with_answer(
        replace(analysis, stripe=stripe, modern=modern, neural=neural),
        answer if analysis.corrected else _within(answer, limit),
    )


def _within(result: EngineResult, limit: float) -> EngineResult:
    if result.bpm is None:
        return result
    bpm = into_limit(result.bpm, limit)
    others: list[Alternative] = []
    for other in result.alternatives:
        if not any(same_pulse(other.bpm, known) for known in (bpm, *(x.bpm for x in others))):
            others.append(Alternative(into_limit(other.bpm, limit), other.score))
    # Halved, two bars become one, and which of them starts it is unknown.
    downbeat_confidence = result.downbeat_confidence * (1 if bpm >= result.bpm else 0.5)
    return replace(
        result,
        bpm=bpm,
        segments=limited(result.segments, limit),
        alternatives=tuple(others),
        downbeat_confidence=downbeat_confidence,
    )
