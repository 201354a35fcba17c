"""The command as a process: signals, pipes and terminals."""

import os
import shutil
import subprocess
import sys

import pytest

from stripebpm.library import workers
from tests.sounds import COMMAND, ROOT, SAMPLES
from tests.stripebpm.programs.samples import rekordbox_xml
from tests.systems import APART, not_on_windows

CTRL_C_AT_THE_FIRST_LINE = """
import tui.cli.main, tui.cli.commands.bpm
from tests.systems import hear_ctrl_c, press_ctrl_c
hear_ctrl_c()
tui.cli.commands.bpm.say = lambda line: press_ctrl_c()
tui.cli.main.run()
"""


def start(*arguments, command=COMMAND, **more):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | more
    return subprocess.Popen([*command, *arguments], cwd=ROOT, **APART, **streams)


def test_ctrl_c_ends_quietly_and_leaves_no_worker(songs):
    command = [sys.executable, "-c", CTRL_C_AT_THE_FIRST_LINE]
    with start("bpm", "--no-cache", *[songs] * 100, command=command) as process:
        assert (process.communicate()[1], process.returncode) == (b"", 130)
    # Only forked workers are alone in their group: spawning adds a process that ends later.
    if workers.FORKS:
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)


def test_a_closed_pipe_ends_quietly(songs):
    with start("bpm", "--no-cache", *[songs] * 100) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@not_on_windows("pty module")
def test_a_terminal_gets_a_progress_bar(songs):
    import pty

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


@not_on_windows("sh to close them with")
@pytest.mark.parametrize("closing", [">&-", "2>&-", "<&- >&- 2>&-"])
def test_closed_streams_do_not_stop_the_work(music, closing):
    call = ["sh", "-c", f'"$@" {closing}', "sh", *COMMAND, "stripe", music / "a.wav"]
    done = subprocess.run(call, cwd=ROOT, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (music / "a.wav.stripe").stat().st_size == 600


def test_help_into_a_pipe_that_nobody_reads():
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    with start("--help", stdout=writing_end) as process:
        os.close(writing_end)
        assert process.stderr.read() == b""


def in_cp1252(*arguments):
    with start(*arguments, env=os.environ | {"PYTHONIOENCODING": "cp1252"}) as process:
        out, err = process.communicate()
    assert (process.returncode, err) == (0, b"")
    return out.decode("cp1252")


def test_a_cp1252_console_gets_plain_symbols_and_readable_names(music):
    song = (music / "a.wav").rename(music / "Cafe\u0301 東.wav")
    line = in_cp1252("tag", "--dry-run", song)
    assert "– > 124" in line
    assert "Café \\u6771.wav" in line


def test_the_printed_view_keeps_its_shape_on_a_cp1252_console(tmp_path):
    stripe = shutil.copy(SAMPLES / "feelings-95.stripe", tmp_path)
    assert "\\u" not in in_cp1252("view", "--print", stripe)


def test_every_command_with_workers_also_runs_where_they_are_spawned(cli, music, monkeypatch):
    """As on Windows and macOS, where a job and its arguments are pickled."""
    monkeypatch.setattr(workers, "FORKS", False)
    drifting = rekordbox_xml(music / "dj.xml", [(music / "a.wav", 0.25, 124.5, False)])
    assert cli("fix", music / "b.wav").status == 0
    for *call, said in (
        ("stripe", music, "wrote"),
        ("fix", "--forget", music, "forgot"),
        ("bpm", music, "124.00"),
        ("audit", drifting, "drifts from"),
    ):
        run = cli(*call)
        assert (run.status, said in run.out) == (0, True), run.err
