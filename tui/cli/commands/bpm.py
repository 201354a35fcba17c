"""`stripebpm bpm`"""

from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Sequence

from analyzer.grid.beatgrid import Segment, bar_restarts, keeps_tempo, without_bar_restarts
from analyzer.result import Analysis, Check
from tui import wording
from tui.cli import flags
from tui.cli.run import Batch, passed_over
from tui.output import complain, say, say_json
from tui.wording import bpm_text, counted, percent, time_text

DETAILS = (
    "Each line gives the BPM, the confidence in that tempo, and the file. '?' marks a tempo to"
    " check by ear. '~' marks a track whose tempo is sure, but whose beats or downbeat may be"
    " out of place, or whose edit you have not confirmed."
)


def add_flags(parser: ArgumentParser) -> None:
    flags.paths(parser)
    flags.add(parser, *flags.ANALYSIS, "--engine", "--jobs", "--json")
    flags.switch(parser, "--doubtful", "print only the tracks to check by ear")


def main(args: Namespace) -> int:
    if args.classic:
        args.engine = "stripe"
    checks: Counter[Check] = Counter()
    tracks_read = without_tempo = 0
    with Batch(args) as run:
        for analysis in run:
            if not analysis.error:
                tracks_read += 1
                without_tempo += analysis.bpm is None
            if analysis.check_by_ear:
                checks[analysis.check_by_ear] += 1
            elif args.doubtful:
                continue
            if args.json:
                say_json(analysis.to_dict())
            elif not analysis.error:
                say(describe(analysis, args.decimals))
    if (tracks_read > 1 or passed_over(run.entries)) and not args.json:
        no_tempo = f", {without_tempo} with no tempo" if without_tempo else ""
        tracks = counted(tracks_read, "track")
        complain(f"{tracks}, {wording.checks_text(checks)}{no_tempo}{passed_over(run.entries)}")
    return run.status


def describe(analysis: Analysis, decimals: int) -> str:
    notes = [note] if (note := wording.caveat(analysis)) else []
    splices = without_bar_restarts(analysis.segments)[1:]
    if splices and keeps_tempo(analysis.segments):
        notes.append(f"spliced at {_times(splices)}")
    elif splices:
        changes = wording.tempo_changes(analysis.segments, analysis.duration or 0, decimals)
        notes.append(f"variable: {changes}")
    if restarts := [part for part in bar_restarts(analysis.segments) if part not in splices]:
        notes.append(f"bars start again at {_times(restarts)}")
    figure = f"{bpm_text(analysis.bpm, decimals):>{decimals + 4}} {percent(analysis):>4}"
    return f"{figure}{wording.doubt_mark(analysis)} {analysis.path}" + "".join(
        f"  ({note})" for note in notes
    )


def _times(segments: Sequence[Segment]) -> str:
    return ", ".join(time_text(segment.start) for segment in segments)
