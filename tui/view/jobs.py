"""The view's slow work. Each job runs in a thread and posts what it finds to the app."""

import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass

from textual.message import Message

from analyzer.library.batch import analyze_all
from analyzer.library.cache import Cache, default_cache_path
from analyzer.library.scan import Entry
from analyzer.library.tags.fields import read_tags
from analyzer.library.tags.tagging import write_and_remember
from analyzer.options import Options
from analyzer.pipeline import run_engines
from analyzer.result import Analysis, EngineResult
from analyzer.sources import load_file
from analyzer.stripe.engine import analyze_stripe
from analyzer.stripe.method import Method
from stripes.encode import Stripe
from stripes.errors import cause_of


@dataclass
class Progressed(Message):
    job: "Job"
    share: float


@dataclass
class Opened(Message):
    job: "Job"
    analysis: Analysis
    tag: str | None


@dataclass
class Reanalysed(Message):
    job: "Job"
    result: EngineResult


@dataclass
class Listed(Message):
    index: int
    analysis: Analysis


@dataclass
class TagWritten(Message):
    path: str
    bpm: str
    error: str | None


class _Cancelled(BaseException):
    """Not an `Exception`, so that it is never taken for a fault of the file."""


class Job(threading.Thread):
    """A daemon thread: unlike Textual's own workers, it does not hold up quitting."""

    def __init__(self, post: Callable[[Message], object], work: Callable[["Job"], None]) -> None:
        super().__init__(daemon=True)
        self._post, self._work = post, work
        self.cancelled = False
        self.start()

    def run(self) -> None:
        with suppress(_Cancelled):
            self._work(self)

    def check(self, _share: float = 0.0) -> None:
        if self.cancelled:
            raise _Cancelled

    def post(self, message: Message) -> None:
        self.check()
        with suppress(RuntimeError):  # the app has just closed its loop
            self._post(message)


def open_track(job: Job, entry: Entry, options: Options) -> None:
    step_told = -1

    def progress(share: float) -> None:
        nonlocal step_told
        job.check()
        if int(50 * share) != step_told:
            step_told = int(50 * share)
            job.post(Progressed(job, share))

    analysis = Analysis(entry.path, error=entry.error)
    try:
        if not entry.error:
            analysis = run_engines(load_file(entry.path, options, progress), options)
    except Exception as error:
        analysis = Analysis(entry.path, error=cause_of(error))
    job.post(Opened(job, analysis, None if analysis.error else read_tags(entry.path).bpm))


def reanalyse(job: Job, stripe: Stripe, method: Method) -> None:
    job.post(Reanalysed(job, analyze_stripe(stripe, method)))


def list_tracks(job: Job, entries: Sequence[Entry], options: Options, cached: bool) -> None:
    with ExitStack() as stack:
        cache = stack.enter_context(closing(Cache(default_cache_path()))) if cached else None
        analyses = analyze_all(entries, options, jobs=0, cache=cache, progress=job.check)
        for index, analysis in enumerate(analyses):
            job.post(Listed(index, analysis))


def write_tag(job: Job, path: str, bpm: str, cached: bool) -> None:
    with closing(Cache(default_cache_path())) as cache:
        try:
            write_and_remember(path, bpm, cache if cached else None)
        except Exception as error:
            job.post(TagWritten(path, bpm, cause_of(error)))
        else:
            job.post(TagWritten(path, bpm, None))
