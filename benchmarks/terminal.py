"""The view as a person runs it: in a terminal, with a PulseAudio null sink as its loudspeaker."""

import os
import pty
import select
import subprocess
import sys
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SINK, SINK_RATE = "benchmark", 48000
_QUIET_SECONDS = 0.15
_PATIENCE_SECONDS = 600


class Terminal:
    def __init__(self, descriptor: int, process_id: int) -> None:
        self._descriptor, self._process_id = descriptor, process_id

    def press(self, keys: str) -> float:
        """Gives the time of the press."""
        pressed = time.perf_counter()
        os.write(self._descriptor, keys.encode())
        return pressed

    def read_for(self, seconds: float) -> None:
        end = time.perf_counter() + seconds
        while (left := end - time.perf_counter()) > 0:
            self._read(left)

    def read_until(self, text: str) -> float:
        """Gives the time at which the text arrived."""
        seen, end = b"", time.perf_counter() + _PATIENCE_SECONDS
        while text.encode() not in seen:
            if time.perf_counter() > end:
                raise TimeoutError(f"the view never showed {text!r}")
            seen = seen[-len(text.encode()) :] + self._read(1)
        return time.perf_counter()

    def read_until_quiet(self) -> float:
        """Gives the time of the last byte."""
        last, patience = float("inf"), 2.0
        while self._read(patience):
            last, patience = time.perf_counter(), _QUIET_SECONDS
        return last

    def processor_seconds(self) -> float:
        ticks = Path(f"/proc/{self._process_id}/stat").read_text().split()[13:15]
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")

    def _read(self, patience: float) -> bytes:
        ready = select.select([self._descriptor], [], [], patience)[0]
        return os.read(self._descriptor, 1 << 20) if ready else b""


@contextmanager
def private_sound(scratch: Path) -> Iterator[dict[str, str]]:
    """An environment with a sound server and user folders of its own."""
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
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as server:
        try:
            while not socket.exists():
                if server.poll() is not None:
                    raise RuntimeError("PulseAudio did not start")
                time.sleep(0.05)
            yield environment
        finally:
            server.terminate()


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
            terminal = Terminal(ours, view.pid)
            terminal.read_until("Distances")
            terminal.read_for(2)
            yield terminal
        finally:
            view.kill()
            os.close(ours)
            os.close(theirs)
