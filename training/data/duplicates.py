"""Knowing a held-out recording again in another file, whole or in part."""

from collections.abc import Sequence

import numpy as np

from analyzer.rhythm.dsp import Floats, fft_length, moving_mean, spectrum_of
from analyzer.rhythm.metre import centred
from analyzer.rhythm.spectrum import FRAME_RATE, Spectrum

_RATE = 20
# Any stretch of twice this length that two files share holds one whole passage.
_PASSAGE_SECONDS = 14
_SAME_RECORDING_CORRELATION = 0.8


class KnownRecordings:
    """The level curves of some recordings, end to end, in which passages can be looked up."""

    def __init__(self, spectra: Sequence[Spectrum]) -> None:
        levels = np.concatenate([_level_changes(spectrum) for spectrum in spectra])
        self._length = _PASSAGE_SECONDS * _RATE
        self._fft_length = fft_length(len(levels) + self._length)
        self._spectrum = spectrum_of(levels, self._fft_length)
        squares = np.cumsum(np.square(levels, dtype=np.float64))
        power = squares[self._length :] - squares[: -self._length]
        # The floor keeps rounding errors in silence from passing for a match.
        self._norms = np.sqrt(power + 1e-4 * power.mean()).astype(np.float32)

    def shares_a_passage_with(self, spectrum: Spectrum) -> bool:
        levels = _level_changes(spectrum)
        for start in range(0, len(levels) - self._length + 1, self._length):
            passage = levels[start : start + self._length]
            passage = passage / (np.linalg.norm(passage) + 1e-9)
            product = self._spectrum * spectrum_of(passage, self._fft_length).conj()
            matches = np.fft.irfft(product, self._fft_length) * self._fft_length
            correlations = matches[1 : len(self._norms) + 1] / self._norms
            if correlations.max() > _SAME_RECORDING_CORRELATION:
                return True
        return False


def _level_changes(spectrum: Spectrum) -> Floats:
    """The mid band's level around its trend, with the same spread at any gain."""
    level = moving_mean(np.sqrt(spectrum.bands[:, 4:20]).mean(axis=1), 3)
    changes = centred(level, FRAME_RATE)[:: FRAME_RATE // _RATE]
    return np.asarray(changes / (changes.std() + 1e-9), np.float32)
