"""`stripebpm stripe`"""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from stripebpm.library.sticks import sticks_holding
from stripebpm.library.striping import stripe_all, stripe_paths
from tui.cli import flags
from tui.cli.run import options_of, passed_over, report_problems, tracks_in
from tui.output import ProgressBar, complain, say, say_json
from tui.wording import counted

_ON_A_STICK = (
    "this is a rekordbox stick, and its players have no use for stripes;"
    " -o DIR writes them elsewhere"
)

DETAILS = "song.mp3 gives song.mp3.stripe: 20 bytes a second of mean amplitude."


def add_flags(parser: ArgumentParser) -> None:
    flags.paths(parser, "an audio file")
    flags.add(parser, *flags.STRIPE_DATA, "--jobs", "--json")
    flags.output(parser, "DIR", "write under DIR, keeping sub-folders")
    flags.switch(parser, "--overwrite", "replace a stripe file that differs")


def main(args: Namespace) -> int:
    entries = tracks_in(args, stripes=False)
    for stick in sticks_holding(stripe_paths(entries, args.output).values()):
        complain(f"{stick}: warning: {_ON_A_STICK}")
    results = stripe_all(
        entries, options_of(args), folder=args.output, overwrite=args.overwrite, jobs=args.jobs
    )
    status = 0
    with closing(results), closing(ProgressBar(len(entries)).track(results)) as tracked:
        for result in tracked:
            report_problems(result.path, result.error, result.warnings)
            status |= bool(result.error)
            if args.json:
                say_json(result._asdict())
            elif not result.error:
                say(f"{'wrote' if result.written else 'unchanged':9}  {result.stripe}")
    if passed_over(entries) and not args.json:
        complain(counted(len(entries), "track") + passed_over(entries))
    return status
