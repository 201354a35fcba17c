"""`stripebpm compare`"""

from argparse import ArgumentParser, Namespace
from collections import Counter

from analyzer.comparing import Phase, comparison_of, phase_of
from analyzer.grid.beatgrid import keeps_tempo, without_bar_restarts
from analyzer.grid.drift import OFF_SECONDS
from analyzer.options import NEEDS_AUDIO
from analyzer.reports import Comparison
from analyzer.result import Analysis, EngineResult
from analyzer.rhythm.ratios import nearest_octave
from stripebpm.tags.fields import read_tags
from tui import wording
from tui.cli import flags
from tui.cli.run import Batch, passed_over
from tui.comparison import grids_text
from tui.output import complain, say, say_json
from tui.wording import NONE, bpm_text, disagrees, length_text, percent

_SUMMARY_WORDS: dict[Phase, str] = {
    "together": f"lie together (offset and drift within {length_text(OFF_SECONDS)})",
    "half a beat apart": "lie half a beat apart",
    "apart": "lie apart by less",
    "drifting": "drift apart",
}

DETAILS = (
    "Each percentage is that engine's confidence in its tempo. The next four columns set the stripe"
    " engine against the modern one, octaves aside. Diff is the stripe's BPM less the modern one,"
    " and drift is how far that alone would part two grids by the end of the track. Offset is how"
    " far their beats usually lie apart. The table has these three only if both found one pulse."
)


def add_flags(parser: ArgumentParser) -> None:
    flags.paths(parser)
    flags.add(parser, *flags.ANALYSIS, "--jobs", "--json")


def main(args: Namespace) -> int:
    """Print a row or a JSON object for each track, and then a summary."""
    summary = _Summary()
    with Batch(args) as run:
        for analysis in run:
            tag = None if analysis.error else read_tags(analysis.path or "").bpm
            comparison = comparison_of(analysis)
            if args.json:
                say_json(analysis.to_dict() | _figures(comparison) | {"tag": tag})
                if analysis.stripe and not analysis.modern:
                    complain(f"{analysis.path}: {NEEDS_AUDIO.format('modern')}")
            elif not analysis.error:
                if not summary.kinds:
                    say(_line(_headings(classic=args.classic), args.decimals))
                row = _line(_cells(analysis, comparison, tag, args.decimals), args.decimals)
                say(row)
                summary.add(analysis, comparison, row)
    if summary.kinds and (len(run.entries) > 1 or passed_over(run.entries)):
        for line in summary.lines(run.failures, passed_over(run.entries)):
            say(line)
    return run.status


def _figures(comparison: Comparison) -> dict[str, float | None]:
    figures = {
        "difference": comparison.difference,
        "drift": comparison.drift,
        "offset": comparison.offset,
    }
    return {name: None if value is None else round(value, 4) for name, value in figures.items()}


def _headings(*, classic: bool) -> tuple[str, ...]:
    engines = ("classic" if classic else "stripe", "modern", "neural")
    return *engines, "diff", "relation", "drift", "offset", "tag", "track"


def _bpm_columns(decimals: int) -> int:
    return max(6, decimals + 4)


def _line(cells: tuple[str, ...], decimals: int) -> str:
    engine, difference = f"{{:{_bpm_columns(decimals) + 4}}}", f"{{:>{_bpm_columns(decimals)}}}"
    columns = (engine, engine, engine, difference, "{:11}", "{:>6}", "{:>6}", "{:>6}", " {}")
    return " ".join(columns).format(*cells)


def _comparison_notes(comparison: Comparison, decimals: int) -> list[str]:
    notes = []
    stripe_bpm, modern_bpm = comparison.stripe.bpm, comparison.modern and comparison.modern.bpm
    if comparison.relation == "octave" and stripe_bpm and modern_bpm:
        moved = bpm_text(nearest_octave(stripe_bpm, modern_bpm), decimals)
        notes.append(f"diff takes {bpm_text(stripe_bpm, decimals)} as {moved}")
    if phase_of(comparison) == "half a beat apart":
        notes.append(f"the grids {grids_text(comparison)}")
    return notes


def _notes(analysis: Analysis, engines: dict[str, EngineResult | None], decimals: int) -> list[str]:
    notes = [] if analysis.modern else [NEEDS_AUDIO.format("modern")]
    if analysis.bpm is not None:
        notes += [f"{name}: {one.reason}" for name, one in engines.items() if one and one.reason]
        found = bpm_text(analysis.bpm, decimals)
        if analysis.confirmed:
            notes.append(f"corrected to {found}")
        elif analysis.corrected:
            notes.append(f"now {found}")
        elif analysis.modern and found != bpm_text(analysis.modern.bpm, decimals):
            notes.append(f"verdict {found}")
    if not analysis.confirmed and (note := wording.caveat(analysis)):
        is_about_verdict = analysis.bpm is not None and not analysis.corrected
        notes.append(f"verdict: {note}" if is_about_verdict else note)
    if len(without_bar_restarts(analysis.segments)) > 1:
        notes.append("spliced" if keeps_tempo(analysis.segments) else "variable")
    return notes


def _cells(
    analysis: Analysis, comparison: Comparison, tag: str | None, decimals: int
) -> tuple[str, ...]:
    engines = wording.engines_of(analysis)
    answers = (
        f"{bpm_text(engine.bpm if engine else None, decimals):>{_bpm_columns(decimals)}}"
        f" {percent(engine)}"
        for engine in engines.values()
    )
    difference = drift = offset = NONE
    # Between two pulses, such as 180 and 120, none of the three means anything.
    if comparison.offset is not None:
        difference = f"{comparison.difference:+z.{decimals}f}"
        drift, offset = length_text(comparison.drift or 0), length_text(comparison.offset)
    notes = _comparison_notes(comparison, decimals) + _notes(analysis, engines, decimals)
    track = f"{analysis.path}  ({'; '.join(notes)})" if notes else f"{analysis.path}"
    return *answers, difference, wording.relation(analysis), drift, offset, tag or NONE, track


def _kind(analysis: Analysis) -> str:
    if not analysis.modern:
        return "stripe only"
    if not analysis.agreement:
        return "with a tempo from some engines only" if disagrees(analysis) else "with no tempo"
    if disagrees(analysis) and analysis.agreement in ("same", "octave"):
        return "with the neural engine against both others"
    return analysis.agreement


class _Summary:
    def __init__(self) -> None:
        self.kinds: Counter[str] = Counter()
        self._phases: Counter[Phase] = Counter()
        self._disagreements: list[str] = []

    def add(self, analysis: Analysis, comparison: Comparison, row: str) -> None:
        self.kinds[_kind(analysis)] += 1
        if disagrees(analysis):
            self._disagreements.append(row)
        if phase := phase_of(comparison):
            self._phases[phase] += 1

    def lines(self, failures: int, other_files: str) -> list[str]:
        parts = [f"{count} {kind}" for kind, count in self.kinds.most_common()]
        if failures:
            parts.append(f"{failures} unreadable")
        tracks = wording.counted(self.kinds.total() + failures, "track")
        lines = ["", f"{tracks}: {', '.join(parts)}{other_files}"]
        if self._phases:
            agreeing = wording.counted(self._phases.total(), "track")
            lines.append(f"Stripe and modern hear the same pulse in {agreeing}. Their grids")
            lines += [
                f"  {words} on {self._phases[phase]}"
                for phase, words in _SUMMARY_WORDS.items()
                if self._phases[phase]
            ]
        if self._disagreements:
            lines += ["", "Disagreements, to open with `stripebpm view`:", *self._disagreements]
        return lines
