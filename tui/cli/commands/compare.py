"""`stripebpm compare`"""

from argparse import ArgumentParser, Namespace
from collections import Counter

from analyzer.grid.beatgrid import keeps_tempo
from analyzer.options import NEEDS_AUDIO
from analyzer.result import Analysis, EngineResult
from stripebpm.tags.fields import read_tags
from tui import wording
from tui.cli import flags
from tui.cli.run import Batch, passed_over
from tui.output import complain, say, say_json
from tui.wording import NONE, bpm_text, disagrees, gap, length_text, percent

# Two beats further apart than this are heard as two.
_AUDIBLE_DRIFT_SECONDS = 0.025
_ENGINES = ("stripe", "modern", "neural")
_ENGINE_HEADINGS = tuple(cell for name in _ENGINES for cell in (name, ""))
_HEADINGS = (*_ENGINE_HEADINGS, "diff", "relation", "drift", "tag", "track")

DETAILS = (
    "Each percentage is that engine's confidence in its tempo. Diff, relation and drift set the"
    " stripe engine against the modern one; drift is how far their grids would be apart by the end"
    " of the track. Diff and drift are left out unless both engines found one pulse."
)


def add_flags(parser: ArgumentParser) -> None:
    flags.paths(parser)
    flags.add(parser, *flags.ANALYSIS, "--jobs", "--json")


def main(args: Namespace) -> int:
    summary = _Summary()
    with Batch(args) as run:
        for analysis in run:
            tag = None if analysis.error else read_tags(analysis.path or "").bpm
            if args.json:
                difference, drift = (x and round(x, 4) for x in gap(analysis) or (None, None))
                facts = {"difference": difference, "drift": drift, "tag": tag}
                say_json(analysis.to_dict() | facts)
                if analysis.stripe and not analysis.modern:
                    complain(f"{analysis.path}: {NEEDS_AUDIO.format('modern')}")
            elif not analysis.error:
                if not summary.kinds:
                    say(_line(_HEADINGS, args.decimals))
                row = _line(_cells(analysis, tag, args.decimals), args.decimals)
                say(row)
                summary.add(analysis, row)
    if summary.kinds and (len(run.entries) > 1 or passed_over(run.entries)):
        for line in summary.lines(run.failures, passed_over(run.entries)):
            say(line)
    return run.status


def _line(cells: tuple[str, ...], decimals: int) -> str:
    bpm = f"{{:>{max(6, decimals + 4)}}}"
    columns = (*(bpm, "{:3}") * len(_ENGINES), bpm, "{:11}", "{:>6}", "{:>6}", " {}")
    return " ".join(columns).format(*cells)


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
        notes.append(note)
    if analysis.variable:
        notes.append("edited" if keeps_tempo(analysis.segments) else "variable")
    return notes


def _cells(analysis: Analysis, tag: str | None, decimals: int) -> tuple[str, ...]:
    engines = wording.engines_of(analysis)
    apart, notes = wording.gap_in_one_pulse(analysis), _notes(analysis, engines, decimals)
    answers = ((bpm_text(x.bpm if x else None, decimals), percent(x)) for x in engines.values())
    return (
        *(cell for answer in answers for cell in answer),
        f"{apart[0]:+z.{decimals}f}" if apart else NONE,
        wording.relation(analysis),
        length_text(apart[1]) if apart else NONE,
        tag or NONE,
        f"{analysis.path}" + (f"  ({'; '.join(notes)})" if notes else ""),
    )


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
        self._tight = 0
        self._disagreements: list[str] = []

    def add(self, analysis: Analysis, row: str) -> None:
        self.kinds[_kind(analysis)] += 1
        if disagrees(analysis):
            self._disagreements.append(row)
        elif apart := gap(analysis):
            self._tight += apart[1] <= _AUDIBLE_DRIFT_SECONDS

    def lines(self, failures: int, other_files: str) -> list[str]:
        parts = [f"{count} {kind}" for kind, count in self.kinds.most_common()]
        parts += [f"{failures} unreadable"] * bool(failures)
        tracks = wording.counted(self.kinds.total() + failures, "track")
        lines = ["", f"{tracks}: {', '.join(parts)}{other_files}"]
        if agreeing := self.kinds["same"] + self.kinds["octave"]:
            within = length_text(_AUDIBLE_DRIFT_SECONDS)
            lines.append(
                f"The grids end within {within} on {self._tight} of the {agreeing} that agree."
            )
        if self._disagreements:
            lines += ["", "Disagreements, to open with `stripebpm view`:", *self._disagreements]
        return lines
