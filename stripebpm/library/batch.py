"""Analysing many tracks: from the cache where it can be, else on all cores."""

import os
from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from analyzer.options import Options, Progress
from analyzer.result import Analysis
from stripebpm.corrections.record import Record
from stripebpm.corrections.store import Corrections
from stripebpm.library.cache import Cache
from stripebpm.library.scan import Entry
from stripebpm.library.workers import FORKS, Ready, in_order, usable_cores
from stripes.errors import FileError, cause_of
from stripes.system.identity import identity, revision
from stripes.system.replacing import CHANGED_MEANWHILE

_WithRecords = tuple[Entry, list[Record]]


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


def find_all(
    entries: Sequence[Entry],
    options: Options,
    *,
    jobs: int,
    cache: Cache | None = None,
    corrections: Corrections | None = None,
    progress: Progress | None = None,
) -> Generator[Found, None, None]:
    """One analysis for each entry, in order, before any correction or limit, and without traces.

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

    needs_fingerprint = bool(cache or (corrections and corrections.records))
    job = partial(
        _find, options=options, corrections=corrections, needs_fingerprint=needs_fingerprint
    )
    if jobs and len(entries) != 1:
        yield from in_order(job, tasks(), jobs=jobs, on_death=_failed, on_done=remember)
        return
    for task in tasks():
        if isinstance(task, Ready):
            yield task.result
        else:
            found = job(task, progress=progress, spare_core=jobs > 1)
            remember(task, found)
            yield found


def _find(
    task: _Task,
    options: Options,
    corrections: Corrections | None,
    needs_fingerprint: bool,
    progress: Progress | None = None,
    spare_core: bool = False,
) -> Found:
    try:
        if task.cached:
            return task.cached._replace(fingerprint=fingerprint_of(task.path, options))
        analysis = analyze_with_traces(task.path, options, progress, spare_core=spare_core)
        fingerprint = _fingerprint_for(corrections, task.path, options) if needs_fingerprint else ""
    except Exception as error:
        return _failed(task, cause_of(error))
    return Found(without_traces(analysis), fingerprint, task.revision)


def _failed(task: _Task, cause: str) -> Found:
    return Found(Analysis(task.path, error=cause))


def examine(path: str, options: Options, progress: Progress | None = None) -> Found:
    """One track to correct: with its traces, and its whole fingerprint unless it just changed."""
    before = revision(path)
    analysis = analyze_with_traces(path, options, progress)
    fingerprint = fingerprint_of(path, options)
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
) -> Iterator[_WithRecords]:
    """The stored corrections of each entry, found with no analysis."""
    by_path = defaultdict(list)
    for record in corrections.records.values():
        by_path[record.path].append(record)

    def task(entry: Entry) -> _WithRecords | Ready[_WithRecords]:
        if entry.error:
            return Ready((entry, []))
        # A file that is gone can still be named as it was last seen.
        seen_here = by_path[os.path.abspath(entry.path)]
        if seen_here and not os.path.exists(entry.path):
            return Ready((entry, seen_here))
        row = cache.get(entry.path, options, identity(entry.path))
        records = _records_by(row[1], seen_here, corrections) if row else None
        return (entry, seen_here) if records is None else Ready((entry, records))

    return in_order(
        partial(_look_up, options=options, corrections=corrections),
        map(task, entries),
        jobs=usable_cores(),
        on_death=lambda task, cause: (task[0]._replace(error=cause), []),
    )


def _look_up(task: _WithRecords, options: Options, corrections: Corrections) -> _WithRecords:
    entry, seen_here = task
    try:
        opening = fingerprint_of(entry.path, options, opening_only=True)
        if (records := _records_by(opening, seen_here, corrections)) is None:
            records = _records_by(fingerprint_of(entry.path, options), [], corrections)
    except Exception as error:
        return entry._replace(error=cause_of(error)), []
    return entry, records or []


def _records_by(
    fingerprint: str, seen_here: list[Record], corrections: Corrections
) -> list[Record] | None:
    """None if all the audio must be hashed. The same opening under the same name spares that."""
    if not corrections.has_opening(fingerprint):
        return list(filter(None, [corrections.record_of(fingerprint)]))
    alike = [record for record in seen_here if record.fingerprint.startswith(fingerprint)]
    return alike if len(alike) == 1 else None


def _fingerprint_for(corrections: Corrections | None, path: str, options: Options) -> str:
    """The opening alone, which is quick, unless one of the `corrections` begins so."""
    opening = fingerprint_of(path, options, opening_only=True)
    is_enough = not (corrections and corrections.has_opening(opening))
    return opening if is_enough else fingerprint_of(path, options)


def analyze_with_traces(
    path: str, options: Options, progress: Progress | None = None, *, spare_core: bool = False
) -> Analysis:
    """One file, with all that the view draws. A `spare_core` decodes it."""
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
    """The hash that a correction is filed under. Its opening alone is quick to get."""
    from stripes.audio.fingerprint import audio_fingerprint, stripe_fingerprint

    if options.reads_as_stripe(Path(path)):
        return stripe_fingerprint(Path(path), skip=options.skip)
    return audio_fingerprint(Path(path), opening_only=opening_only)


def without_traces(analysis: Analysis) -> Analysis:
    """Small enough to cache, and to send from a worker."""
    stripe, modern, neural = (
        engine and replace(engine, trace=None)
        for engine in (analysis.stripe, analysis.modern, analysis.neural)
    )
    return replace(analysis, stripe=stripe, modern=modern, neural=neural, trace=None, evidence=None)
