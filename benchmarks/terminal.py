"""The view as a person runs it: in a terminal, with a PulseAudio null sink as its loudspeaker."""

import os
import pty
import select
import shutil
import signal
import subprocess
import sys
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

SINK = "benchmark"
SINK_RATE = 48000
_QUIET_SECONDS = 0.15
# How long to wait for the answer to a key, for the sound server, and for a long mix to open.
_KEY_SECONDS = 10
_SERVER_SECONDS = 20
_ANALYSIS_SECONDS = 900


class Terminal:
    """Every wait has an end: the benchmark then stops, and says what it was waiting for."""

    def __init__(self, descriptor: int, view: subprocess.Popen[bytes]) -> None:
        self._descriptor, self._view = descriptor, view
        self._last_keys = ""

    def press(self, keys: str) -> float:
        """Gives the time of the press."""
        self._last_keys, pressed = keys, time.perf_counter()
        os.write(self._descriptor, keys.encode())
        return pressed

    def play(self) -> None:
        self.press(" ")
        self.read_until("▶")

    def read_for(self, seconds: float) -> None:
        end = time.perf_counter() + seconds
        while (left := end - time.perf_counter()) > 0:
            self._read(left)

    def read_until(self, text: str, patience: float = _KEY_SECONDS) -> float:
        """Gives the time at which the text arrived."""
        seen, end = b"", time.perf_counter() + patience
        while text.encode() not in seen:
            if time.perf_counter() > end:
                self._fail(f"did not show {text!r} within {patience} s")
            seen = seen[-len(text.encode()) :] + self._read(1)
        return time.perf_counter()

    def read_until_quiet(self) -> float:
        """Gives the time of the last byte."""
        end = time.perf_counter() + _KEY_SECONDS
        if not self._read(_KEY_SECONDS):
            self._fail(f"drew nothing within {_KEY_SECONDS} s")
        last = time.perf_counter()
        while self._read(_QUIET_SECONDS):
            if (last := time.perf_counter()) > end:
                self._fail(f"was still drawing after {_KEY_SECONDS} s")
        return last

    def processor_seconds(self) -> float:
        ticks = Path(f"/proc/{self._view.pid}/stat").read_text().split()[13:15]
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")

    def _read(self, patience: float) -> bytes:
        if select.select([self._descriptor], [], [], patience)[0]:
            return os.read(self._descriptor, 1 << 20)
        if (status := self._view.poll()) is not None:
            self._fail(f"ended with status {status}")
        return b""

    def _fail(self, what: str) -> NoReturn:
        when = f"after the keys {self._last_keys!r}" if self._last_keys else "as it started"
        raise SystemExit(f"{when}, the view {what}")


@contextmanager
def private_sound(scratch: Path) -> Iterator[dict[str, str]]:
    """An environment with a sound server and user folders of its own."""
    if not shutil.which("pulseaudio"):
        raise SystemExit("this needs PulseAudio's server, which is Debian's package pulseaudio")
    # Ended from outside, as by `timeout`, we must still stop the server and the view.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("ended by a signal"))
    socket = scratch / "pulse.socket"
    folders = (f"XDG_{kind}" for kind in ("RUNTIME_DIR", "CONFIG_HOME", "DATA_HOME", "CACHE_HOME"))
    environment = os.environ | dict.fromkeys(folders, str(scratch))
    environment["PULSE_SERVER"] = f"unix:{socket}"
    environment["DBUS_SESSION_BUS_ADDRESS"] = environment["DBUS_SYSTEM_BUS_ADDRESS"] = "disabled:"
    command = [
        *("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--log-target=null"),
        *("--realtime=no", "--high-priority=no"),
        f"--load=module-null-sink sink_name={SINK} rate={SINK_RATE} format=float32le norewinds=1",
        f"--load=module-native-protocol-unix socket={socket} auth-anonymous=1",
    ]
    # A server that outlived us would otherwise hold a pipe open, whose reader would wait for ever.
    nothing = subprocess.DEVNULL
    with subprocess.Popen(
        command, env=environment, stdin=nothing, stdout=nothing, stderr=nothing
    ) as server:
        try:
            end = time.perf_counter() + _SERVER_SECONDS
            while not socket.exists():
                if server.poll() is not None or time.perf_counter() > end:
                    raise SystemExit("PulseAudio did not start")
                time.sleep(0.05)
            yield environment
        finally:
            server.kill()


@contextmanager
def open_view(song: Path, environment: dict[str, str], *flags: str) -> Iterator[Terminal]:
    """At 160x48, once the track is shown."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (48, 160))
    environment = environment | {"TERM": "xterm-256color", "COLUMNS": "160", "LINES": "48"}
    command = [sys.executable, "-m", "tui", "view", *flags, str(song)]
    with subprocess.Popen(
        command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment
    ) as view:
        try:
            terminal = Terminal(ours, view)
            terminal.read_until("Distances", _ANALYSIS_SECONDS)
            terminal.read_for(2)
            yield terminal
        finally:
            view.kill()
            os.close(ours)
            os.close(theirs)
