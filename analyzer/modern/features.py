"""Audio to band features, 100 frames a second, computed block by block as decoding goes on."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analyzer.rhythm.dsp import Floats, fft_length, spectrum_of
from stripes.audio.blocks import Block, Samples
from stripes.system.memory import GrowingArray

FRAME_RATE = 100
BAND_NAMES = ("low", "mid", "high")
LOW, MID, HIGH = range(3)
FRAMES_PER_SPECTRUM = 5

_WINDOW_SECONDS = 512 / 22050
# Higher rates are thinned to about this, so that one song gives one answer at any rate.
_WORKING_RATE = 22050
# An attack takes two frames to cross the window.
_RISE_FRAMES = 2
# Narrow bands: even below 200 Hz, where the window resolves no finer, and log-spaced above.
_EDGES_HZ = np.concatenate(
    ([25, 70, 115, 160], np.geomspace(205, 3000, 17), np.geomspace(3000, 10000, 8)[1:])
)
_BAND_OF_NARROW = np.repeat(np.eye(3, dtype=np.float32), (4, 16, 7), axis=1)


class Features(NamedTuple):
    """Frame `i` describes the sound at about `i / FRAME_RATE` seconds."""

    energy: Floats  # (frames,) mean square of the mono signal
    levels: Floats  # (3, frames) amplitude in the low, mid and high band
    attack: Floats  # (3, frames) rectified rise in amplitude, summed over each band's narrow bands
    flux: Floats  # (3, frames) the same for compressed amplitude, which lets soft notes count
    spectra: Floats  # (frames / FRAMES_PER_SPECTRUM, narrow bands) compressed amplitude

    @property
    def frames(self) -> int:
        return len(self.energy)

    def between(self, start: int, stop: int) -> "Features":
        coarse = slice(start // FRAMES_PER_SPECTRUM, stop // FRAMES_PER_SPECTRUM)
        curves = (curve[..., start:stop] for curve in self[:-1])
        return Features._make((*curves, self.spectra[coarse]))


class FrameMaker:
    """Turns mono samples, in pieces of any length, into the frames that they complete."""

    def __init__(self, rate: int, *, high_pass_hz: float = 0.0) -> None:
        self._step = max(1, round(rate / _WORKING_RATE))
        self._rate = rate
        working_rate = rate / self._step
        width = max(4, round(_WINDOW_SECONDS * working_rate), int(working_rate / FRAME_RATE) + 2)
        self._window = (np.hanning(width) * 4 / width).astype(np.float32)
        self._fft_length = fft_length(width)
        self._bank = _narrow_band_bank(self._fft_length, working_rate, high_pass_hz)
        self._bank *= width
        self._unthinned = np.zeros(0, np.float32)
        self._history = np.zeros(width, np.float32)
        self._last_amplitudes = np.zeros((_RISE_FRAMES, len(_EDGES_HZ) - 1), np.float32)
        self._samples_done = 0
        self._frames_done = 0

    def feed(self, mono: Samples) -> Features:
        fresh = self._thin(mono)
        width = len(self._window)
        signal = np.concatenate((self._history, fresh))
        first_sample = self._samples_done - len(self._history)
        self._samples_done += len(fresh)
        frames_due = self._samples_done * self._step * FRAME_RATE // self._rate
        frames = np.arange(self._frames_done, frames_due + 1)
        bounds = frames * self._rate // (self._step * FRAME_RATE) - first_sample
        self._frames_done = frames_due
        self._history = signal[bounds[-1] - width :]

        # Each window ends with its frame, so no frame waits for later samples.
        windows = sliding_window_view(signal, width)[bounds[1:] - width]
        windows *= self._window
        parts = spectrum_of(windows, self._fft_length).view(np.float32)
        power = np.square(parts, out=parts) @ self._bank
        energy = np.add.reduceat(np.square(signal[: bounds[-1]]), bounds[:-1])
        energy /= np.maximum(np.diff(bounds), 1)

        amplitudes = np.concatenate((self._last_amplitudes, np.sqrt(power)))
        self._last_amplitudes = amplitudes[-_RISE_FRAMES:]
        # A root compresses as a logarithm does, but needs no floor, so the gain does not matter.
        compressed = np.sqrt(amplitudes)
        kept = compressed[_RISE_FRAMES:][frames[:-1] % FRAMES_PER_SPECTRUM == 0]
        levels = np.sqrt(_BAND_OF_NARROW @ power.T)
        return Features(energy, levels, _band_rise(amplitudes), _band_rise(compressed), kept)

    def _thin(self, mono: Samples) -> Samples:
        # What averaging lets fold down is hiss and cymbals, which mark the same onsets.
        if len(self._unthinned):
            mono = np.concatenate((self._unthinned, mono))
        whole = len(mono) - len(mono) % self._step
        self._unthinned = mono[whole:]
        phases = [mono[offset : whole : self._step] for offset in range(self._step)]
        return sum(phases[1:], phases[0]) * np.float32(1 / self._step)


class FeatureCollector:
    """Gathers the features of a whole track."""

    def __init__(self) -> None:
        self._maker: FrameMaker | None = None
        self._energy = GrowingArray(np.float32)
        self._by_band = [GrowingArray(np.float32, len(BAND_NAMES)) for _ in range(3)]
        self._spectra = GrowingArray(np.float32, len(_EDGES_HZ) - 1)

    def add(self, block: Block) -> None:
        self._maker = self._maker or FrameMaker(block.rate)
        energy, *by_band, spectra = self._maker.feed(block.mono())
        self._energy.extend(energy)
        for gathered, curves in zip(self._by_band, by_band, strict=True):
            gathered.extend(curves.T)
        self._spectra.extend(spectra)

    def finish(self) -> Features:
        levels, attack, flux = (gathered.take().T.copy() for gathered in self._by_band)
        return Features(self._energy.take(), levels, attack, flux, self._spectra.take())


def _band_rise(amplitudes: Floats) -> Floats:
    rise = np.maximum(amplitudes[_RISE_FRAMES:] - amplitudes[:-_RISE_FRAMES], 0)
    return _BAND_OF_NARROW @ rise.T


def _narrow_band_bank(length: int, rate: float, high_pass_hz: float) -> Samples:
    """The share of each FFT bin in each narrow band, with a row for real and imaginary part."""
    spacing = rate / length
    centres = np.arange(length // 2 + 1)[:, None] * spacing
    overlap = np.minimum(centres + spacing / 2, _EDGES_HZ[1:])
    overlap -= np.maximum(centres - spacing / 2, _EDGES_HZ[:-1])
    shares = np.maximum(overlap, 0) / spacing
    if high_pass_hz:
        # The power response of a first-order high-pass filter.
        shares *= centres**2 / (centres**2 + high_pass_hz**2)
    return np.repeat(shares, 2, axis=0).astype(np.float32)
