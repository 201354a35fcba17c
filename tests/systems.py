"""What differs between systems. A test that needs what this one lacks is skipped with the cause."""

import ctypes
import os
import signal
import subprocess
import sys
import time

import pytest

ON_WINDOWS = sys.platform == "win32"

only_on_windows = pytest.mark.skipif(not ON_WINDOWS, reason="only Windows has this")

# For `subprocess`: a Ctrl-C in that program then reaches its workers, and not the tests.
APART = (
    {"creationflags": subprocess.CREATE_NO_WINDOW} if ON_WINDOWS else {"start_new_session": True}
)


def not_on_windows(lacking):
    return pytest.mark.skipif(ON_WINDOWS, reason=f"Windows has no {lacking}")


def symlink(target, link):
    """As `os.symlink`. Windows allows it only in developer mode, and Wine only pretends."""
    try:
        os.symlink(target, link, target_is_directory=os.path.isdir(target))
    except OSError:
        if not ON_WINDOWS:
            raise
    if not os.path.islink(link):
        pytest.skip("no symbolic links here")


def need_name(folder, name):
    """Skip unless a file can have this name, in bytes or as text."""
    try:
        probe = folder / os.fsdecode(name)
        probe.touch(exist_ok=False)
    except (OSError, UnicodeError):
        pytest.skip(f"no file can be named {name!a} here")
    probe.unlink()
    return probe


def need_letter_case(folder):
    if os.path.exists(str(folder).swapcase()):
        pytest.skip("this drive ignores letter case")


def hear_ctrl_c():
    """A test run in the background passes on its ignoring of Ctrl-C."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if ON_WINDOWS:
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)


def press_ctrl_c():
    """Only for a program that was started `APART`."""
    if ON_WINDOWS:
        ctypes.windll.kernel32.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
    else:
        os.killpg(0, signal.SIGINT)
    # Until it arrives. In short naps, since one that begins at that very moment can miss it.
    for _ in range(300):
        time.sleep(0.1)
