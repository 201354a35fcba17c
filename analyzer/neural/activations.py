"""Running the network while the audio is decoded, so that only its activations are kept."""

from typing import NamedTuple

import numpy as np

from analyzer.neural.network import (
    ACTIVATION_RATE,
    BEAT,
    DOWNBEAT,
    Weights,
    network_inputs,
    run_network,
    shipped_weights,
)
from analyzer.rhythm.dsp import Floats, sample
from analyzer.rhythm.spectrum import BANDS, FRAME_RATE, SEMITONE_RATE, SEMITONES, Spectrum
from stripes.audio.blocks import GrowingArray

LONGEST_LOOP_SECONDS = 35

_BLOCK_SECONDS = 150
# The network hears about this far to either side, so blocks overlap by as much.
_CONTEXT_SECONDS = 12
# Added to the numerator and denominator of the odds, so that no one beat outweighs many others.
_MIN_CHANCE = 0.05

TIMBRE_BANDS = BANDS // 3
_TIMBRE_RATE = SEMITONE_RATE
_FRAMES_AROUND_BEAT = np.arange(-1, 3)
# The share of the beats that must be alike. With half, a kick and a snare in turn would pass.
_ALIKE_SHARE = 0.6
# They may differ from the usual beat by this share of its norm.
_MAX_USUAL_DISTANCE = 0.1
# An accent differs from the usual beat by this many times as much as the others do.
_ACCENT_FACTOR = 2.0
# This is added, since the clicks of a metronome may not differ at all.
_MIN_DISTANCE = 0.05
_ACCENT_ODDS = 6.0


class Activations(NamedTuple):
    """The network's output: two chances for each frame, at ACTIVATION_RATE."""

    beat: Floats
    downbeat: Floats

    def downbeat_odds(self, beats: Floats) -> Floats:
        """For each of these times in seconds, the log-odds that a beat there starts a bar."""
        frames = beats[:, None] * ACTIVATION_RATE + np.arange(-1, 2)
        downbeat = sample(self.downbeat, frames).mean(axis=1)
        other_beat = np.maximum(sample(self.beat, frames).mean(axis=1) - downbeat, 0)
        odds: Floats = np.log((downbeat + _MIN_CHANCE) / (other_beat + _MIN_CHANCE))
        return odds


class NetworkOutput(NamedTuple):
    activations: Activations
    # For a short file: the same when it is played round and round. It runs on past one round.
    looped: Activations | None
    timbre: Floats  # for `accent_odds`
    seconds: float  # the exact length of the audio

    def downbeat_odds(self, beats: Floats) -> Floats:
        """With a metronome's accents."""
        return self.activations.downbeat_odds(beats) + accent_odds(self.timbre, beats)


class ActivationCollector:
    """Takes a spectrum piece by piece, and runs the network whenever a block is full."""

    def __init__(self, weights: Weights | None = None) -> None:
        self._weights = weights or shipped_weights()
        self._bands = GrowingArray(np.float32, BANDS)
        self._semitones = GrowingArray(np.float32, SEMITONES)
        self._waiting_seconds = 0.0
        self._activations = GrowingArray(np.float32, 2)
        self._timbre = GrowingArray(np.float32, TIMBRE_BANDS)
        # Every block but the first starts with context, whose activations are there already.
        self._context_frames = 0

    def add(self, spectrum: Spectrum) -> None:
        """Take the next piece of the track's spectrum."""
        self._add_waiting(spectrum.bands, spectrum.semitones)
        length = _BLOCK_SECONDS + 2 * _CONTEXT_SECONDS
        while self._waiting_seconds >= length:
            bands, semitones = self._take_waiting()
            found = self._run(bands[: length * FRAME_RATE], semitones[: length * SEMITONE_RATE])
            context_frames = _CONTEXT_SECONDS * ACTIVATION_RATE
            self._activations.extend(found[self._context_frames : -context_frames])
            self._context_frames = context_frames
            self._timbre.extend(timbre_of(bands[: _BLOCK_SECONDS * FRAME_RATE]))
            self._add_waiting(
                bands[_BLOCK_SECONDS * FRAME_RATE :], semitones[_BLOCK_SECONDS * SEMITONE_RATE :]
            )

    def finish(self, seconds: float, *, whole_file: bool = True) -> NetworkOutput:
        """`seconds` is the exact length of the audio. Only a whole file can be a loop."""
        bands, semitones = self._take_waiting()
        self._timbre.extend(timbre_of(bands))
        looped = None
        if len(semitones):
            self._activations.extend(self._run(bands, semitones)[self._context_frames :])
            if whole_file and seconds <= LONGEST_LOOP_SECONDS:
                found = self._run(
                    _in_a_circle(bands, FRAME_RATE, seconds),
                    _in_a_circle(semitones, SEMITONE_RATE, seconds),
                )
                looped = _as_activations(found[_CONTEXT_SECONDS * ACTIVATION_RATE :])
        return NetworkOutput(
            _as_activations(self._activations.take()), looped, self._timbre.take(), seconds
        )

    def _add_waiting(self, bands: Floats, semitones: Floats) -> None:
        self._bands.extend(bands)
        self._semitones.extend(semitones)
        self._waiting_seconds += len(semitones) / SEMITONE_RATE

    def _take_waiting(self) -> tuple[Floats, Floats]:
        self._waiting_seconds = 0.0
        return self._bands.take(), self._semitones.take()

    def _run(self, bands: Floats, semitones: Floats) -> Floats:
        return run_network(network_inputs(bands, semitones), self._weights)


def _as_activations(columns: Floats) -> Activations:
    return Activations(columns[:, BEAT].copy(), columns[:, DOWNBEAT].copy())


def _in_a_circle(frames: Floats, rate: int, seconds: float) -> Floats:
    """One round of a loop, with its own end before it and its start after it as context."""
    places = np.arange(-_CONTEXT_SECONDS * rate, (int(seconds) + _CONTEXT_SECONDS) * rate)
    rows = np.rint(places % (seconds * rate)).astype(np.intp)
    return np.asarray(frames.take(rows, axis=0, mode="wrap"))


def timbre_of(bands: Floats) -> Floats:
    """A spectrum's band amplitudes, summed to fewer frames and to TIMBRE_BANDS."""
    step = FRAME_RATE // _TIMBRE_RATE
    whole_steps = bands[: len(bands) - len(bands) % step].reshape(-1, step * BANDS)
    to_wider_bands = np.tile(np.eye(TIMBRE_BANDS, dtype=np.float32).repeat(3, axis=0), (step, 1))
    return whole_steps @ to_wider_bands


def accent_odds(timbre: Floats, beats: Floats) -> Floats:
    """What a metronome's accent adds to each beat's log-odds of being a downbeat.

    The network does not take it for one. In real music no beats are alike enough for it to count.
    """
    frames = np.rint(beats * _TIMBRE_RATE).astype(np.intp)[:, None] + _FRAMES_AROUND_BEAT
    sounds = timbre.take(frames, axis=0, mode="clip").sum(axis=1)
    # The median of each band.
    usual_sound = np.sort(sounds, axis=0)[len(beats) // 2]
    distances = np.linalg.norm(sounds - usual_sound, axis=1) / (np.linalg.norm(usual_sound) + 1e-9)
    usual_distance = np.sort(distances)[int(_ALIKE_SHARE * len(beats))]
    is_accent = distances > _ACCENT_FACTOR * usual_distance + _MIN_DISTANCE
    return np.asarray(_ACCENT_ODDS * is_accent * (usual_distance < _MAX_USUAL_DISTANCE))
