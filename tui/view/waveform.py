"""A track's sound in a low, a mid and a high band, decoded piece by piece as it is looked at."""

from math import ceil
from pathlib import Path
from threading import Lock

import numpy as np

from analyzer.rhythm.dsp import Floats, moving_mean
from stripes.audio.seeking import RATE, SeekableAudio
from stripes.errors import FileError
from tui.view.observable import Observable

PEAKS_PER_SECOND = 500
# A longer window is not decoded for display.
LONGEST_SECONDS = 64

_PIECE_SECONDS = 8
_MAX_PIECES = 64
# The filters need this much sound on both sides of a piece.
_MARGIN_SAMPLES = RATE // 50
# Two moving means of this radius in a row pass what lies under about 170 Hz.
_LOW_RADIUS = 45
# The same for 2 kHz.
_MID_RADIUS = 4


class Waveform(Observable):
    """`decode` is for a background thread. Only the pieces that were added last are kept."""

    def __init__(self, path: Path, duration: float) -> None:
        self._path, self._duration = path, duration
        self.pieces: dict[int, Floats] = {}
        self._audio: SeekableAudio | None = None
        self._in_use, self._is_closed = Lock(), False

    def peaks(self, start: float, end: float) -> Floats:
        """(3, values): the highest amplitude in each 2 ms. No piece of it may be missing."""
        pieces = [self.pieces[number] for number in self._piece_numbers(start, end)]
        origin = start // _PIECE_SECONDS * _PIECE_SECONDS
        first, stop = (round((x - origin) * PEAKS_PER_SECOND) for x in (start, end))
        return np.hstack([np.zeros((3, 0), np.float32), *pieces])[:, first:stop]

    def missing_pieces(self, start: float, end: float) -> list[int]:
        """The numbers of the pieces between two times that are still to be decoded."""
        return [number for number in self._piece_numbers(start, end) if number not in self.pieces]

    def decode(self, number: int) -> Floats:
        """The peaks of one piece, in three bands."""
        with self._in_use:
            if self._is_closed:
                raise FileError(self._path, "it is closed")
            self._audio = self._audio or SeekableAudio(self._path, self._duration)
            return _band_peaks(_samples_of_piece(self._audio, number))

    def add(self, number: int, peaks: Floats) -> None:
        """Keep a decoded piece, and drop the oldest if there are too many."""
        self.pieces = dict([*self.pieces.items(), (number, peaks)][-_MAX_PIECES:])

    def close(self) -> None:
        """Waits for a piece that is being decoded. What was added can still be read."""
        self._is_closed = True
        with self._in_use:
            if self._audio:
                self._audio.close()

    def _piece_numbers(self, start: float, end: float) -> range:
        return range(int(start // _PIECE_SECONDS), ceil(min(end, self._duration) / _PIECE_SECONDS))


def _samples_of_piece(audio: SeekableAudio, number: int) -> Floats:
    """In mono, with its margins, and with silence beyond the ends of the file."""
    samples = np.zeros(_PIECE_SECONDS * RATE + 2 * _MARGIN_SAMPLES, np.float32)
    filled = 0 if number else _MARGIN_SAMPLES
    for stereo in audio.pieces_from(max(0, number * _PIECE_SECONDS - _MARGIN_SAMPLES / RATE)):
        stereo = stereo[: len(samples) - filled]
        samples[filled : filled + len(stereo)] = stereo[:, 0] + stereo[:, 1]
        if (filled := filled + len(stereo)) == len(samples):
            break
    return samples


def _band_peaks(samples: Floats) -> Floats:
    # Centred means delay no band, so a hit shows where it sounds.
    low = moving_mean(moving_mean(samples, _LOW_RADIUS), _LOW_RADIUS)
    low_and_mid = moving_mean(moving_mean(samples, _MID_RADIUS), _MID_RADIUS)
    bands = np.array([low, low_and_mid - low, samples - low_and_mid])
    inner = np.abs(bands[:, _MARGIN_SAMPLES:-_MARGIN_SAMPLES])
    return np.asarray(inner.reshape(3, -1, RATE // PEAKS_PER_SECOND).max(axis=2))
