"""`stripebpm click`"""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from analyzer.library.click import write_click_track
from analyzer.library.scan import Entry, refuse_all_but_audio
from stripes.errors import FileError, InvalidValueError
from stripes.system.disk import refuse_existing
from tui.cli import flags
from tui.cli.commands.bpm import describe
from tui.cli.output import say, say_json
from tui.cli.run import Batch
from tui.cli.wording import counted

DETAILS = "Listen to it to check a grid. A trusted downbeat clicks higher."


def add_flags(parser: ArgumentParser) -> None:
    flags.add(parser, flags.limit, flags.decimals, flags.cache, flags.json)
    parser.add_argument("audio", metavar="AUDIO", help="an audio file")
    parser.add_argument(
        "-o", "--output", metavar="OUT.wav", required=True, help="the file to write"
    )
    flags.switch(parser, "--overwrite", "replace OUT.wav if it exists")


def main(args: Namespace) -> int:
    source, target = Path(args.audio), Path(args.output)
    if target.suffix.lower() != ".wav":
        raise InvalidValueError(f"{target}: the click track is a WAV file; name it .wav")
    refuse_all_but_audio(args.audio)
    if os.path.realpath(source) == os.path.realpath(target):
        raise FileError(target, "is the song itself; choose another name")
    refuse_existing(target, overwrite=args.overwrite)
    with Batch(args, [Entry(args.audio)]) as run:
        (analysis,) = run
    if analysis.error:
        return 1
    if analysis.bpm is None:
        raise FileError(source, f"no tempo to click to: {analysis.reason}")
    clicks = write_click_track(source, analysis, target)
    if args.json:
        say_json(analysis.to_dict())
    else:
        accent = (
            "downbeats accented"
            if analysis.downbeat is not None
            else "downbeat unsure, so no accent"
        )
        say(describe(analysis, args.decimals))
        say(f"wrote {target}: {counted(clicks, 'click')}, {accent}")
    return 0
