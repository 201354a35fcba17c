"""The view's slow work. Each job runs in a thread, and hands what it finds to the app's own."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVarTuple

from textual.message import Message

Arguments = TypeVarTuple("Arguments")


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
        if self.cancelled:
            raise _Cancelled

    def deliver(self, receive: Callable[[*Arguments], object], *args: *Arguments) -> None:
        """Have the app call `receive`, unless this job is cancelled by then."""
        self.stop_if_cancelled()
        with suppress(RuntimeError):  # the app has just closed its loop
            self._post(Delivery(self, partial(receive, *args)))


class Jobs:
    """At most one job of each kind."""

    def __init__(self, post: Callable[[Message], object]) -> None:
        self._post = post
        self._latest: dict[str, Job] = {}

    def start(self, kind: str, work: Callable[[Job], None]) -> None:
        self.cancel(kind)
        self._latest[kind] = Job(self._post, work)

    def is_running(self, kind: str | None = None) -> bool:
        return any(job.is_alive() for own, job in self._latest.items() if kind in (own, None))

    def cancel(self, kind: str | None = None) -> None:
        for own, job in self._latest.items():
            job.cancelled |= kind in (own, None)

    def wait_for(self, kind: str) -> None:
        if kind in self._latest:
            self._latest[kind].join()
