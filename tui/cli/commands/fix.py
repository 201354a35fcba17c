"""`stripebpm fix`"""

import os
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from analyzer.result import apply_limit
from analyzer.trust import NOT_CONFIRMED
from stripebpm.corrections.record import Correction, Record, Request, corrected, read_backup
from stripebpm.corrections.store import Corrections
from stripebpm.library.batch import examine, records_of, revision_if_same_audio
from stripebpm.library.cache import Cache
from stripebpm.library.scan import is_collection, is_playlist
from stripes.errors import FileError, InvalidValueError, cause_of
from tui.cli import flags
from tui.cli.run import options_of, report_problems, tracks_in
from tui.output import complain, say, say_json
from tui.wording import bpm_text, counted

DETAILS = (
    "With no flag it confirms the analysis as it is. Every command then uses the correction, "
    "wherever the file moves."
)


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help="an audio or .stripe file")
    flags.add(parser, "--bpm")
    flags.switch(parser, "--steady", "one marker, at --bpm or else at the track's tempo")
    parser.add_argument(
        "--downbeat",
        type=_seconds,
        metavar="SECONDS",
        help="when some bar starts, as 61.25 or 1:01.25",
    )
    parser.add_argument("--beats-per-bar", type=int, choices=(3, 4), help="the metre")
    other_jobs = parser.add_mutually_exclusive_group()
    other_jobs.add_argument("--forget", action="store_true", help="drop the correction of PATH")
    other_jobs.add_argument(
        "--list", action="store_true", help="list all corrections; with --json, a whole backup"
    )
    other_jobs.add_argument("--restore", metavar="BACKUP", help="read such a backup back in")
    flags.switch(parser, "--overwrite", "with --restore: replace later corrections too")
    flags.add(parser, "--limit", *flags.COLLECTION, "--decimals", "--json")


def main(args: Namespace) -> int:
    request = Request(args.bpm, args.downbeat, args.beats_per_bar, args.steady)
    _check_call(args, request)
    store = Corrections()
    if args.list:
        return _list(store, args)
    if store.error:
        raise store.error
    if args.restore is not None:
        return _restore(store, args)
    if args.forget:
        return _forget(store, args)
    status = 0
    for path in args.paths:
        try:
            _fix(store, args, request, path)
        except Exception as error:
            is_the_stores = isinstance(error, FileError) and error.path == str(store.path)
            if is_the_stores or isinstance(error, InvalidValueError | OSError):
                raise
            report_problems(path, cause_of(error))
            status = 1
    return status


def _check_call(args: Namespace, request: Request) -> None:
    whole_store = args.list or args.restore is not None
    if whole_store == bool(args.paths):
        raise InvalidValueError(
            "--list and --restore take no PATH" if whole_store else "name a PATH, or pass --list"
        )
    if (whole_store or args.forget) and request != Request():
        raise InvalidValueError("--forget, --list and --restore go with no new correction")
    if len(args.paths) > 1 and (args.bpm or args.downbeat is not None):
        raise InvalidValueError("--bpm and --downbeat are for one track at a time")
    for path in args.paths:
        # Else the slip would confirm the very tempo that was to be changed.
        if re.fullmatch(r"[\d.,]+", path) and not os.path.exists(path):
            raise InvalidValueError(f"{path} is no file; to set a tempo, pass --bpm {path}")
    if args.overwrite and args.restore is None:
        raise InvalidValueError("--overwrite goes with --restore")


def _fix(store: Corrections, args: Namespace, request: Request, path: str) -> None:
    # A slip must not mark a whole library as checked.
    if os.path.isdir(path) or is_playlist(path) or is_collection(path):
        raise FileError(path, "name the tracks to correct or confirm, one by one")
    found = examine(path, options_of(args))
    analysis = apply_limit(found.analysis, args.limits.for_track(path))
    report_problems(path, None, analysis.warnings)
    revision_if_same_audio(found, options_of(args))
    correction = store.change(found.fingerprint, path, partial(request.applied, analysis))
    if args.json:
        say_json(corrected(analysis, correction).to_dict())
    elif correction:
        verb = "confirmed" if request == Request() else "corrected"
        say(f"{verb} {_line(correction, path, args.decimals)}")


def _forget(store: Corrections, args: Namespace) -> int:
    entries, named, status = tracks_in(args), set(args.paths), 0
    forgotten: dict[str, tuple[Record, str]] = {}
    with closing(Cache()) as cache:
        for entry, records in records_of(entries, options_of(args), store, cache):
            report_problems(entry.path, entry.error)
            status |= bool(entry.error)
            for record in records:
                forgotten.setdefault(record.fingerprint, (record, entry.path))
            if not (records or entry.error) and entry.path in named:
                complain(f"{entry.path}: it has no correction to forget")
    if forgotten:
        store.forget(forgotten)
    elif not status and named.isdisjoint(entry.path for entry in entries):
        complain("none of these tracks has a correction to forget")
    for record, path in forgotten.values():
        if args.json:
            say_json(record.to_json())
        else:
            say(f"forgot {_line(record.correction, path, args.decimals)}")
    return status


def _list(store: Corrections, args: Namespace) -> int:
    for record in sorted(store.records.values(), key=lambda record: record.path):
        if args.json:
            say_json(record.to_json())
        else:
            day = record.saved.astimezone().date()
            note = "" if record.correction.confirmed else f"  ({NOT_CONFIRMED})"
            say(f"{day} {_line(record.correction, record.path, args.decimals)}{note}")
    if store.error:
        raise store.error
    if not store.records:
        complain("there are no corrections yet")
    return 0


def _restore(store: Corrections, args: Namespace) -> int:
    records = read_backup(Path(args.restore))
    if not records:
        complain(f"{args.restore}: warning: it is empty")
    outdated = store.restore(records, overwrite=args.overwrite)
    for record in outdated:
        complain(f"{record.path}: corrected again since the backup, so kept; see --overwrite")
    restored = len(records) - len(outdated)
    if args.json:
        say_json({"restored": restored, "kept": len(outdated)})
    else:
        say(f"restored {counted(restored, 'correction')}")
    return 0


def _line(correction: Correction, path: str, decimals: int) -> str:
    bpm, segments = correction.grid
    first, markers = segments[0], len(segments)
    grid = f"{first.beats_per_bar}/4, first bar at {first.first_bar:.3f} s"
    if markers > 1:
        grid += f", {markers} markers"
    return f"{bpm_text(bpm, decimals):>{decimals + 4}}  {path}  ({grid})"


def _seconds(text: str) -> float:
    with suppress(ValueError):
        parts = [float(part) for part in reversed(text.replace(",", ".").split(":"))]
        if len(parts) <= 3 and "-" not in text and all(part < 1e9 for part in parts):
            return float(sum(part * 60**place for place, part in enumerate(parts)))
    raise ArgumentTypeError(f"must be a time from 0 on, such as 61.25 or 1:01.25, not {text!r}")
