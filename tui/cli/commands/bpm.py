"""`stripebpm bpm`"""

from argparse import ArgumentParser, Namespace

from analyzer.result import Analysis
from tui.cli import flags
from tui.cli.course import keeps_tempo, tempo_changes
from tui.cli.output import say, say_json
from tui.cli.run import Batch
from tui.cli.wording import bpm_text, caveat, clock, doubt_mark, percent

DETAILS = (
    "Each line gives the BPM, the confidence and the file. '?' marks a tempo to check by ear, and"
    " '~' a sure tempo whose grid is unsure."
)


def add_flags(parser: ArgumentParser) -> None:
    flags.add(
        parser,
        flags.paths,
        flags.limit,
        flags.decimals,
        flags.engine,
        flags.method,
        flags.stripe_data,
        flags.jobs,
        flags.cache,
        flags.json,
    )


def main(args: Namespace) -> int:
    if args.classic:
        args.engine = "stripe"
    with Batch(args) as run:
        for analysis in run:
            if args.json:
                say_json(analysis.to_dict())
            elif not analysis.error:
                say(describe(analysis, args.decimals))
    return run.status


def describe(analysis: Analysis, decimals: int) -> str:
    notes = [note] if (note := caveat(analysis)) else []
    if analysis.variable and keeps_tempo(analysis.segments):
        notes.append(f"edited at {', '.join(clock(part.start) for part in analysis.segments[1:])}")
    elif analysis.variable:
        changes = tempo_changes(analysis.segments, analysis.duration or 0, decimals)
        notes.append(f"variable: {changes}")
    figure = f"{bpm_text(analysis.bpm, decimals):>{decimals + 4}} {percent(analysis):>4}"
    return f"{figure}{doubt_mark(analysis)} {analysis.path}" + "".join(
        f"  ({note})" for note in notes
    )
