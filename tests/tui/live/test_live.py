import asyncio
import json
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from analyzer.live import inputs
from analyzer.live.meter import LiveMeter
from sample_stripes.synth import track, write_wav
from stripes.errors import FileError
from tests.sounds import COMMAND, RATE, ROOT
from tui.live.screen import LiveApp

MUSIC = track("house", 124, 8, rate=RATE)


def test_pcm_on_standard_input():
    pcm = (MUSIC * 32767).astype("<i2").tobytes() + b"\0"
    call = [*COMMAND, "live", "-", "--rate", str(RATE), "--json", "--limit", "50"]
    lines = subprocess.run(call, cwd=ROOT, input=pcm, capture_output=True, check=True).stdout
    readings = [json.loads(line) for line in lines.splitlines()]
    assert [reading["time"] for reading in readings] == [tick / 4 for tick in range(1, 33)]
    assert (readings[0]["bpm"], readings[0]["confidence"], readings[0]["stability"]) == (None, 0, 0)
    assert readings[-1]["bpm"] == pytest.approx(62, abs=0.05)


def piped(path, rate):
    with path.open("rb") as file:
        return np.concatenate(list(inputs.from_pipe(file.fileno(), rate).pieces))


def test_a_file_on_standard_input_passes_only_if_its_samples_fit(tmp_path):
    wav = write_wav(tmp_path / "a.wav", MUSIC, rate=RATE)
    assert piped(wav, RATE)[-len(MUSIC) :] == pytest.approx(MUSIC, abs=1e-3)
    with pytest.raises(FileError, match="not s16le mono at 48000 Hz"):
        piped(wav, 48000)
    wav.write_bytes(b"")
    with pytest.raises(FileError, match="empty"):
        piped(wav, RATE)


def test_a_file_plays_at_its_own_speed(cli, songs, monkeypatch):
    waits = []
    clock = SimpleNamespace(monotonic=lambda: sum(waits), sleep=waits.append)
    monkeypatch.setattr(inputs, "time", clock)
    last = cli("live", songs / "b.wav").out.splitlines()[-1].split()
    assert sum(waits) == pytest.approx(30)
    assert (last[0], float(last[1])) == ("0:30", pytest.approx(92, abs=0.1))


class Microphone:
    """Stands in for the sounddevice module, and for its stream, which ends with an error."""

    class PortAudioError(Exception):
        pass

    def __init__(self, devices):
        self.devices, self.at = devices, 0

    def query_devices(self, device=None, kind=None):
        if kind and device not in (None, 0, "Mixer"):
            raise ValueError(f"No input device matching {device!r}")
        return self.devices[0] if kind else self.devices

    def InputStream(self, rate, **_):
        return self

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def read(self, count):
        self.at += count
        if self.at > len(MUSIC):
            raise self.PortAudioError("unplugged")
        return np.stack([MUSIC[self.at - count : self.at], np.zeros(count, "f4")], axis=1), False


MIXER = {"index": 0, "name": "Mixer", "max_input_channels": 2, "default_samplerate": RATE}


def test_the_microphone(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", Microphone([MIXER]))
    assert cli("live", "--list-devices").out.split() == ["0", "Mixer"]
    assert "cannot open input device 7" in cli("live", "--device", "7").err
    run = cli("live", "--json", "--device", "Mixer")
    assert run.rows[-1]["bpm"] == pytest.approx(124, abs=0.1)
    assert (run.status, run.err) == (1, "stripebpm: input device Mixer stopped: unplugged\n")


@pytest.mark.parametrize(
    ("module", "cause"), [(None, "sounddevice package"), (Microphone([]), "no input device")]
)
def test_a_missing_microphone_is_explained(cli, monkeypatch, module, cause):
    monkeypatch.setitem(sys.modules, "sounddevice", module)
    run = cli("live")
    assert (run.status, cause in run.err) == (1, True)


def test_missing_portaudio_is_explained(cli, monkeypatch, tmp_path):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.syspath_prepend(tmp_path)
    assert "needs PortAudio" in cli("live").err


def test_the_screen():
    app = LiveApp(inputs.Sound("[bold]deck", RATE, iter([MUSIC])), LiveMeter(RATE), decimals=2)

    async def drive():
        async with app.run_test(size=(80, 24)) as pilot:
            while not app.ended:
                await pilot.pause(0.05)
            await pilot.press("g", "s")
            return [
                app.query_one(f"#{name}").canvas.text() for name in ("header", "figure", "rolling")
            ]

    header, figure, rolling = asyncio.run(drive())
    assert "[bold]deck" in header
    assert "genre hip-hop · 58–116 BPM · smoothing low" in header
    assert "██" in figure
    assert "stable" in figure
    assert "stripe method 12" in figure
    assert rolling.count("▲") >= 7
