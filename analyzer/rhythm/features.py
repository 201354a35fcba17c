"""Levels and rises in three bands, from the shared spectrum, and the onset curves they give."""

from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.metre import centred, even_out
from analyzer.rhythm.onsets import OnsetCurves
from analyzer.rhythm.spectrum import BANDS, FRAME_RATE, Spectrum
from stripes.audio.blocks import GrowingArray

BAND_NAMES = ("low", "mid", "high")
LOW, MID, HIGH = range(3)
FRAMES_PER_SPECTRUM = 5
# The flux of a sharp attack peaks this long after the attack begins.
FLUX_DELAY_SECONDS = 0.005

# An attack takes two frames to cross the window.
_RISE_FRAMES = 2
# The longer of these hold a kick and a snare alike, so that chords and parts decide a change.
_CHANGE_SPANS = (1, 2, 4)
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
        """From frame `start` up to frame `stop`."""
        coarse = slice(start // FRAMES_PER_SPECTRUM, stop // FRAMES_PER_SPECTRUM)
        curves = (curve[..., start:stop] for curve in self[:-1])
        return Features._make((*curves, self.spectra[coarse]))


class FeatureCollector:
    """Turns each piece of a spectrum into features, and gathers those of a whole track."""

    def __init__(self) -> None:
        self._last_amplitudes: Floats = np.zeros((_RISE_FRAMES, BANDS), np.float32)
        self._frames_done = 0
        self._energy = GrowingArray(np.float32)
        self._by_band = [GrowingArray(np.float32, len(BAND_NAMES)) for _ in range(3)]
        # Half precision, as these are a third of a long mix's memory.
        self._spectra = GrowingArray(np.float16, BANDS)

    def add(self, spectrum: Spectrum) -> None:
        """Take the next piece of the track's spectrum."""
        amplitudes = np.concatenate((self._last_amplitudes, spectrum.bands))
        self._last_amplitudes = amplitudes[-_RISE_FRAMES:]
        # A root compresses as a logarithm does, but needs no floor, so the gain does not matter.
        compressed = np.sqrt(amplitudes)
        levels = np.sqrt(_BAND_OF_NARROW @ np.square(spectrum.bands).T)
        by_band = levels, _band_rise(amplitudes), _band_rise(compressed)
        for gathered, curves in zip(self._by_band, by_band, strict=True):
            gathered.extend(curves.T)
        self._energy.extend(spectrum.energy)
        first_kept = _RISE_FRAMES + -self._frames_done % FRAMES_PER_SPECTRUM
        self._spectra.extend(compressed[first_kept::FRAMES_PER_SPECTRUM])
        self._frames_done += len(spectrum.bands)

    def finish(self) -> Features:
        """The features of all pieces. The collector is empty afterwards."""
        levels, attack, flux = (gathered.take().T.copy() for gathered in self._by_band)
        return Features(self._energy.take(), levels, attack, flux, self._spectra.take())


def onset_curves(features: Features) -> OnsetCurves:
    """From the spectral flux of each band."""
    if not features.frames:
        return OnsetCurves(FRAME_RATE, features.flux, features.energy, features.energy)
    bands = np.array([even_out(band, FRAME_RATE) for band in features.flux])
    envelope = centred(bands.mean(axis=0), FRAME_RATE)
    attack = features.attack[MID] + features.attack[HIGH]
    return OnsetCurves(FRAME_RATE, bands, envelope, attack, FLUX_DELAY_SECONDS)


def spectral_change(spectra: Floats, times: Floats) -> Floats:
    """At each of the `times` but the last, how much the sound after it differs from that before.

    The times are those of beats or of bars, and the sound is compared over up to four of them.
    """
    rows = np.rint(times * FRAME_RATE / FRAMES_PER_SPECTRUM).astype(np.intp)
    rows = np.clip(rows, 0, len(spectra) - 1)
    mean_spectra = (
        np.add.reduceat(spectra[: rows[-1] + 1], rows, dtype=np.float32)[:-1]
        / np.maximum(np.diff(rows), 1)[:, None]
    )
    sums = np.concatenate((mean_spectra[:1] * 0, np.cumsum(mean_spectra, axis=0)))
    change = np.zeros(len(mean_spectra))
    for span in (span for span in _CHANGE_SPANS if 2 * span <= len(mean_spectra)):
        after, before = sums[2 * span :] - sums[span:-span], sums[span:-span] - sums[: -2 * span]
        distance = np.square((after - before) / span).sum(axis=1)
        # The median, without the 15 ms that np.median takes to import masked arrays.
        usual = np.sort(distance)[len(distance) // 2]
        change += np.pad(distance, (span, span - 1), constant_values=usual)
    return change


def _band_rise(amplitudes: Floats) -> Floats:
    rise = np.maximum(amplitudes[_RISE_FRAMES:] - amplitudes[:-_RISE_FRAMES], 0)
    return _BAND_OF_NARROW @ rise.T
