import numpy as np
import pytest

from analyzer import analyze
from analyzer.neural.network import ACTIVATION_RATE, WEIGHTS_FILE, read_weights
from analyzer.neural.tempo import estimate_tempo
from analyzer.options import Options
from analyzer.sources import material_of
from sample_stripes.synth import track
from stripes.audio.blocks import array_blocks
from tests.sounds import RATE, hum, noise, speech


def pulses(bpm, seconds=40, off_beat=0.0):
    phases = np.arange(seconds * ACTIVATION_RATE) / ACTIVATION_RATE * bpm / 60

    def peaks(shift):
        frames_away = ((phases + shift + 0.5) % 1 - 0.5) * 60 / bpm * ACTIVATION_RATE
        return np.exp(-0.5 * (frames_away / 1.2) ** 2)

    return peaks(0) + off_beat * peaks(0.5)


@pytest.mark.parametrize("bpm", [58.3, 97.77, 132.04, 174.6, 205.1])
def test_the_tempo_is_finer_than_a_frame(bpm):
    assert estimate_tempo(pulses(bpm)).bpm == pytest.approx(bpm, abs=0.02)


@pytest.mark.parametrize(("off_beat", "bpm"), [(0.15, 85), (0.8, 170)])
def test_the_octave_follows_the_height_of_the_off_beats(off_beat, bpm):
    estimate = estimate_tempo(pulses(85, off_beat=off_beat))
    assert estimate.bpm == bpm
    assert estimate.alternatives[0].bpm == pytest.approx(255 - bpm, rel=0.01)


def test_a_close_rival_lowers_the_confidence():
    alone, torn = (estimate_tempo((pulses(120) + rival * pulses(93)) / 3) for rival in (0, 1))
    assert torn.confidence < alone.confidence


def test_it_runs_alone():
    result = analyze((track("house", 126.5, 40, start=0.3, rate=RATE), RATE), engine="neural")
    assert (result.stripe, result.modern) == (None, None)
    assert result.bpm == result.neural.bpm == result.to_dict()["neural"]["bpm"] == 126.5
    assert result.downbeat == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize(
    "audio",
    [np.zeros(20 * RATE), noise(30), hum(50), speech(), speech()[: 30 * RATE] + noise(30) / 12],
    ids=["silence", "noise", "hum", "speech", "speech in noise"],
)
def test_no_tempo_is_made_up(audio):
    result = analyze((audio, RATE), engine="neural")
    assert (result.bpm, result.segments, result.grid_confidence) == (None, (), 0)
    assert result.reason


def test_blocks_leave_no_seams(monkeypatch):
    audio = track("hip-hop", 93, 70, rate=RATE)

    def activations():
        material = material_of(array_blocks(audio, RATE), Options("neural"))
        return np.array(material.network.activations)

    whole = activations()
    monkeypatch.setattr("analyzer.neural.activations._BLOCK_SECONDS", 12)
    assert 0 < np.abs(activations() - whole).max() < 0.05


def test_the_weights_are_small_and_run_no_code(tmp_path):
    assert WEIGHTS_FILE.stat().st_size < 1_000_000
    np.savez(tmp_path / "pickled.npz", names=np.array([print], object))
    with pytest.raises(ValueError, match="pickle"):
        read_weights(tmp_path / "pickled.npz")
