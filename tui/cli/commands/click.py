"""`stripebpm click`"""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from analyzer.result import Analysis, apply_limit, grid_of
from stripebpm.corrections.record import Correction, Request, corrected
from stripebpm.library.batch import analyze_with_traces
from stripebpm.library.metronome import write_click_track
from stripebpm.library.scan import Entry, refuse_all_but_audio
from stripes.errors import FileError, InvalidValueError
from stripes.system.identity import revision
from stripes.system.replacing import CHANGED_MEANWHILE, WriteOptions, replacing
from tui.cli import flags
from tui.cli.commands.bpm import describe
from tui.cli.run import Batch, options_of
from tui.output import say, say_json
from tui.wording import bpm_text, counted

DETAILS = "Listen to it to check a grid. A trusted downbeat clicks higher."


def add_flags(parser: ArgumentParser) -> None:
    flags.add(parser, "--bpm", "--limit", "--decimals", "--no-cache", "--json")
    parser.add_argument("audio", metavar="AUDIO", help="an audio file")
    flags.output(parser, "OUT.wav", "the file to write", required=True)
    flags.switch(parser, "--overwrite", "replace OUT.wav if it exists")


def main(args: Namespace) -> int:
    source, target = Path(args.audio), Path(args.output)
    if target.suffix.lower() != ".wav":
        raise InvalidValueError(f"{target}: the click track is a WAV file; name it .wav")
    refuse_all_but_audio(args.audio)
    analysed_at = revision(args.audio)
    with replacing(target, WriteOptions(args.overwrite, [source])) as draft:
        with Batch(args, [Entry(args.audio)]) as run:
            (analysis,) = run
        if analysis.error:
            raise FileError(target, "not written, as the track could not be read")
        if args.bpm:
            analysis = _at_tempo(analysis, args)
        if analysis.bpm is None:
            raise FileError(source, f"no tempo to click to: {analysis.reason}; give one with --bpm")
        clicks = write_click_track(source, analysis, draft)
        if revision(args.audio) != analysed_at:
            raise FileError(source, CHANGED_MEANWHILE)
    if args.json:
        say_json(analysis.to_dict())
    else:
        is_sure = analysis.downbeat is not None
        accent = "downbeats accented" if is_sure else "downbeat unsure, so no accent"
        typed = f"{bpm_text(analysis.bpm, args.decimals)} as typed  {analysis.path}"
        say(typed if args.bpm else describe(analysis, args.decimals))
        say(f"wrote {target}: {counted(clicks, 'click')}, {accent}")
        if args.bpm:
            say(f"To keep this grid, run `stripebpm fix --bpm {args.bpm:.10g}` on the track.")
    return run.status


def _at_tempo(analysis: Analysis, args: Namespace) -> Analysis:
    """The grid that `fix --bpm` would store. It is no correction, and nothing has checked it."""
    earlier = Correction(grid_of(analysis)) if analysis.corrected else None
    limit = args.limits.for_track(args.audio)
    traced = apply_limit(analyze_with_traces(args.audio, options_of(args)), limit)
    tried = corrected(analysis, Request(args.bpm).applied(traced, earlier))
    unknown = replace(tried, confidence=0.0, grid_confidence=0.0, downbeat_confidence=0.0)
    return replace(unknown, corrected=False, confirmed=False)
