"""Analysing many tracks: from the cache where it can be, else on all cores."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from analyzer.library.corrections.record import corrected
from analyzer.library.scan import Entry
from analyzer.library.workers import Ready, in_order
from analyzer.options import Options
from analyzer.result import Analysis
from stripes.errors import cause_of
from stripes.system.identity import identity

if TYPE_CHECKING:
    from analyzer.library.cache import Cache
    from analyzer.library.corrections.store import Corrections
    from analyzer.sources import Progress


class Found(NamedTuple):
    """What the engines made of a file, and what its correction would be filed under."""

    analysis: Analysis
    fingerprint: str = ""  # its opening alone, until a correction with that opening turns up


class _Task(NamedTuple):
    path: str
    identity: str
    cached: Found | None  # then only the rest of its fingerprint is wanted


def analyze_all(
    entries: Sequence[Entry],
    options: Options,
    *,
    jobs: int,
    cache: Cache | None = None,
    corrections: Corrections | None = None,
    progress: Progress | None = None,
) -> Generator[Analysis, None, None]:
    """One analysis for each entry, in order, corrected, before any limit and without traces."""
    finds = find_all(
        entries, options, jobs=jobs, cache=cache, corrections=corrections, progress=progress
    )
    with closing(finds):
        for analysis, fingerprint in finds:
            yield corrected(analysis, corrections.get(fingerprint) if corrections else None)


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
            file_identity = identity(entry.path)
            row = cache.get(entry.path, options, file_identity) if cache else None
            cached = Found(*row) if row else None
            if cached and not (corrections and corrections.has_opening(cached.fingerprint)):
                yield Ready(cached)
            else:
                yield _Task(entry.path, file_identity, cached)

    def remember(task: _Task, found: Found) -> None:
        if cache and not found.analysis.error:
            cache.put(task.path, options, task.identity, *found)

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
    return found


def analyze_with_traces(
    path: str, options: Options, progress: Progress | None = None, *, spare_core: bool = False
) -> Analysis:
    from analyzer.sources import load_file

    material = load_file(path, options, progress, spare_core=spare_core)
    # Imported only now, so that a spare core can start to decode without waiting for it.
    from analyzer.pipeline import run_engines

    return run_engines(material, options)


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
