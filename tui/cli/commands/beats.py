"""`stripebpm beats`"""

import sys
from argparse import ArgumentParser, Namespace

from stripes.errors import InvalidValueError
from tui.cli import flags
from tui.cli.run import Batch, tracks_in
from tui.output import complain, say_json
from tui.wording import caveat

DETAILS = (
    "Each line gives the time in seconds, a tab, and the place in the bar, as mir_eval and Sonic"
    " Visualiser read it."
)


def add_flags(parser: ArgumentParser) -> None:
    flags.add(parser, "--limit", "--engine", *flags.COLLECTION, "--no-cache", "--json")
    parser.add_argument("paths", nargs=1, metavar="AUDIO", help="an audio or .stripe file")


def main(args: Namespace) -> int:
    entries = tracks_in(args)
    if len(entries) > 1:
        raise InvalidValueError(f"beats lists one track, but {len(entries)} were named")
    with Batch(args, entries) as run:
        (analysis,) = run
    if args.json:
        beats = [[round(time, 4), place] for time, place in analysis.beats]
        say_json(analysis.to_dict() | {"beats": beats})
    else:
        sys.stdout.writelines(f"{time:.3f}\t{place}\n" for time, place in analysis.beats)
        if note := caveat(analysis):
            complain(f"{analysis.path}: {note}")
    return run.status
