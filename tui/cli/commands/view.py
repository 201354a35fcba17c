"""`stripebpm view`"""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from analyzer.library.scan import Entry, scan
from stripes.errors import cause_of
from tui.cli import flags
from tui.cli.run import options_of, report_trouble

_LEAST_COLUMNS = 80

DETAILS = "It shows how each engine reached its answer; '?' lists the keys."


def add_flags(parser: ArgumentParser) -> None:
    flags.add(
        parser,
        flags.paths,
        flags.limit,
        flags.decimals,
        flags.method,
        flags.stripe_data,
        flags.cache,
    )
    flags.switch(parser, "--print", "print the view once as text, as when there is no terminal")


def main(args: Namespace) -> int:
    entries = scan(args.paths, raw=args.raw)
    on_terminal = sys.stdout.isatty() and sys.stdin.isatty() and os.environ.get("TERM") != "dumb"
    nothing_to_show = all(entry.error or not os.path.exists(entry.path) for entry in entries)
    if args.print or not on_terminal or nothing_to_show:
        return _print_all(entries, args)

    from tui.view.app import ViewApp

    app = ViewApp(
        entries,
        options_of(args),
        limit=args.limit,
        decimals=args.decimals,
        cached=not args.no_cache,
    )
    app.run()
    failed = {found.path: found.error for found in app.tracks.found.values() if found.error}
    if app.view.error:
        failed[app.view.path] = app.view.error
    for path, error in failed.items():
        report_trouble(path, error)
    return 1 if failed else app.return_code or 0


def _print_all(entries: Sequence[Entry], args: Namespace) -> int:
    from rich.console import Console

    from analyzer.library.tags.fields import read_tags
    from analyzer.pipeline import run_engines
    from analyzer.sources import load_file
    from tui.view.inspection import Inspection
    from tui.view.printout import print_view

    console, options, status = Console(), options_of(args), 0
    console.width = max(_LEAST_COLUMNS, console.width)
    for entry in entries:
        try:
            found = None if entry.error else run_engines(load_file(entry.path, options), options)
        except Exception as error:
            found, entry = None, entry._replace(error=cause_of(error))
        report_trouble(entry.path, entry.error, found.warnings if found else ())
        if found is None:
            status = 1
            continue
        tag = read_tags(entry.path).bpm
        track = Inspection(
            found, limit=args.limit, decimals=args.decimals, columns=console.width - 2, tag=tag
        )
        print_view(console, track)
    return status
