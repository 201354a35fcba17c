"""Audio to the band spectrum that the modern and the neural engine share, block by block."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analyzer.rhythm.dsp import Floats, fft_length, spectrum_of
from stripes.audio.blocks import Samples

FRAME_RATE = 100
SEMITONE_RATE = 25
# Even below 200 Hz, where the short window resolves no finer, and log-spaced above.
BAND_EDGES_HZ = np.concatenate(
    ([25, 70, 115, 160], np.geomspace(205, 3000, 17), np.geomspace(3000, 10000, 8)[1:])
)
BANDS = len(BAND_EDGES_HZ) - 1
# Five octaves from the C at 65 Hz.
SEMITONES = 60
SEMITONE_EDGES_HZ = 65.406 * 2 ** ((np.arange(SEMITONES + 1) - 0.5) / 12)

# Higher rates are thinned to about this, so that one song gives one answer at any rate.
_WORKING_RATE = 22050
# The same window over a signal thinned again is four times as long, and so resolves notes.
_SEMITONE_WORKING_RATE = _WORKING_RATE / 4
_WINDOW_SAMPLES = 512
_BANDS_AT_ONCE = 8
# Few enough to stay in the processor's cache from the window to the bands.
_FRAMES_AT_ONCE = 128


class Spectrum(NamedTuple):
    """Row `i` of each array describes the sound at about `i` over its frame rate, in seconds."""

    energy: Floats  # (frames,) mean square of the signal
    bands: Floats  # (frames, BANDS) amplitudes from a window of 23 ms
    semitones: Floats  # (frames at SEMITONE_RATE, SEMITONES) amplitudes from a window of 93 ms


class SpectrumMaker:
    """Turns mono samples, in pieces of any length, into the frames that they complete."""

    def __init__(self, rate: int, *, high_pass_hz: float = 0.0) -> None:
        self._short = _Filterbank(rate, 1, _WORKING_RATE, FRAME_RATE, BAND_EDGES_HZ, high_pass_hz)
        self._long = _Filterbank(
            rate,
            self._short.thinning,
            _SEMITONE_WORKING_RATE,
            SEMITONE_RATE,
            SEMITONE_EDGES_HZ,
            high_pass_hz,
        )

    def feed(self, mono: Samples) -> Spectrum:
        """The frames that these samples complete. What is left over waits for the next call."""
        thinned = self._short.thin(mono)
        energy, bands = self._short.frames(thinned)
        _, semitones = self._long.frames(self._long.thin(thinned))
        return Spectrum(energy, bands, semitones)


class _Filterbank:
    """A streamed short-time Fourier transform, summed into bands."""

    def __init__(
        self,
        rate: int,
        thinned_by: int,
        working_rate: float,
        frame_rate: int,
        edges_hz: Floats,
        high_pass_hz: float,
    ) -> None:
        self._step = max(1, round(rate / thinned_by / working_rate))
        self.thinning = thinned_by * self._step
        self._rate, self._frame_rate = rate, frame_rate
        own_rate = rate / self.thinning
        width = round(_WINDOW_SAMPLES * own_rate / working_rate)
        width = max(4, width, int(own_rate / frame_rate) + 2)
        # A row for each frame, since NumPy is slower to repeat one row than to read them all.
        self._windows = np.tile(np.hanning(width) * 4 / width, (_FRAMES_AT_ONCE, 1)).astype("f4")
        self._fft_length = fft_length(width)
        bank = width * _band_shares(self._fft_length, own_rate, edges_hz, high_pass_hz)
        self._bank_parts, self._bands = _nonzero_parts(bank), bank.shape[1]
        self._unthinned = np.zeros(0, np.float32)
        self._history = np.zeros(width, np.float32)
        self._samples_done = 0
        self._frames_done = 0

    def thin(self, samples: Samples) -> Samples:
        # What averaging lets fold down is hiss and cymbals, which mark the same onsets.
        if len(self._unthinned):
            samples = np.concatenate((self._unthinned, samples))
        whole = len(samples) - len(samples) % self._step
        self._unthinned = samples[whole:]
        if self._step == 1:
            return samples
        thinned = samples[: whole : self._step] + samples[1 : whole : self._step]
        for offset in range(2, self._step):
            thinned += samples[offset : whole : self._step]
        thinned *= np.float32(1 / self._step)
        return thinned

    def frames(self, thinned: Samples) -> tuple[Floats, Floats]:
        """The mean square and the band amplitudes of each frame that `thinned` completes."""
        width = self._windows.shape[1]
        signal = np.concatenate((self._history, thinned))
        first_sample = self._samples_done - len(self._history)
        self._samples_done += len(thinned)
        frames_due = self._samples_done * self.thinning * self._frame_rate // self._rate
        frames = np.arange(self._frames_done, frames_due + 1)
        bounds = frames * self._rate // (self.thinning * self._frame_rate) - first_sample
        self._frames_done = frames_due
        self._history = signal[bounds[-1] - width :]

        # Each window ends with its frame, so no frame waits for later samples.
        starts, all_windows = bounds[1:] - width, sliding_window_view(signal, width)
        power = np.empty((len(starts), self._bands), np.float32)
        for first in range(0, len(starts), _FRAMES_AT_ONCE):
            rows = slice(first, first + _FRAMES_AT_ONCE)
            windows = all_windows[starts[rows]]
            windows *= self._windows[: len(windows)]
            parts = spectrum_of(windows, self._fft_length).view(np.float32)
            np.square(parts, out=parts)
            for bins, bands, shares in self._bank_parts:
                np.matmul(parts[:, bins], shares, out=power[rows, bands])
        energy = np.add.reduceat(np.square(signal[: bounds[-1]]), bounds[:-1])
        energy /= np.maximum(np.diff(bounds), 1)
        return energy, np.sqrt(power, out=power)


def _nonzero_parts(bank: Samples) -> list[tuple[slice, slice, Samples]]:
    """The bank in groups of bands, each with just the bins that it covers: a fifth of the work."""
    parts = []
    for first in range(0, bank.shape[1], _BANDS_AT_ONCE):
        bands = slice(first, first + _BANDS_AT_ONCE)
        used = np.flatnonzero(bank[:, bands].any(axis=1))
        bins = slice(used[0], used[-1] + 1) if len(used) else slice(0, 0)
        parts.append((bins, bands, bank[bins, bands].copy()))
    return parts


def _band_shares(length: int, rate: float, edges_hz: Floats, high_pass_hz: float) -> Samples:
    """The share of each FFT bin in each band, with a row for real and imaginary part."""
    spacing = rate / length
    centres = np.arange(min(length // 2, int(edges_hz[-1] / spacing) + 1) + 1)[:, None] * spacing
    overlap = np.minimum(centres + spacing / 2, edges_hz[1:])
    overlap -= np.maximum(centres - spacing / 2, edges_hz[:-1])
    shares = np.maximum(overlap, 0) / spacing
    if high_pass_hz:
        # The power response of a first-order high-pass filter.
        shares *= centres**2 / (centres**2 + high_pass_hz**2)
    return np.repeat(shares, 2, axis=0).astype(np.float32)
