"""The view's slow work. Each job runs in a thread, and hands what it finds to the app's own."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar, TypeVarTuple

from textual.message import Message

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")

# Cached results come by the thousand, so they are handed over a few times a second.
_BATCH_SECONDS = 0.2


@dataclass
class Delivery(Message):
    job: "Job"
    receive: Callable[[], object]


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

    def stop_if_cancelled(self) -> None:
        """Called by the work, which it ends by raising if the job was cancelled."""
        if self.cancelled:
            raise _Cancelled

    def deliver(self, receive: Callable[[*Arguments], object], *args: *Arguments) -> None:
        """Have the app call `receive`, unless this job is cancelled by then."""
        self.stop_if_cancelled()
        with suppress(RuntimeError):  # the app has just closed its loop
            self._post(Delivery(self, partial(receive, *args)))


class Results(Generic[Result]):
    """A job's results by track, which it hands to the app in batches."""

    def __init__(self, job: Job, receive: Callable[[dict[int, Result]], object]) -> None:
        self._job, self._receive = job, receive
        self._waiting: dict[int, Result] = {}
        self._due = 0.0

    def add(self, index: int, result: Result) -> None:
        """Hand it over now, or with the next batch."""
        self._waiting[index] = result
        if time.monotonic() >= self._due:
            self.deliver()

    def deliver(self) -> None:
        """Hand over all that waits."""
        self._job.stop_if_cancelled()
        if self._waiting:
            self._job.deliver(self._receive, self._waiting)
            self._waiting, self._due = {}, time.monotonic() + _BATCH_SECONDS


class Jobs:
    """At most one job of each kind."""

    def __init__(self, post: Callable[[Message], object]) -> None:
        self._post = post
        self._latest: dict[str, Job] = {}

    def start(self, kind: str, work: Callable[[Job], None]) -> None:
        """Run `work` in a thread, and cancel the last job of this kind."""
        self.cancel(kind)
        self._latest[kind] = Job(self._post, work)

    def is_running(self, kind: str | None = None) -> bool:
        """Whether a job of this kind, or of any kind, is still at work."""
        return any(job.is_alive() for own, job in self._latest.items() if kind in (own, None))

    def cancel(self, kind: str | None = None) -> None:
        """Drop the results of this kind of job, or of all. Each stops at its next check."""
        for own, job in self._latest.items():
            job.cancelled |= kind in (own, None)

    def wait_for(self, kind: str) -> None:
        """Block until the job of this kind has ended."""
        if kind in self._latest:
            self._latest[kind].join()
