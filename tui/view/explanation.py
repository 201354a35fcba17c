"""A track and its answer in plain words."""

import os

from analyzer.library.tags.fields import Tags
from analyzer.result import Analysis, EngineResult
from analyzer.rhythm.ratios import same_pulse
from tui.cli.wording import bpm_text


def track_name(path: str, tags: Tags | None) -> str:
    if tags and tags.title:
        return f"{tags.artist} – {tags.title}" if tags.artist else tags.title
    return os.path.basename(path) or path


def engines_of(analysis: Analysis) -> dict[str, EngineResult | None]:
    return {"stripe": analysis.stripe, "modern": analysis.modern}


def explain(analysis: Analysis, verdict: Analysis, decimals: int) -> str:
    """One sentence on how `analysis` came about; `verdict` is the same without a correction."""
    if analysis.corrected:
        if (analysis.bpm, analysis.segments) == (verdict.bpm, verdict.segments):
            return "You have confirmed this grid."
        gave = f"{bpm_text(verdict.bpm, decimals)} BPM" if verdict.bpm else "no tempo"
        return f"This grid is your own; the analysis gave {gave}."
    if analysis.bpm is None:
        return f"No tempo: {analysis.reason}."
    tempi = {name: e.bpm for name, e in engines_of(analysis).items() if e and e.bpm}
    others = [
        f"{n} hears {bpm:.1f}" for n, bpm in tempi.items() if not same_pulse(bpm, analysis.bpm)
    ]
    return f"{', '.join(others) or 'The engines agree'}."
