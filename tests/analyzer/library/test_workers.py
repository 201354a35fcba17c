import multiprocessing
import os
import signal
import time

from analyzer.library.workers import Ready, in_order


def job(number):
    if number == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.2 if number == 0 else 0)
    return number * 10


def run(inputs, **more):
    return in_order(job, inputs, jobs=2, on_death=lambda number, cause: (number, cause), **more)


def test_results_keep_the_order_and_a_death_costs_one_input():
    done = []
    results = list(run([0, 1, Ready("known"), 3, 4, 5], on_done=lambda n, _: done.append(n)))
    assert results == [0, 10, "known", (3, "the worker that read it died (killed)"), 40, 50]
    assert done[0] == 1


def test_inputs_are_taken_as_needed_and_stopping_ends_the_workers():
    inputs = iter(range(4, 10**9))
    results = run(inputs)
    assert next(results) == 40
    results.close()
    assert next(inputs) < 1000
    assert not multiprocessing.active_children()
