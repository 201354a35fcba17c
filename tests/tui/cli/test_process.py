"""The command as a process: signals, pipes and terminals."""

import os
import pty
import signal
import subprocess

import pytest

from tests.sounds import COMMAND, ROOT


def start(*arguments, **more):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | more
    return subprocess.Popen([*COMMAND, *arguments], cwd=ROOT, start_new_session=True, **streams)


def test_ctrl_c_ends_quietly_and_leaves_no_worker(songs):
    with start("bpm", "--no-cache", *[songs] * 200) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == (b"", 130)
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_a_closed_pipe_ends_quietly(songs):
    with start("bpm", "--no-cache", *[songs] * 200) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_terminal_gets_a_progress_bar(songs):
    terminal, its_end = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    call = ("bpm", "--no-cache", *[songs] * 200)
    with start(*call, stdout=subprocess.DEVNULL, stderr=its_end, env=environment) as process:
        os.close(its_end)
        shown = b""
        while b"/600" not in shown:
            shown += os.read(terminal, 4096)
        assert process.poll() is None
        process.terminate()
    os.close(terminal)
