"""Tagging tracks one by one: read the file's tags, plan the change, and write it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from analyzer.result import Analysis
from stripebpm.audit.tag_plan import Plan, Tagged, TagOptions, plan_bpm, plan_bpm_and_grid
from stripebpm.library.scan import Entry
from stripebpm.paths.links import file_key
from stripebpm.tags.change import Change
from stripebpm.tags.fields import read_tags
from stripebpm.tags.writing import read_taggable, write_tags
from stripes.errors import FileError
from stripes.system.identity import identity, revision
from stripes.system.in_use import was_changed_recently
from stripes.system.replacing import WriteOptions, refuse_unless_replaceable

if TYPE_CHECKING:
    from stripebpm.audit.auditing import Audit
    from stripebpm.library.cache import Cache

_INCOMPLETE = (
    "is incomplete or damaged and was changed within the last hour, so it may still be downloading"
    " or recording; tag it again when that hour is over"
)


class _OwnWrites:
    """A file may be named twice. Our write under one name is then no other program's change."""

    def __init__(self, paths: Sequence[str]) -> None:
        names_by_file = defaultdict(list)
        for path in paths:
            names_by_file[file_key(path)].append(path)
        self._names = {name: names for names in names_by_file.values() for name in names}
        # From a name and a revision of its file, to the revision that our write made of that.
        self._next_revision: dict[tuple[str, str], str] = {}

    def expected_revision(self, path: str, analysed_at: str) -> str:
        """What the file's revision is now, if only we have changed it since its analysis."""
        expected = analysed_at
        while (path, expected) in self._next_revision:
            expected = self._next_revision[path, expected]
        return expected

    def names_at(self, path: str, expected: str) -> list[str]:
        """The names of a file that is named several times, where it has that revision."""
        names = self._names.get(path, [])
        return [name for name in names if revision(name) == expected] if len(names) > 1 else []

    def note_write(self, names: Iterable[str], before: str) -> None:
        for name in names:
            if (after := revision(name)) != before:
                self._next_revision[name, before] = after


def tag_all(
    tracks: Iterable[tuple[Analysis, str]],
    paths: Sequence[str],
    options: TagOptions,
    cache: Cache | None = None,
) -> Iterator[tuple[Analysis, Plan]]:
    """Each track comes with its file's `revision` from before the analysis.

    `paths` are those of all the tracks, which may still be under analysis.
    """
    audit = None
    if options.serato:
        # All grids together show the decoder offsets, so no grid is written before all are read.
        tracks = list(tracks)
        audit = _audit_of([analysis for analysis, _ in tracks])
    own_writes = _OwnWrites(paths)
    for analysis, analysed_at in tracks:
        path = analysis.path or ""
        expected = own_writes.expected_revision(path, analysed_at)
        names = own_writes.names_at(path, expected)
        plan = _tag_track(analysis, expected, options, cache, audit)
        if not plan.report.error:
            own_writes.note_write(names, expected)
        yield analysis, plan


def write_and_remember(
    analysis: Analysis, analysed_at: str, change: Change, options: TagOptions, cache: Cache | None
) -> None:
    """Write the tags, and tell the cache that the audio is still the same."""
    path = analysis.path or ""
    if analysis.warnings and was_changed_recently(Path(path)):
        # If a program is seen to be writing it, that is the better cause to give.
        refuse_unless_replaceable(Path(path), WriteOptions(edit_of=analysed_at))
        raise FileError(path, _INCOMPLETE)
    before = identity(path)
    write_tags(path, change, analysed_at, keep_mtime=options.keep_mtime, dry_run=options.dry_run)
    if cache and not options.dry_run:
        cache.carry_over(path, before)


def _audit_of(analyses: Sequence[Analysis]) -> Audit:
    # Imported here, so that a BPM alone does not wait for NumPy.
    from stripebpm.audit.auditing import Audit

    audit = Audit()
    audit.add_all((Entry(ours.path or "", ours.error), ours) for ours in analyses)
    return audit


def _tag_track(
    analysis: Analysis,
    analysed_at: str,
    options: TagOptions,
    cache: Cache | None,
    audit: Audit | None,
) -> Plan:
    path = analysis.path or ""
    if analysis.error:
        return Plan(Tagged("failed", error=analysis.error))
    if options.corrected and not analysis.corrected:
        return Plan(Tagged("not corrected"))
    if analysis.bpm is None:
        return Plan(Tagged("no tempo", read_tags(path).bpm))
    try:
        container, stored = read_taggable(path)
        if audit:
            plan = plan_bpm_and_grid(analysis, container, stored, options, audit)
        else:
            plan = plan_bpm(analysis, container, stored, options)
        if plan.change != Change():
            write_and_remember(analysis, analysed_at, plan.change, options, cache)
    except FileError as error:
        return Plan(Tagged("failed", error=error.cause))
    return plan
