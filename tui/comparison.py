"""The comparison of the stripe with the modern engine in words, alike in `compare` and the view."""

from analyzer.comparing import comparison_of, phase_of
from analyzer.reports import Comparison
from analyzer.result import Analysis
from tui.wording import bpm_text, length_text, relation


def grids_text(comparison: Comparison) -> str | None:
    """How the two grids lie, to follow "the grids". None unless both engines hear one pulse."""
    offset, drift = length_text(comparison.offset or 0), length_text(comparison.drift or 0)
    match phase_of(comparison):
        case "together":
            return f"lie together, {offset} apart"
        case "half a beat apart":
            return f"lie half a beat apart, {offset}"
        case "apart":
            return f"lie {offset} apart"
        case "drifting":
            return f"drift apart, by {drift} over the track"
    return None


def explain_comparison(analysis: Analysis, decimals: int, stripe_name: str) -> str:
    """A sentence that names the two engines, and says how their answers stand."""
    comparison = comparison_of(analysis)
    stripe, modern = comparison.stripe, comparison.modern
    if modern is None:
        return "The modern engine needs the audio. Open the song itself to compare the two."
    stripe_bpm, modern_bpm = (
        bpm_text(engine.bpm, decimals) if engine.bpm else "no tempo" for engine in (stripe, modern)
    )
    name = stripe_name.capitalize()
    both = f"{name} finds {stripe_bpm} and modern {modern_bpm}"
    if comparison.relation is None:
        return f"{both}."
    if (grids := grids_text(comparison)) is None:
        answer = bpm_text(analysis.bpm, decimals)
        return f"{both}: they disagree ({relation(analysis)}). The track's answer is {answer}."
    if comparison.relation == "octave":
        both += ": one pulse, counted in two octaves"
    elif stripe_bpm == modern_bpm:
        both = f"{name} and modern both find {stripe_bpm}"
    return f"{both}. Their grids {grids}."
