"""`stripebpm export`"""

import os
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from analyzer.library.export import rekordbox, table, traktor
from analyzer.library.export.following import following_tag, tag_differs
from analyzer.library.export.track import Track, describe
from analyzer.library.scan import MUSIC_SUFFIXES, PLAYLIST_SUFFIXES, Entry, scan
from analyzer.options import STRIPE_SUFFIX
from stripes.errors import FileError, InvalidValueError
from stripes.system.disk import refuse_existing, replacing
from tui.cli import flags
from tui.cli.output import say
from tui.cli.run import Batch, songs_in
from tui.cli.wording import counted

_WRITERS = {"rekordbox": rekordbox.write, "traktor": traktor.write, "csv": table.write}

DETAILS = "Import the file into your collection; it is not the collection itself."


def add_flags(parser: ArgumentParser) -> None:
    flags.add(parser, flags.songs, flags.limit, flags.jobs, flags.cache)
    formats = ("rekordbox", "traktor", "csv")
    parser.add_argument("--format", choices=formats, required=True, help="the kind of file")
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="the file to write")
    flags.switch(parser, "--overwrite", "replace FILE if it exists")
    flags.switch(
        parser, "--follow-tags", "where a BPM tag differs from our tempo, export the tag's"
    )


def main(args: Namespace) -> int:
    target = Path(args.output)
    if target.suffix.lower() in (*MUSIC_SUFFIXES, *PLAYLIST_SUFFIXES, STRIPE_SUFFIX):
        raise InvalidValueError(f"{target}: that is a name for music; use .xml, .nml or .csv")
    refuse_existing(target, overwrite=args.overwrite)
    # A collection holds a file once, however often it was named.
    once: dict[str, Entry] = {}
    for entry in scan(args.paths) if args.format == "csv" else songs_in(args.paths):
        once.setdefault(os.path.realpath(entry.path), entry)
    counts: Counter[str] = Counter()

    def tracks(run: Batch) -> Iterator[Track]:
        for analysis in run:
            if analysis.error:
                continue
            track = describe(analysis)
            if args.format == "traktor" and not traktor.can_name(track.path):
                run.fail(analysis.path, "NML cannot hold a character in its path; rename it")
                continue
            counts.update(differing=tag_differs(track))
            if args.follow_tags:
                track = following_tag(track)
            counts.update(all=1, doubtful=track.analysis.doubtful, none=track.analysis.bpm is None)
            yield track

    with Batch(args, list(once.values())) as run, replacing(target) as draft:
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as out:
            _WRITERS[args.format](out, tracks(run))
        if not counts["all"]:
            raise FileError(target, "not written, as no track could be read")
        refuse_existing(target, overwrite=args.overwrite)
    notes = ((counts["doubtful"], "to check by ear"), (counts["none"], "with no tempo"))
    details = "".join(f", {count} {what}" for count, what in notes if count)
    say(f"wrote {target}: {counted(counts['all'], 'track')}{details}")
    if counts["differing"]:
        advice = "was exported" if args.follow_tags else "is exported only with --follow-tags"
        differing = counted(counts["differing"], "track")
        say(f"On {differing} the BPM tag differs from ours, and {advice}.")
    return run.status
