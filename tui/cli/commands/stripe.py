"""`stripebpm stripe`"""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from stripebpm.library.striping import stripe_all
from tui.cli import flags
from tui.cli.run import options_of, report_trouble, tracks_in
from tui.output import ProgressBar, say, say_json

DETAILS = "song.mp3 gives song.mp3.stripe: 20 bytes a second of mean amplitude."


def add_flags(parser: ArgumentParser) -> None:
    flags.paths(parser, "an audio file")
    flags.add(parser, *flags.STRIPE_DATA, "--jobs", "--json")
    flags.output(parser, "DIR", "write under DIR, keeping sub-folders")
    flags.switch(parser, "--overwrite", "replace a stripe file that differs")


def main(args: Namespace) -> int:
    entries = tracks_in(args, stripes=False)
    results = stripe_all(
        entries, options_of(args), folder=args.output, overwrite=args.overwrite, jobs=args.jobs
    )
    status = 0
    with closing(results), closing(ProgressBar(len(entries)).track(results)) as tracked:
        for result in tracked:
            report_trouble(result.path, result.error, result.warnings)
            status |= bool(result.error)
            if args.json:
                say_json(result._asdict())
            elif not result.error:
                say(f"{'wrote' if result.written else 'unchanged':9}  {result.stripe}")
    return status
