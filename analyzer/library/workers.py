"""Running one job on many inputs in worker processes, in order, whatever befalls a worker."""

import os
import signal
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

if TYPE_CHECKING:
    from multiprocessing.connection import Connection
    from multiprocessing.process import BaseProcess

Input = TypeVar("Input")
Output = TypeVar("Output")

# How many results may wait behind one slow file. It bounds the memory of a batch.
_MOST_WAITING = 256


class Ready(NamedTuple, Generic[Output]):
    """An input whose result is known already, and only takes its turn."""

    result: Output


def usable_cores() -> int:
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
) -> Generator[Output, None, None]:
    """`job` of each input. `on_done` hears of each result at once, ahead of its turn.

    A standard pool fails every task when one process dies. Here each worker holds one input at
    a time, so a death costs that input alone, and `on_death` makes its result.
    """
    from multiprocessing.connection import wait

    workers: dict[Connection, BaseProcess] = {}
    busy: dict[Connection, tuple[int, Input]] = {}
    finished: dict[int, Output] = {}
    next_out = 0

    def collect() -> None:
        answered = wait(list(busy))
        for pipe in [pipe for pipe in busy if pipe in answered]:
            number, item = busy.pop(pipe)
            try:
                finished[number] = pipe.recv()
            except (EOFError, OSError):
                finished[number] = on_death(item, _reap(pipe, workers.pop(pipe)))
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
            while len(busy) >= jobs or len(finished) >= _MOST_WAITING:
                collect()
                yield from release()
        while busy:
            collect()
            yield from release()
    finally:
        for pipe, process in workers.items():
            process.terminate()
            _reap(pipe, process)


def _start_worker(
    job: Callable[[Input], Output], workers: "dict[Connection, BaseProcess]"
) -> "Connection":
    import multiprocessing

    forks = sys.platform == "linux"
    context = multiprocessing.get_context("fork") if forks else multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    inherited = [ours, *workers] if forks else []
    process = context.Process(target=_serve, args=(job, theirs, inherited), daemon=True)
    process.start()
    theirs.close()
    workers[ours] = process
    return ours


def _serve(
    job: Callable[[Input], Output], pipe: "Connection", inherited: "list[Connection]"
) -> None:
    # Ctrl-C is the parent's to handle. Its stop signal unwinds us, so that drafts are removed.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    # With the parent's ends closed here, a killed parent leaves no worker waiting for ever.
    for parent_end in inherited:
        parent_end.close()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(job(pipe.recv()))


def _reap(pipe: "Connection", process: "BaseProcess") -> str:
    pipe.close()
    process.join(timeout=2)
    process.kill()
    process.join()
    code = process.exitcode or 0
    how = (signal.strsignal(-code) or "").lower() if code < 0 else f"exit status {code}"
    return f"the worker that read it died ({how})"
