"""`stripebpm tag`"""

from argparse import ArgumentParser, Namespace
from collections import Counter

from analyzer.library.tags.tagging import Policy, tag_track
from tui.cli import flags
from tui.cli.output import say, say_json
from tui.cli.run import Batch, songs_in
from tui.cli.wording import NONE, counted, percent

_ADVICE = {
    "kept": "--overwrite replaces the BPM tags that were kept.",
    "doubtful": "Check doubtful tracks in `stripebpm view`, where w writes the tag.",
}

DETAILS = "Nothing else in a file changes. Doubtful tracks are left alone and listed."


def add_flags(parser: ArgumentParser) -> None:
    flags.add(parser, flags.songs, flags.limit, flags.decimals, flags.jobs, flags.cache, flags.json)
    flags.switch(parser, "--dry-run", "list old and new values, and write nothing")
    flags.switch(parser, "--overwrite", "replace a BPM that is there already")
    flags.switch(
        parser, "--id3-decimals", "write decimals to MP3, AIFF and WAV too, against the ID3 spec"
    )


def main(args: Namespace) -> int:
    policy = Policy(args.decimals, args.id3_decimals, args.overwrite, args.dry_run)
    actions: Counter[str] = Counter()
    with Batch(args, songs_in(args.paths)) as run:
        for analysis in run:
            done = tag_track(analysis, policy, run.cache)
            actions[done.action] += 1
            if done.error and not analysis.error:
                run.fail(analysis.path, done.error)
            if args.json:
                say_json(analysis.to_dict() | done._asdict())
            elif not done.error:
                changes = done.action in ("written", "would write")
                values = f"{done.old or NONE:>6} " + (f"→ {done.new:<6}" if changes else " " * 8)
                why = {
                    "kept": f"we found {done.new}",
                    "doubtful": f"we found {done.new}, with confidence {percent(analysis)}",
                }.get(done.action, analysis.reason)
                say(f"{done.action:11} {values}  {analysis.path}" + (f"  ({why})" if why else ""))
    if not args.json:
        if actions.total() > 1:
            parts = ", ".join(f"{count} {action}" for action, count in actions.most_common())
            say("")
            say(f"{counted(actions.total(), 'track')}: {parts}")
        for action in filter(actions.get, _ADVICE):
            say(_ADVICE[action])
    return run.status
