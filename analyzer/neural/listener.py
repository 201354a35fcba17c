"""Running the network while the audio is decoded, so that only its activations are kept."""

from typing import NamedTuple

import numpy as np

from analyzer.neural.inputs import ACTIVATION_RATE, TIMBRE_BANDS, network_inputs, timbre_of
from analyzer.neural.network import Weights, run_network, shipped_weights
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.spectrum import BANDS, FRAME_RATE, SEMITONE_RATE, SEMITONES, Spectrum
from stripes.system.memory import GrowingArray

LONGEST_LOOP_SECONDS = 35

_BLOCK_SECONDS = 150
# The network hears about this far to either side, so blocks overlap by as much.
_CONTEXT_SECONDS = 8


class Hearing(NamedTuple):
    energy: Floats  # as in the spectrum
    timbre: Floats  # (frames at SEMITONE_RATE, TIMBRE_BANDS) amplitudes, which show accents
    activations: Floats  # (frames at ACTIVATION_RATE, 2): the chance of a beat and of a downbeat
    looped: Floats | None  # the same for a short file that is played round and round
    seconds: float


class Listener:
    def __init__(self, weights: Weights | None = None) -> None:
        self._weights = weights or shipped_weights()
        self._energy = GrowingArray(np.float32)
        self._timbre = GrowingArray(np.float32, TIMBRE_BANDS)
        self._bands = GrowingArray(np.float32, BANDS)
        self._semitones = GrowingArray(np.float32, SEMITONES)
        self._activations = GrowingArray(np.float32, 2)
        self._waiting_seconds = 0.0
        self._context_frames = 0  # how many of the waiting frames have been given out

    def add(self, spectrum: Spectrum) -> None:
        self._energy.extend(spectrum.energy)
        self._wait(spectrum.bands, spectrum.semitones)
        while self._waiting_seconds >= _BLOCK_SECONDS + 2 * _CONTEXT_SECONDS:
            bands, semitones = self._take()
            heard = _BLOCK_SECONDS + 2 * _CONTEXT_SECONDS
            found = self._run(bands[: heard * FRAME_RATE], semitones[: heard * SEMITONE_RATE])
            self._activations.extend(
                found[self._context_frames : -_CONTEXT_SECONDS * ACTIVATION_RATE]
            )
            self._context_frames = _CONTEXT_SECONDS * ACTIVATION_RATE
            self._timbre.extend(timbre_of(bands[: _BLOCK_SECONDS * FRAME_RATE]))
            self._wait(
                bands[_BLOCK_SECONDS * FRAME_RATE :], semitones[_BLOCK_SECONDS * SEMITONE_RATE :]
            )

    def finish(self, seconds: float, *, whole: bool = True) -> Hearing:
        """`seconds` is the exact length heard. Only a `whole` file can be a loop."""
        bands, semitones = self._take()
        self._timbre.extend(timbre_of(bands))
        looped = None
        if len(semitones):
            self._activations.extend(self._run(bands, semitones)[self._context_frames :])
            if whole and seconds <= LONGEST_LOOP_SECONDS:
                looped = self._run(
                    _in_a_circle(bands, FRAME_RATE, seconds),
                    _in_a_circle(semitones, SEMITONE_RATE, seconds),
                )[_CONTEXT_SECONDS * ACTIVATION_RATE :]
        gathered = self._energy.take(), self._timbre.take(), self._activations.take()
        return Hearing(*gathered, looped, seconds)

    def _wait(self, bands: Floats, semitones: Floats) -> None:
        self._bands.extend(bands)
        self._semitones.extend(semitones)
        self._waiting_seconds += len(semitones) / SEMITONE_RATE

    def _take(self) -> tuple[Floats, Floats]:
        self._waiting_seconds = 0.0
        return self._bands.take(), self._semitones.take()

    def _run(self, bands: Floats, semitones: Floats) -> Floats:
        return run_network(network_inputs(bands, semitones), self._weights)


def _in_a_circle(frames: Floats, rate: int, seconds: float) -> Floats:
    """One round of a loop, with its own end before it and its start after it as context."""
    places = np.arange(-_CONTEXT_SECONDS * rate, (int(seconds) + _CONTEXT_SECONDS) * rate)
    rows = np.rint(places % (seconds * rate)).astype(np.intp)
    return np.asarray(frames.take(rows, axis=0, mode="wrap"))
