"""Analysing many tracks: from the cache where it can be, else on all cores."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from analyzer.options import Options
from analyzer.result import Analysis
from stripebpm.corrections.record import Record, corrected
from stripebpm.library.scan import Entry
from stripebpm.library.workers import FORKS, Ready, in_order, usable_cores
from stripes.errors import FileError, cause_of
from stripes.system.identity import identity, revision
from stripes.system.replacing import CHANGED_MEANWHILE

if TYPE_CHECKING:
    from analyzer.sources import Progress
    from stripebpm.corrections.store import Corrections
    from stripebpm.library.cache import Cache


class Found(NamedTuple):
    """What the engines made of a file, and what its correction would be filed under."""

    analysis: Analysis
    fingerprint: str = ""  # its opening alone, until a correction with that opening turns up
    revision: str = ""  # of the file, from before it was read


class _Task(NamedTuple):
    path: str
    identity: str
    revision: str
    cached: Found | None  # then only the rest of its fingerprint is wanted


def analyze_all(
    entries: Sequence[Entry],
    options: Options,
    *,
    jobs: int,
    cache: Cache | None = None,
    corrections: Corrections | None = None,
    progress: Progress | None = None,
) -> Generator[Found, None, None]:
    """One analysis for each entry, in order, corrected, before any limit and without traces."""
    finds = find_all(
        entries, options, jobs=jobs, cache=cache, corrections=corrections, progress=progress
    )
    with closing(finds):
        for found in finds:
            correction = corrections.get(found.fingerprint) if corrections else None
            yield found._replace(analysis=corrected(found.analysis, correction))


def find_all(
    entries: Sequence[Entry],
    options: Options,
    *,
    jobs: int,
    cache: Cache | None = None,
    corrections: Corrections | None = None,
    progress: Progress | None = None,
) -> Generator[Found, None, None]:
    """The same with no correction applied yet.

    With `jobs` at 0, or for one entry, the work is done here and `progress` hears of it.
    """

    def tasks() -> Iterator[_Task | Ready[Found]]:
        for entry in entries:
            if entry.error:
                yield Ready(Found(Analysis(entry.path, error=entry.error)))
                continue
            file_revision, file_identity = revision(entry.path), identity(entry.path)
            row = cache.get(entry.path, options, file_identity) if cache else None
            cached = Found(*row, file_revision) if row else None
            if cached and not (corrections and corrections.has_opening(cached.fingerprint)):
                yield Ready(cached)
            else:
                if FORKS and jobs > 1 and entries[1:] and options.engine is None and not cached:
                    # Once here, and not in each worker that is forked from here.
                    _import_engines()
                    import_module("stripes.audio.decode")
                yield _Task(entry.path, file_identity, file_revision, cached)

    def remember(task: _Task, found: Found) -> None:
        if cache and not found.analysis.error:
            cache.put(task.path, options, task.identity, found.analysis, found.fingerprint)

    needs_fingerprints = bool(cache or (corrections and corrections.records))
    job = partial(
        _examine, options=options, corrections=corrections, needs_fingerprint=needs_fingerprints
    )
    if jobs == 0 or len(entries) == 1:
        job = partial(job, progress=progress, spare_core=jobs > 1)
        return _in_this_process(job, tasks(), remember)
    return in_order(
        job,
        tasks(),
        jobs=jobs,
        on_death=lambda task, cause: Found(Analysis(task.path, error=cause)),
        on_done=remember,
    )


def _in_this_process(
    job: Callable[[_Task], Found],
    tasks: Iterable[_Task | Ready[Found]],
    on_done: Callable[[_Task, Found], None],
) -> Generator[Found, None, None]:
    for task in tasks:
        if isinstance(task, Ready):
            yield task.result
        else:
            on_done(task, found := job(task))
            yield found


def _examine(
    task: _Task,
    options: Options,
    corrections: Corrections | None,
    needs_fingerprint: bool,
    progress: Progress | None = None,
    spare_core: bool = False,
) -> Found:
    try:
        found = task.cached or Found(
            without_traces(analyze_with_traces(task.path, options, progress, spare_core=spare_core))
        )
        if needs_fingerprint and not task.cached:
            found = Found(found.analysis, fingerprint_of(task.path, options, opening_only=True))
        if corrections and corrections.has_opening(found.fingerprint):
            found = Found(found.analysis, fingerprint_of(task.path, options))
    except Exception as error:
        return Found(Analysis(task.path, error=cause_of(error)))
    return found._replace(revision=task.revision)


def examine(path: str, options: Options, progress: Progress | None = None) -> Found:
    """One track to correct: with its traces, and its whole fingerprint unless it just changed."""
    before = revision(path)
    analysis, fingerprint = (
        analyze_with_traces(path, options, progress),
        fingerprint_of(path, options),
    )
    return Found(analysis, fingerprint if revision(path) == before else "", before)


def revision_if_same_audio(found: Found, options: Options) -> str:
    """The file's revision now. Raises if it holds other audio than `examine` heard."""
    path = found.analysis.path or ""
    now = revision(path)
    # A file that is gone has left its name to no other.
    if not found.fingerprint or (
        now not in ("", found.revision) and fingerprint_of(path, options) != found.fingerprint
    ):
        raise FileError(path, CHANGED_MEANWHILE)
    return now


def records_of(
    entries: Sequence[Entry], options: Options, corrections: Corrections, cache: Cache
) -> Iterator[tuple[Entry, list[Record]]]:
    """The stored corrections of each entry, found with no analysis."""
    by_path = defaultdict(list)
    for record in corrections.records.values():
        by_path[record.path].append(record)

    def task(entry: Entry) -> Entry | Ready[tuple[Entry, list[Record]]]:
        if entry.error:
            return Ready((entry, []))
        # A file that is gone can still be named as it was last seen.
        if not os.path.exists(entry.path) and by_path[os.path.abspath(entry.path)]:
            return Ready((entry, by_path[os.path.abspath(entry.path)]))
        row = cache.get(entry.path, options, identity(entry.path))
        if row and not corrections.has_opening(row[1]):
            return Ready((entry, list(filter(None, [corrections.record_of(row[1])]))))
        return entry

    return in_order(
        partial(_look_up, options=options, corrections=corrections),
        map(task, entries),
        jobs=usable_cores(),
        on_death=lambda entry, cause: (entry._replace(error=cause), []),
    )


def _look_up(
    entry: Entry, options: Options, corrections: Corrections
) -> tuple[Entry, list[Record]]:
    try:
        fingerprint = fingerprint_of(entry.path, options, opening_only=True)
        if corrections.has_opening(fingerprint):
            fingerprint = fingerprint_of(entry.path, options)
    except Exception as error:
        return entry._replace(error=cause_of(error)), []
    return entry, list(filter(None, [corrections.record_of(fingerprint)]))


def analyze_with_traces(
    path: str, options: Options, progress: Progress | None = None, *, spare_core: bool = False
) -> Analysis:
    from analyzer.sources import load_file

    # The engines are imported late, so that a spare core starts to decode without waiting for them.
    material = load_file(
        path, options, progress, while_decoding=_import_engines if spare_core else None
    )
    from analyzer.pipeline import run_engines

    return run_engines(material, options)


def _import_engines() -> None:
    import_module("analyzer.pipeline")
    import_module("analyzer.verdict")


def fingerprint_of(path: str, options: Options, *, opening_only: bool = False) -> str:
    from stripes.audio.fingerprint import audio_fingerprint, stripe_fingerprint

    if options.reads_as_stripe(Path(path)):
        return stripe_fingerprint(Path(path), skip=options.skip)
    return audio_fingerprint(Path(path), opening_only=opening_only)


def without_traces(analysis: Analysis) -> Analysis:
    stripe, modern = analysis.stripe, analysis.modern
    return replace(
        analysis,
        stripe=stripe and replace(stripe, trace=None),
        modern=modern and replace(modern, trace=None),
        neural=analysis.neural and replace(analysis.neural, trace=None),
        trace=None,
        evidence=None,
    )
