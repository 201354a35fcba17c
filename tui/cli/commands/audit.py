"""`stripebpm audit`"""

from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import get_args

from analyzer.result import Analysis
from stripebpm.audit.auditing import Audit, Audited, scored_all
from stripebpm.audit.findings import Finding
from stripebpm.audit.policy import changes_for, decide, needs_an_ear
from stripebpm.library import scan
from stripebpm.library.scan import Entry, is_collection, is_stick
from stripebpm.programs.export import Cues
from stripebpm.programs.formats import format_of
from stripebpm.programs.listing import Listed
from stripes.errors import NO_SUCH_FILE, FileError, InvalidValueError
from stripes.system.replacing import IsInputError, replacing
from tui.cli import flags
from tui.cli.commands.export import collection_write_options
from tui.cli.run import Batch, check_playlist_flag, passed_over, report_problems, songs_in
from tui.findings import finding_text
from tui.output import ProgressBar, complain, say, say_json
from tui.wording import counted, length_text

DETAILS = (
    "PATH is a rekordbox XML, a Traktor NML, Mixxx's mixxxdb.sqlite, a rekordbox stick, or files"
    " with Serato grids. Each line says whether a track's grid agrees with ours, and if not, how."
    " PATH itself is never written to."
)

_WHY_TO_CHECK = {
    "unsure": "that we are not sure of",
    "locked": "that you locked",
    "one tempo": "with tempo changes that this version of NML cannot hold",
    "not scanned": "that Mixxx has yet to scan",
    "mend": "of the mended ones",
}


def add_flags(parser: ArgumentParser) -> None:
    flags.paths(parser, "an audio file")
    flags.add(parser, "--limit", "--jobs", "--no-cache", "--json")
    flags.output(parser, "NEW", "write a copy of the collection with wrong grids mended")
    flags.switch(parser, "--overwrite", "replace NEW if it exists")
    flags.switch(parser, "--move-cues", "in NEW, move cues and loops along with a mended grid")


def main(args: Namespace) -> int:
    check_playlist_flag(args)
    target, cues = _target(args), Cues(move=args.move_cues)
    entries, status = _entries(args)
    if not entries and status:
        return status
    with ExitStack() as stack:
        draft = None
        try:
            # Opened first, so that a folder which cannot be written shows before hours of analysis.
            if target:
                draft = stack.enter_context(
                    replacing(target, collection_write_options(args, entries))
                )
        except IsInputError as error:
            raise InvalidValueError(str(error)) from error
        with Batch(args, [entry for entry in entries if not _is_absent(entry)]) as run:
            audit = Audit()
            judged = list(map(audit.judge, audit.add_all(_with_analyses(entries, run))))
        with closing(scored_all(judged, args.jobs)) as scored:
            tracks = list(ProgressBar(len(judged)).track(scored))
        _report(tracks, audit, as_json=args.json)
        if target and draft:
            if entries and all(track.ours.error for track in tracks):
                raise FileError(target, "not written, as no track could be read")
            source = Path(args.paths[0])
            mended = format_of(source).mend(source, draft, changes_for(tracks, cues))
    if target:
        _telling(args.json)(f"wrote {target}: {_mending_summary(tracks, mended)}")
        if cues.moved or cues.off_the_beat:
            _telling(args.json)(_cues_summary(cues, args.move_cues))
    return max(status, run.status, any(map(_is_absent, entries)))


def _target(args: Namespace) -> Path | None:
    if args.output is None:
        if args.overwrite or args.move_cues:
            raise InvalidValueError("--overwrite and --move-cues go with -o")
        return None
    source, target = Path(args.paths[0]), Path(args.output)
    if is_stick(args.paths[0]):
        raise InvalidValueError(
            "a stick is never written to; mend rekordbox's XML, and export again"
        )
    if len(args.paths) > 1 or not is_collection(args.paths[0]):
        raise InvalidValueError(
            "-o copies one collection; Serato's grids are in the files, and"
            " tag --serato --overwrite replaces those"
        )
    if target.suffix.lower() != source.suffix.lower():
        raise InvalidValueError(
            f"{target}: the copy is of the same kind; end it in {source.suffix}"
        )
    return target


def _entries(args: Namespace) -> tuple[list[Entry], int]:
    """Every track, and 1 if some collection could not be read."""
    entries, status = [], 0
    for path in args.paths:
        try:
            if is_collection(path) or is_stick(path):
                entries += scan.collection_entries(path, args.map, args.playlist)
            else:
                entries += songs_in(args, [path])
        except FileError as error:
            report_problems(path, error.cause)
            status = 1
    return entries, status


def _is_absent(entry: Entry) -> bool:
    """Such a track is a finding, and gets no complaint of its own."""
    return bool(entry.listed and entry.error)


def _with_analyses(entries: Sequence[Entry], run: Batch) -> Iterator[tuple[Entry, Analysis]]:
    analyses = iter(run)
    for entry in entries:
        if _is_absent(entry):
            yield entry, Analysis(entry.path, error=entry.error)
        else:
            yield entry, next(analyses)


def _telling(as_json: bool) -> Callable[[str], None]:
    """Beside JSON, sentences go to stderr."""
    return complain if as_json else say


def _report(tracks: Sequence[Audited], audit: Audit, *, as_json: bool) -> None:
    entries, tell = [track.entry for track in tracks], _telling(as_json)
    # Many files that are not where the collection says get one hint between them, and no lines.
    are_many = sum(entry.error == NO_SUCH_FILE for entry in entries) > scan.MOST_MISSING_NAMED
    for track in tracks:
        is_in_hint = are_many and track.entry.error == NO_SUCH_FILE
        if as_json:
            say_json(_facts(track))
        # What no collection lists and cannot be read has had its line on stderr.
        elif not track.entry.error or (track.entry.listed and not is_in_hint):
            say(_line(track))
    for decoder, offset in audit.learnt.items():
        side = "later" if offset.seconds > 0 else "earlier"
        program = decoder.program if decoder.program == "rekordbox" else decoder.program.title()
        tell(
            f"{program} has {decoder.kind} {length_text(abs(offset.seconds))} {side} than we"
            f" expected, alike on {offset.tracks} tracks. That is taken for its decoder's offset,"
            " and allowed for."
        )
    if not as_json:
        counts = Counter(track.judgement.finding for track in tracks)
        found = [f"{counts[name]} {name}" for name in get_args(Finding) if counts[name]]
        totals = ", ".join(found) or "the collection is empty"
        say(f"{counted(len(entries), 'track')}: {totals}{passed_over(entries)}")
    if hint := scan.missing_hint(entries):
        complain(hint)


def _facts(track: Audited) -> dict[str, object]:
    theirs = None
    if track.theirs:
        bpm, segments = track.theirs.grid
        facts = Analysis(bpm=bpm, segments=segments).to_dict()
        theirs = {"bpm": facts["bpm"], "segments": facts["segments"], "locked": track.theirs.locked}
    finding, detail = track.judgement.finding, _detail(track)
    return track.ours.to_dict() | {"finding": finding, "detail": detail, "theirs": theirs}


def _detail(track: Audited) -> str:
    text = finding_text(track.judgement, track.ours)
    if not (track.theirs and track.judgement.is_late_import):
        return text
    late = f"Mixxx imported the file's Serato grid {length_text(track.theirs.import_delay)} late"
    return f"{late}; that aside, {text}" if track.judgement.finding == "unsure" else late


def _line(track: Audited) -> str:
    finding = track.judgement.finding
    notes = [] if finding == "no grid" else [_detail(track)]
    if track.theirs and track.theirs.locked:
        notes.append("locked")
    return f"{finding:8}  {track.entry.path}" + (f"  ({'; '.join(notes)})" if notes else "")


def _mending_summary(tracks: Sequence[Audited], mended: Sequence[Listed]) -> str:
    once = {track.entry.listed: track for track in tracks}.values()
    to_check = Counter[str](decide(track) for track in once if needs_an_ear(track))
    summary = f"{counted(len(mended), 'grid')} mended, {to_check.total()} to check by ear"
    if reasons := [f"{to_check[key]} {why}" for key, why in _WHY_TO_CHECK.items() if to_check[key]]:
        summary += f" ({', '.join(reasons)})"
    if (changed := sum(decide(track) == "mend" for track in once) - len(mended)) > 0:
        summary += f", {changed} left alone as you changed them during the audit"
    return summary


def _cues_summary(cues: Cues, were_to_move: bool) -> str:
    lead = "Cues and loops that lay on the old grids:"
    if not were_to_move:
        return f"{lead} {cues.off_the_beat} now off the beat. --move-cues moves those near a beat."
    too_far = f", {cues.off_the_beat} left, with their beat not within a quarter of a beat"
    return f"{lead} {cues.moved} moved{too_far if cues.off_the_beat else ''}."
