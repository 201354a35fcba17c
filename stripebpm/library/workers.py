"""Running one job on many inputs in worker processes, in order, whatever befalls a worker."""

import os
import signal
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

if TYPE_CHECKING:
    from multiprocessing.process import BaseProcess

    if sys.platform == "win32":
        from multiprocessing.connection import PipeConnection as Connection
    else:
        from multiprocessing.connection import Connection

if sys.platform == "win32":
    from stripes.system import windows

Input = TypeVar("Input")
Output = TypeVar("Output")

# How many results may wait behind one slow file. It bounds the memory of a batch.
_MOST_WAITING = 256
# Windows waits for 64 things at most, and Python needs a few of those for itself.
_MOST_WORKERS = 60 if sys.platform == "win32" else sys.maxsize
FORKS = sys.platform == "linux"


class Ready(NamedTuple, Generic[Output]):
    """An input whose result is known already, and only takes its turn."""

    result: Output


def usable_cores() -> int:
    """Those that this process may run on, which in a container can be fewer than all."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_order(
    job: Callable[[Input], Output],
    inputs: Iterable[Input | Ready[Output]],
    *,
    jobs: int,
    on_death: Callable[[Input, str], Output],
    on_done: Callable[[Input, Output], None] | None = None,
    clean_up: Callable[[Input], None] | None = None,
) -> Generator[Output, None, None]:
    """`job` of each input. `on_done` hears of each result at once, ahead of its turn.

    A standard pool fails every task when one process dies. Here each worker holds one input at
    a time, so a death costs that input alone, and `on_death` makes its result. A worker that
    dies or is stopped cannot tidy up, so `clean_up` is then called here for the input it held.
    """
    from multiprocessing.connection import wait

    workers: dict[Connection, BaseProcess] = {}
    busy: dict[Connection, tuple[int, Input]] = {}
    finished: dict[int, Output] = {}
    next_out = 0

    def dismiss(pipe: "Connection") -> None:
        workers[pipe].kill()
        workers.pop(pipe).join()
        pipe.close()
        if clean_up and pipe in busy:
            _, item = busy[pipe]
            clean_up(item)

    def collect() -> None:
        answered = wait(list(busy))
        for pipe in [pipe for pipe in busy if pipe in answered]:
            number, item = busy[pipe]
            try:
                finished[number] = pipe.recv()
            except (EOFError, OSError):
                finished[number] = on_death(item, _cause_of_death(workers[pipe]))
                dismiss(pipe)
            busy.pop(pipe, None)
            if on_done:
                on_done(item, finished[number])

    def release() -> Iterator[Output]:
        nonlocal next_out
        while next_out in finished:
            next_out += 1
            yield finished.pop(next_out - 1)

    try:
        for number, item in enumerate(inputs):
            if isinstance(item, Ready):
                finished[number] = item.result
            else:
                pipe = next((idle for idle in workers if idle not in busy), None)
                pipe = pipe or _start_worker(job, workers)
                busy[pipe] = (number, item)
                with suppress(OSError):  # a death shows when the answer is due
                    pipe.send(item)
            yield from release()
            while len(busy) >= min(jobs, _MOST_WORKERS) or len(finished) >= _MOST_WAITING:
                collect()
                yield from release()
        while busy:
            collect()
            yield from release()
    finally:
        # All are killed first, so that they end together, and a second Ctrl-C leaves none behind.
        for process in workers.values():
            process.kill()
        for pipe in list(workers):
            dismiss(pipe)


def _start_worker(
    job: Callable[[Input], Output], workers: "dict[Connection, BaseProcess]"
) -> "Connection":
    from multiprocessing import Pipe, get_context

    context: Any = get_context("fork" if FORKS else "spawn")
    ours, theirs = Pipe()
    inherited = [ours, *workers] if FORKS else []
    its_end: object = theirs
    if sys.platform == "win32":
        its_end = windows.GivenPipe(theirs.fileno())
    # A spawned worker gets its job afterwards: a large one would draw out the start, and so the
    # time in which Ctrl-C is not heard.
    arguments = (job if FORKS else None, its_end, inherited)
    process = context.Process(target=_serve, args=arguments, daemon=True)
    with _ctrl_c_held_back():
        process.start()
        theirs.close()
        workers[ours] = process
    if not FORKS:
        with suppress(OSError):
            ours.send(job)
    return ours


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Ctrl-C is the parent's to handle. A worker inherits this, so it is deaf from its start."""
    if sys.platform == "win32":
        with windows.ctrl_c_ignored():
            yield
        return
    if not FORKS:
        from multiprocessing import resource_tracker

        # The first spawn would start it, and that lets Ctrl-C through again.
        resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(
    job: Callable[[Input], Output] | None, pipe: "Connection", inherited: "list[Connection]"
) -> None:
    # With the parent's ends closed here, a killed parent leaves no worker waiting for ever.
    for parent_end in inherited:
        parent_end.close()
    with suppress(EOFError, OSError):
        work = job or pipe.recv()
        while True:
            pipe.send(work(pipe.recv()))


def _cause_of_death(process: "BaseProcess") -> str:
    process.join(timeout=2)
    process.kill()
    process.join()
    code = process.exitcode or 0
    how = (signal.strsignal(-code) or "").lower() if code < 0 else f"exit status {code}"
    return f"the worker that read it died ({how})"
