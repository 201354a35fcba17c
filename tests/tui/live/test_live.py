import asyncio
import json
import subprocess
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


def test_the_finer_settings_reach_the_meter(cli, monkeypatch):
    tunings = []

    def meter(rate, tuning, **settings):
        tunings.append(tuning)
        return LiveMeter(rate, tuning=tuning, **settings)

    monkeypatch.setattr("tui.cli.commands.live.LiveMeter", meter)
    monkeypatch.setattr(inputs, "from_file", lambda _: inputs.Recording("deck", RATE, iter([])))
    for share in ("0.5", "50", "50%"):
        cli("live", "a.wav", "--high-pass", "120", "--min-confidence", share, "--hysteresis", "0,5")
    assert tunings == [(120, 0.5, 0.5)] * 3
    assert cli("live", "a.wav", "--hysteresis", "nan").status == 2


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


def test_the_screen():
    app = LiveApp(inputs.Recording("[bold]deck", RATE, iter([MUSIC])), LiveMeter(RATE), decimals=2)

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
