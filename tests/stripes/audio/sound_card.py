"""A sound card that the test turns by hand, in place of miniaudio's devices."""

import time

import miniaudio
import numpy as np

from stripes.audio import devices


class SoundCard:
    def __init__(self, monkeypatch, inputs=()):
        self.inputs, self.running, self.recorded = list(inputs), False, None
        for name in ("PlaybackDevice", "CaptureDevice"):
            monkeypatch.setattr(miniaudio, name, self._open)
        monkeypatch.setattr(devices, "list_inputs", lambda: self.inputs)

    def _open(self, *settings, **_):
        self.settings = settings
        return self

    def start(self, callback):
        self._callback, self.running = callback, True
        if self.recorded is not None:
            callback.send(self.recorded.astype(np.float32).tobytes())

    def close(self):
        self.running = False

    def pull(self, count):
        return np.frombuffer(self._callback.send(count), np.float32).reshape(-1, 2)

    def hear(self, count, period=1440):
        """The next `count` samples that are sent, less the silence in which decoding catches up."""
        heard, deadline = [], time.monotonic() + 30
        while (left := count - sum(map(len, heard))) > 0:
            assert time.monotonic() < deadline
            sound = self.pull(min(left, period))
            sounding = np.flatnonzero(sound.any(axis=1))
            heard.append(sound[: sounding[-1] + 1 if len(sounding) else 0])
            if len(heard[-1]) < len(sound):
                time.sleep(0.002)
        return np.concatenate(heard)
