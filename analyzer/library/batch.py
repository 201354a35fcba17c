"""Analysing many tracks: from the cache where it can be, else on all cores."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from analyzer.library.scan import Entry
from analyzer.library.workers import Ready, in_order
from analyzer.options import Options
from analyzer.result import Analysis
from stripes.errors import cause_of
from stripes.system.disk import identity

if TYPE_CHECKING:
    from analyzer.library.cache import Cache
    from analyzer.sources import Progress


class _Task(NamedTuple):
    path: str
    identity: str


def analyze_all(
    entries: Sequence[Entry],
    options: Options,
    *,
    jobs: int,
    cache: Cache | None = None,
    progress: Progress | None = None,
) -> Generator[Analysis, None, None]:
    """One analysis for each entry, in order, before any limit and without traces.

    With `jobs` at 0, or for one entry, the work is done here and `progress` hears of it.
    """

    def tasks() -> Iterator[_Task | Ready[Analysis]]:
        for entry in entries:
            if entry.error:
                yield Ready(Analysis(entry.path, error=entry.error))
                continue
            task = _Task(entry.path, identity(entry.path))
            known = cache.get(task.path, options, task.identity) if cache else None
            yield Ready(known) if known else task

    def remember(task: _Task, analysis: Analysis) -> None:
        if cache and not analysis.error:
            cache.put(task.path, options, task.identity, analysis)

    if jobs == 0 or len(entries) == 1:
        return _here(partial(_analyze, options=options, progress=progress), tasks(), remember)
    return in_order(
        partial(_analyze, options=options),
        tasks(),
        jobs=jobs,
        on_death=lambda task, cause: Analysis(task.path, error=cause),
        on_done=remember,
    )


def _here(
    job: Callable[[_Task], Analysis],
    tasks: Iterable[_Task | Ready[Analysis]],
    on_done: Callable[[_Task, Analysis], None],
) -> Generator[Analysis, None, None]:
    for task in tasks:
        if isinstance(task, Ready):
            yield task.result
        else:
            on_done(task, analysis := job(task))
            yield analysis


def _analyze(task: _Task, options: Options, progress: Progress | None = None) -> Analysis:
    from analyzer.pipeline import run_engines
    from analyzer.sources import load_file

    try:
        return without_traces(run_engines(load_file(task.path, options, progress), options))
    except Exception as error:
        return Analysis(task.path, error=cause_of(error))


def without_traces(analysis: Analysis) -> Analysis:
    stripe, modern = analysis.stripe, analysis.modern
    return replace(
        analysis,
        stripe=stripe and replace(stripe, trace=None),
        modern=modern and replace(modern, trace=None),
        neural=analysis.neural and replace(analysis.neural, trace=None),
    )
