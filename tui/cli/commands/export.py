"""`stripebpm export`"""

import unicodedata
from argparse import ArgumentParser, Namespace
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path, PurePath, PureWindowsPath

from analyzer.options import STRIPE_SUFFIX
from analyzer.result import Analysis
from stripebpm.library.scan import Entry, each_once, is_collection, is_playlist
from stripebpm.paths import suffixes
from stripebpm.paths.mapping import Speller, mapped, why_unplayable
from stripebpm.programs import rekordbox, table, traktor
from stripebpm.programs.document import NOT_IN_XML
from stripebpm.programs.export import Export, Track, at_tagged_tempo, describe, tag_differs
from stripebpm.programs.formats import check_draft, is_djs_own
from stripebpm.programs.listing import Listed
from stripebpm.programs.offsets import decoder_offset
from stripes.errors import FileError, InvalidValueError
from stripes.system.replacing import ExistsError, WriteOptions, replacing
from tui.cli import flags
from tui.cli.run import Batch, passed_over, songs_in, tracks_in
from tui.output import complain, say
from tui.wording import checks_text, counted

_WRITERS = {"rekordbox": rekordbox.write, "traktor": traktor.write, "csv": table.write}
_FORMATS = {".xml": "rekordbox", ".nml": "traktor", ".csv": "csv"}

DETAILS = "Import the file into your collection; it is not the collection itself."


def add_flags(parser: ArgumentParser) -> None:
    flags.paths(parser, "an audio file")
    flags.add(parser, "--limit", "--jobs", "--no-cache")
    parser.add_argument(
        "--format", choices=_WRITERS, help="the kind of file (default: by .xml, .nml or .csv)"
    )
    flags.output(parser, "FILE", "the file to write", required=True)
    flags.switch(parser, "--overwrite", "replace FILE; a DJ's own collection is backed up first")
    flags.switch(
        parser, "--follow-tags", "where a BPM tag differs from our tempo, export the tag's"
    )


def main(args: Namespace) -> int:
    target = Path(args.output)
    if target.suffix.lower() in (*suffixes.MUSIC, *suffixes.PLAYLISTS, STRIPE_SUFFIX):
        raise InvalidValueError(f"{target}: that is a name for music; use .xml, .nml or .csv")
    args.format = args.format or _FORMATS.get(target.suffix.lower())
    if not args.format:
        raise InvalidValueError(f"{target}: end the name in .xml, .nml or .csv, or pass --format")
    try:
        return _export(args, target)
    except ExistsError as error:
        if not error.needs_backup:
            raise
        raise FileError(
            target,
            "is a DJ's own collection, and an export has none of its cues or playlists; to mend"
            f" its grids, run stripebpm audit {target} -o NEW{target.suffix}",
        ) from error


def _export(args: Namespace, target: Path) -> int:
    find = tracks_in if args.format == "csv" else songs_in
    named = {path: find(args, [path]) for path in args.paths}
    # A collection holds a file once, however often it was named.
    once = each_once([entry for entries in named.values() for entry in entries])

    gathering = _Gathering(args)
    with replacing(target, collection_write_options(args, once)) as draft, Batch(args, once) as run:
        for analysis, entry in zip(run, run.entries, strict=True):
            try:
                if not analysis.error:
                    gathering.add(analysis, entry.listed)
            except FileError as error:
                run.fail(analysis.path, error.cause)
        if not gathering.export.tracks:
            raise FileError(target, "not written, as no track could be read")
        for path in (path for path in named if is_playlist(path) or is_collection(path)):
            name = args.playlist or PurePath(path).stem
            gathering.export.add_playlist(name, (entry.path for entry in named[path]))
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as out:
            _WRITERS[args.format](out, gathering.export)
    gathering.report(target, passed_over(once))
    return run.status


class _Gathering:
    """The collection as it grows, and what is to be said of it at the end."""

    def __init__(self, args: Namespace) -> None:
        self._args = args
        self.export = Export()
        self._speller = Speller()
        self._differing_tags = 0
        self._path_warnings: defaultdict[str, list[PurePath]] = defaultdict(list)
        self._folded_paths: set[str] = set()

    def add(self, analysis: Analysis, listed: Listed | None) -> None:
        args, track = self._args, describe(analysis, listed)
        here = self._speller.spelled(Path(track.path))
        # A Mac takes FROM in any letter case, so it may fit only the path as it was typed.
        there = mapped(here, args.map) or mapped(track.path, args.map)
        # Unlike rekordbox's addresses, its paths have no escapes.
        if args.format == "traktor" and NOT_IN_XML.search(str(there or here)):
            raise FileError(track.path, "NML cannot hold a character in its path; rename it")
        if args.format != "csv":
            track = track._replace(offset=decoder_offset(str(track.path), args.format).seconds)
        if warning := self._path_warning(here, there):
            self._path_warnings[warning].append(there or here)
        self._differing_tags += tag_differs(track)
        if args.follow_tags:
            track = at_tagged_tempo(track)
        self.export.add(track._replace(path=there or here))

    def report(self, target: Path, others: str) -> None:
        for warning, paths in self._path_warnings.items():
            tracks = counted(len(paths), "track")
            complain(f"warning: {tracks} may not be found, such as {paths[0]}: {warning}")
        say(f"wrote {target}: {_summary(self.export.tracks)}{others}")
        if self._differing_tags:
            followed = self._args.follow_tags
            advice = "was exported" if followed else "is exported only with --follow-tags"
            differing = counted(self._differing_tags, "track")
            say(f"On {differing} the BPM tag differs from ours, and {advice}.")

    def _path_warning(self, here: PurePath, there: PurePath | None) -> str | None:
        if self._args.map and there is None:
            return "in no folder that --map names"
        if self._args.format == "csv":
            return None
        path = there or here
        composed = unicodedata.normalize("NFC", str(path))
        twin = composed.casefold() in self._folded_paths
        self._folded_paths.add(composed.casefold())
        if cause := why_unplayable(path, is_mapped=there is not None):
            return cause
        if twin:
            return "a name that differs from another's only in case or Unicode form; rename it"
        on_windows = isinstance(path, PureWindowsPath)
        if self._args.format == "traktor" and on_windows and composed != str(path):
            return "accents in a form that Windows tells from Traktor's (NFC); rename it"
        return None


def _summary(tracks: Sequence[Track]) -> str:
    analyses = [track.analysis for track in tracks]
    checks = Counter(analysis.check_by_ear for analysis in analyses if analysis.check_by_ear)
    parts = [counted(len(tracks), "track")]
    if confirmed := sum(analysis.confirmed for analysis in analyses):
        parts.append(f"{confirmed} corrected by you")
    if checks:
        parts.append(checks_text(checks))
    if without_tempo := sum(analysis.bpm is None for analysis in analyses):
        parts.append(f"{without_tempo} with no tempo")
    return ", ".join(parts)


def collection_write_options(args: Namespace, entries: Iterable[Entry]) -> WriteOptions:
    """What `export` and `audit` ask of the writer. Their output may hit a DJ's own collection."""
    target = Path(args.output)
    return WriteOptions(
        args.overwrite,
        inputs=[*args.paths, *(entry.path for entry in entries)],
        check=partial(check_draft, target),
        needs_backup=is_djs_own,
        report_backup=lambda backup: complain(
            f"{target} was a DJ's collection; a backup of it is kept as {backup}"
        ),
    )
