import miniaudio
import numpy as np
import pytest

from sample_stripes.synth import track
from stripes.audio import devices
from stripes.audio.devices import InputDevice
from stripes.errors import StripeBpmError
from tests.sounds import RATE
from tests.stripes.audio.sound_card import SoundCard

INPUTS = [InputDevice(name, name, RATE) for name in ("Webcam", "DJ Mixer", "DJ Mixer 2")]


def test_the_live_meter_hears_a_mixer_with_one_silent_side(cli, monkeypatch):
    monkeypatch.setattr(devices, "_STALL_SECONDS", 0.01)
    card, music = SoundCard(monkeypatch, INPUTS), track("house", 124, 10, rate=RATE)
    card.recorded = np.stack([np.zeros_like(music), music], axis=1)
    assert cli("live", "--list-devices").out.split()[:4] == ["0", "Webcam", "1", "DJ"]
    run = cli("live", "--json", "--device", "DJ Mixer")
    assert run.rows[-1]["bpm"] == pytest.approx(124, abs=0.2)
    assert (run.status, run.err) == (1, "stripebpm: DJ Mixer has stopped sending sound\n")
    assert not card.running


@pytest.mark.parametrize(("choice", "name"), [("2", "DJ Mixer 2"), ("webc", "Webcam")])
def test_an_input_is_chosen_by_number_or_name(monkeypatch, choice, name):
    card = SoundCard(monkeypatch, INPUTS)
    assert devices.record(choice, None)[:2] == (name, RATE)
    assert name in card.settings


@pytest.mark.parametrize(
    ("inputs", "choice", "cause"),
    [(INPUTS, "7", "no input device matches '7'"), (INPUTS, "mixer", "several"), ([], "", "found")],
)
def test_a_missing_input_is_explained(monkeypatch, inputs, choice, cause):
    SoundCard(monkeypatch, inputs)
    with pytest.raises(StripeBpmError, match=cause):
        devices.record(choice, None)


class LibraryWithBadInputs:
    """miniaudio's C library, with an input that is busy and a name that was cut in a letter."""

    def __init__(self):
        names = (b"Busy", b"DJ Mixer", "Entrée".encode()[:5])
        self._inputs = miniaudio.ffi.new("ma_device_info[]", [{"name": name} for name in names])
        self._answers = iter([miniaudio.lib.MA_ERROR, *[miniaudio.lib.MA_SUCCESS] * 2])

    def __getattr__(self, name):
        return getattr(miniaudio.lib, name)

    def ma_context_get_devices(self, context, outputs, output_count, inputs, input_count):
        inputs[0], input_count[0] = self._inputs, len(self._inputs)
        return miniaudio.lib.MA_SUCCESS

    def ma_context_get_device_info(self, context, kind, handle, details):
        details.nativeDataFormatCount, details.nativeDataFormats[0].sampleRate = 1, RATE
        return next(self._answers)


def test_one_bad_input_hides_no_other(monkeypatch):
    monkeypatch.setattr(devices, "lib", LibraryWithBadInputs())
    monkeypatch.setattr(devices, "BACKENDS", [miniaudio.Backend.NULL])
    inputs = devices.list_inputs()
    found = [(device.name, device.rate) for device in inputs]
    assert found == [("Busy", 0), ("DJ Mixer", RATE), ("Entr\ufffd", RATE)]


def test_miniaudio_itself_records(monkeypatch):
    monkeypatch.setattr(devices, "BACKENDS", [miniaudio.Backend.NULL])
    recording = devices.record("0", 8000)
    piece = next(recording.pieces)
    recording.pieces.close()
    assert (piece.ndim, piece.dtype, len(piece) > 0) == (1, np.float32, True)
