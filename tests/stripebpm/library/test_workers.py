import multiprocessing
import os
import signal
import subprocess
import sys
import time
from multiprocessing.connection import wait

from stripebpm.library import workers
from stripebpm.library.workers import Ready, in_order
from tests.sounds import ROOT
from tests.systems import APART, ON_WINDOWS, only_on_windows

DYING_AT_THE_START = """
import os
from stripebpm.library import workers
if __name__ != "__main__":
    os._exit(3)
workers.FORKS = False
list(workers.in_order(abs, [1], jobs=1, on_death=print))
"""


def job(number):
    if number == 3:
        os.kill(os.getpid(), signal.SIGTERM if ON_WINDOWS else signal.SIGKILL)
    return number * 10


def wait_for_a_file(path):
    while not os.path.exists(path):
        time.sleep(0.01)
    return path


def run(inputs, **more):
    return in_order(job, inputs, jobs=2, on_death=lambda number, cause: (number, cause), **more)


def test_results_keep_the_order_and_a_death_costs_one_input():
    cleaned = []
    results = list(run([0, 1, Ready("known"), 3, 4, 5], clean_up=cleaned.append))
    how = f"exit status {signal.SIGTERM:d}" if ON_WINDOWS else signal.strsignal(signal.SIGKILL)
    death = (3, f"the worker that read it died ({how.lower()})")
    assert (results, cleaned) == ([0, 10, "known", death, 40, 50], [3])


def test_a_result_is_heard_of_ahead_of_its_turn(tmp_path):
    paths = [tmp_path / "made once the next is done", tmp_path]
    results = in_order(
        wait_for_a_file, paths, jobs=2, on_death=None, on_done=lambda *_: paths[0].touch()
    )
    assert list(results) == paths


def test_inputs_are_taken_as_needed_and_stopping_ends_the_workers():
    inputs = iter(range(4, 10**9))
    results = run(inputs)
    assert next(results) == 40
    results.close()
    assert next(inputs) < 1000
    assert not multiprocessing.active_children()


def test_ctrl_c_passes_by_a_spawned_worker_that_is_still_starting(tmp_path):
    call = [sys.executable, "-m", "tests.stripebpm.library.interrupted_start", tmp_path / "marker"]
    run = subprocess.run(call, cwd=ROOT, capture_output=True, timeout=60, **APART)
    assert (run.stderr, run.stdout.split()) == (b"", [b"heard", b"1"])


def test_a_spawned_worker_that_dies_as_it_starts_costs_one_input(tmp_path):
    (program := tmp_path / "program.py").write_text(DYING_AT_THE_START)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    shown = subprocess.check_output([sys.executable, program], env=environment, timeout=60)
    assert b"died (exit status 3)" in shown


def test_no_more_workers_start_than_can_be_waited_for(monkeypatch):
    monkeypatch.setattr(workers, "_MOST_WORKERS", 1)
    results = in_order(job, [0, 1, 2], jobs=99, on_death=None)
    assert [len(multiprocessing.active_children()) for _ in results] == [1, 1, 1]


@only_on_windows
def test_windows_can_wait_for_that_many():
    pipes = [multiprocessing.Pipe() for _ in range(workers._MOST_WORKERS)]
    assert wait([ours for ours, _ in pipes], timeout=0) == []
