"""`stripebpm bpm`"""

from argparse import ArgumentParser, Namespace

from analyzer.result import Analysis
from analyzer.rhythm.ratios import same_pulse
from tui.cli import flags
from tui.cli.output import say, say_json
from tui.cli.run import Batch
from tui.cli.wording import bpm_text, percent, tempo_changes

DETAILS = "Each line gives the BPM, the confidence and the file; '?' marks a track to check by ear."


def add_flags(parser: ArgumentParser) -> None:
    flags.add(
        parser,
        flags.paths,
        flags.limit,
        flags.decimals,
        flags.method,
        flags.stripe_data,
        flags.jobs,
        flags.cache,
        flags.json,
    )
    parser.add_argument("--engine", choices=("stripe", "modern"), help="run just this engine")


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
    notes = []
    if analysis.bpm is None:
        notes.append(f"no tempo: {analysis.reason}")
    elif analysis.doubtful:
        rivals = [o.bpm for o in analysis.alternatives if not same_pulse(o.bpm, analysis.bpm)]
        notes.append("doubtful, check by ear" + (f"; or {rivals[0]:.1f}" if rivals else ""))
    if analysis.variable:
        changes = tempo_changes(analysis.segments, analysis.duration or 0, decimals)
        notes.append(f"variable: {changes}")
    figure = f"{bpm_text(analysis.bpm, decimals):>{decimals + 4}} {percent(analysis):>4}"
    mark = "?" if analysis.doubtful else " "
    return f"{figure}{mark} {analysis.path}" + "".join(f"  ({note})" for note in notes)
