import numpy as np
import pytest

from sample_stripes.synth import write_wav
from tests.sounds import RATE
from tui.view.waveform import PEAKS_PER_SECOND, Waveform


@pytest.fixture
def tones(tmp_path):
    """A low, a mid and a high tone, which start at 3 s, across two pieces, and at 29 s."""
    time = np.arange(30 * RATE) / RATE
    audio = sum(
        0.5 * np.sin(2 * np.pi * hertz * time) * ((time >= start) & (time < start + 0.5))
        for hertz, start in ((60, 3), (700, 15.8), (7000, 29))
    )
    waveform = Waveform(write_wav(tmp_path / "a.wav", audio, rate=RATE), 30)
    yield waveform
    waveform.close()


@pytest.mark.parametrize(("band", "start"), [(0, 3), (1, 15.8), (2, 29)])
def test_a_tone_shows_in_its_band_from_its_very_start(tones, band, start):
    assert tones.missing_pieces(start - 0.4, start + 0.6)
    for number in tones.missing_pieces(start - 0.4, start + 0.6):
        tones.add(number, tones.decode(number))
    peaks = tones.peaks(start - 0.4, start + 0.6)
    assert peaks.shape == (3, PEAKS_PER_SECOND)
    assert peaks.max(axis=1).argmax() == band
    assert (peaks[band] > 0.3).argmax() / PEAKS_PER_SECOND == pytest.approx(0.4, abs=0.002)


def test_only_the_last_pieces_are_held(tones, monkeypatch):
    monkeypatch.setattr("tui.view.waveform._MAX_PIECES", 2)
    for number in range(4):
        tones.add(number, tones.decode(number))
    assert tones.missing_pieces(0, 30) == [0, 1]
