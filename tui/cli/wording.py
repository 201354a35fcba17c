"""How figures and findings are put into words, alike in every command."""

from collections.abc import Sequence
from itertools import groupby

from analyzer.result import Analysis, EngineResult
from analyzer.rhythm.beatgrid import Segment
from analyzer.rhythm.ratios import drift_seconds, nearest_octave, same_pulse, simple_ratio

NONE = "–"
# Shorter segments than this follow a player's drift; they are no tempo of their own.
_HELD_SECONDS = 12


def bpm_text(bpm: float | None, decimals: int) -> str:
    return NONE if bpm is None else f"{bpm:.{decimals}f}"


def percent(result: Analysis | EngineResult | None) -> str:
    # Rounded down, so that 80% on screen always means trusted.
    return f"{int(100 * result.confidence + 1e-9)}%" if result and result.bpm else ""


def doubt_mark(analysis: Analysis) -> str:
    """`?` for an unsure tempo, `~` for a sure tempo with an unsure grid, else a space."""
    return "?" if analysis.doubtful else "~" if analysis.grid_doubtful else " "


def caveat(analysis: Analysis) -> str | None:
    """What to know before going by the answer, if anything."""
    if analysis.error:
        return None
    if analysis.bpm is None:
        return f"no tempo: {analysis.reason}"
    if analysis.corrected:
        return "corrected"
    if analysis.doubtful:
        rivals = [o.bpm for o in analysis.alternatives if not same_pulse(o.bpm, analysis.bpm)]
        return "doubtful, check by ear" + (f"; or {rivals[0]:.1f}" if rivals else "")
    return "grid unsure, check by ear" if analysis.grid_doubtful else None


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def limit_text(limit: float | None) -> str:
    return "no limit" if limit is None else f"limit {limit:g}–{2 * limit:g}"


def both_bpms(analysis: Analysis) -> tuple[float, float] | None:
    stripe, modern = analysis.stripe, analysis.modern
    return (stripe.bpm, modern.bpm) if stripe and stripe.bpm and modern and modern.bpm else None


def relation(analysis: Analysis) -> str:
    """How the stripe's tempo stands to the modern one, as in `related 2:3`."""
    bpms = both_bpms(analysis)
    if not bpms or not analysis.agreement:
        return NONE
    ratio = simple_ratio(*bpms)
    if analysis.agreement == "related" and ratio:
        return f"related {ratio[0]}:{ratio[1]}"
    return analysis.agreement


def gap(analysis: Analysis) -> tuple[float, float] | None:
    """Stripe less modern in BPM, and their grids' drift in seconds; octaves aside."""
    bpms = both_bpms(analysis)
    if not bpms:
        return None
    return nearest_octave(*bpms) - bpms[1], drift_seconds(*bpms, analysis.duration or 0)


def drift_text(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def disagrees(analysis: Analysis) -> bool:
    """Whether both engines ran and found different pulses, or only one found any."""
    if not (analysis.stripe and analysis.modern):
        return False
    only_one = (analysis.stripe.bpm is None) != (analysis.modern.bpm is None)
    return only_one or analysis.agreement in ("related", "different")


def tempo_changes(segments: Sequence[Segment], duration: float, decimals: int) -> str:
    """The tempi of a variable track, as in `0:00 140.00, 0:36 drifts 91.2–94.0`."""
    ends = [*(segment.start for segment in segments[1:]), duration]
    held = [end - part.start >= _HELD_SECONDS for part, end in zip(segments, ends, strict=True)]
    texts = []
    for is_held, group in groupby(zip(held, segments, strict=True), key=lambda pair: pair[0]):
        parts = [segment for _, segment in group]
        if is_held or len(parts) == 1:
            texts += [f"{clock(part.start)} {bpm_text(part.bpm, decimals)}" for part in parts]
        else:
            bpms = [part.bpm for part in parts]
            texts.append(f"{clock(parts[0].start)} drifts {min(bpms):.1f}–{max(bpms):.1f}")
    return ", ".join(texts)
