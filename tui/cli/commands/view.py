"""`stripebpm view`"""

import gc
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from stripebpm.library.batch import examine
from stripebpm.library.scan import Entry
from stripes.errors import FileError, cause_of
from tui.cli import flags
from tui.cli.run import options_of, report_problems, tracks_in
from tui.output import complain

_LEAST_COLUMNS = 80
_GARBAGE_THRESHOLDS = (1000, 3, 10)

DETAILS = "Hear a grid, correct it, and see how each engine found it; '?' lists the keys."


def add_flags(parser: ArgumentParser) -> None:
    flags.paths(parser)
    flags.add(parser, *flags.ANALYSIS)
    flags.switch(parser, "--print", "print the view once as text, as when there is no terminal")


def main(args: Namespace) -> int:
    """Open the view, or print it if there is no terminal. On leaving, name the open edits."""
    entries = tracks_in(args, sticks=True)
    on_terminal = sys.stdout.isatty() and sys.stdin.isatty() and os.environ.get("TERM") != "dumb"
    nothing_to_show = all(entry.error or not os.path.exists(entry.path) for entry in entries)
    if args.print or not on_terminal or nothing_to_show:
        return _print_all(entries, args)

    # Textual paints on a timer, which at its usual 60 a second holds a key back by up to 17 ms.
    os.environ.setdefault("TEXTUAL_FPS", "1000")
    from tui.view.app import ViewApp

    app = ViewApp(
        entries,
        options_of(args),
        limits=args.limits,
        decimals=args.decimals,
        cached=not args.no_cache,
        keep_mtime=args.keep_mtime,
        is_library=[entry.path for entry in entries] != args.paths[:1],
    )
    # Collecting garbage stops every thread, the sound's too, so each collection is kept small.
    gc.freeze()
    gc.set_threshold(*_GARBAGE_THRESHOLDS)
    app.run()
    for edited in sorted(app.controls.fix.unconfirmed - app.controls.fix.unsaved):
        complain(
            f"{edited}: your edit is saved, but not confirmed. On the view's Grid page, y confirms"
            " it and U discards it, as does `stripebpm fix --forget` with the file"
        )
    failed = {found.path: found.error for found, *_ in app.tracks.found.values() if found.error}
    failed |= dict.fromkeys(app.controls.fix.unsaved, "its correction could not be saved")
    for path, error in failed.items():
        report_problems(path, error)
    return 1 if failed else app.return_code or 0


def _print_all(entries: Sequence[Entry], args: Namespace) -> int:
    from rich.console import Console

    from stripebpm.tags.fields import read_tags
    from tui.view.printout import print_view
    from tui.view.tracks import TrackList

    console, options = Console(), options_of(args)
    tracks = TrackList(entries, options, limits=args.limits, decimals=args.decimals)
    corrections = tracks.corrections
    console.width = max(_LEAST_COLUMNS, console.width)
    if corrections.error:
        complain(str(corrections.error))
    status = 1 if corrections.error else 0
    for index, entry in enumerate(entries):
        try:
            if entry.error:
                raise FileError(entry.path, entry.error)
            found = examine(entry.path, options)
        except Exception as error:
            report_problems(entry.path, cause_of(error))
            status = 1
            continue
        report_problems(entry.path, None, found.analysis.warnings)
        tracks.open(index)
        if track := tracks.inspect(found, read_tags(entry.path), console.width - 2):
            print_view(console, track)
    return status
