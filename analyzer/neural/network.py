"""The network in plain NumPy: dilated convolutions over time (Davies and Böck's TCN, 2019).

A narrow path, with few channels at the full frame rate, places each beat. Between its early and its
late half lies a wide path, with more channels at a quarter of that rate, which hears 12 s to each
side. "fold" stacks four frames into one for it, and "unfold" spreads its result out again.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from analyzer.rhythm.dsp import Floats, moving_mean
from analyzer.rhythm.spectrum import BANDS, FRAME_RATE, SEMITONE_RATE, SEMITONES

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
FRAMES_PER_WIDE_FRAME = 4
DILATIONS = {
    "early": (1, 2),
    "wide": (1, 2, 4, 8, 16, 32, 2, 6, 12, 24, 48, 3),
    "late": (1, 2),
}
# The columns of the network's output.
BEAT = 0
DOWNBEAT = 1

Weights = Mapping[str, Floats]

ACTIVATION_RATE = 50

# Levels are relative to the mean this far around, so the gain does not matter.
_LEVEL_RADIUS_SECONDS = 3
# A level is log(1 + gain × amplitude / mean amplitude).
_BAND_GAIN = 20
_SEMITONE_GAIN = 5
_SILENT_AMPLITUDE = 1e-7
# The sound after a moment is compared with the sound before it over these spans.
_CHANGE_SPANS_SECONDS = (0.16, 0.32, 0.64, 1.28)
_OCTAVES = SEMITONES // 12
_FRAMES_PER_SEMITONE_FRAME = FRAME_RATE // SEMITONE_RATE

INPUTS = 2 * BANDS + _OCTAVES + 3 * len(_CHANGE_SPANS_SECONDS)


@cache
def shipped_weights() -> Weights:
    return read_weights(WEIGHTS_FILE)


def read_weights(path: Path) -> Weights:
    """The file holds all values in one array, since each array costs time to open."""
    with np.load(path, allow_pickle=False) as stored:
        names, shapes, values = stored["names"], stored["shapes"], stored["values"]
    parts = np.split(values.astype(np.float32), shapes.prod(axis=1).cumsum()[:-1])
    return {
        str(name): part.reshape(shape)
        for name, part, shape in zip(names, parts, shapes, strict=True)
    }


def run_network(inputs: Floats, weights: Weights) -> Floats:
    """From (frames, INPUTS) to (frames, 2): the chance of a beat and of a downbeat."""

    def dense(name: str, values: Floats) -> Floats:
        result: Floats = values @ weights[f"{name}.weight"]
        result += weights[f"{name}.bias"]
        return result

    def add_blocks(stage: str, values: Floats) -> None:
        """Residual blocks, added to `values` in place."""
        for number, dilation in enumerate(DILATIONS[stage]):
            before, now, after = np.split(weights[f"{stage}.{number}.taps.weight"], 3)
            hidden = values @ now
            hidden[dilation:] += values[:-dilation] @ before
            hidden[:-dilation] += values[dilation:] @ after
            hidden += weights[f"{stage}.{number}.taps.bias"]
            values += np.maximum(hidden, 0, out=hidden) @ weights[f"{stage}.{number}.mix.weight"]

    narrow = dense("entry", np.pad(inputs, ((0, -len(inputs) % FRAMES_PER_WIDE_FRAME), (0, 0))))
    add_blocks("early", narrow)
    wide = dense("fold", narrow.reshape(len(narrow) // FRAMES_PER_WIDE_FRAME, -1))
    add_blocks("wide", wide)
    narrow += dense("unfold", wide).reshape(narrow.shape)
    add_blocks("late", narrow)
    chances: Floats = 0.5 + 0.5 * np.tanh(dense("exit", narrow)[: len(inputs)] / 2)
    return chances


def _profiles() -> tuple[Floats, Floats]:
    """Matrices from semitones to bass notes and to chroma, less the mean, which is mostly drums."""
    bass = np.eye(SEMITONES, 24) @ (np.eye(24) - 1 / 24)
    chroma = np.vstack([np.zeros((12, 12)), *[np.eye(12) - 1 / 12] * (_OCTAVES - 1)]) / 2
    return bass.astype(np.float32), chroma.astype(np.float32)


_BASS, _CHROMA = _profiles()
_TIMBRE = np.repeat(np.eye(BANDS // 3, dtype=np.float32), 3, axis=0) / 3
_BY_OCTAVE = np.repeat(np.eye(_OCTAVES, dtype=np.float32), 12, axis=0) / 4


def network_inputs(bands: Floats, semitones: Floats) -> Floats:
    """What the network is shown: log bands, their rises, and changes of harmony.

    (frames at ACTIVATION_RATE, INPUTS) from a `Spectrum`'s arrays, which are not empty. The plain
    factors only bring each input to a spread of about 1. The weights depend on them.
    """
    bands = bands[: len(semitones) * _FRAMES_PER_SEMITONE_FRAME]
    levels = _log_level(bands, FRAME_RATE, _BAND_GAIN)
    rises = levels.copy()
    rises[2:] -= levels[:-2]
    np.maximum(rises, 0, out=rises)
    levels = (levels[::2] + levels[1::2]) / 2

    notes = _log_level(semitones, SEMITONE_RATE, _SEMITONE_GAIN)
    # A rise counts only if it exceeds the neighbouring semitones too, which suppresses vibrato
    # (Böck and Widmer's SuperFlux, 2013).
    before = np.zeros((len(notes), SEMITONES + 2), np.float32)
    before[1:, 1:-1] = notes[:-1]
    before = np.maximum(before[:, 1:-1], 0.8 * np.maximum(before[:, :-2], before[:, 2:]))
    at_semitone_rate = np.hstack(
        [
            np.maximum(notes - before, 0) @ _BY_OCTAVE,
            *map(_changes, (notes @ _BASS, notes @ _CHROMA, levels[::2] @ _TIMBRE)),
        ]
    )
    return np.hstack(
        [(levels - 2) / 2, rises[::2] + rises[1::2], np.repeat(at_semitone_rate, 2, axis=0)]
    )


def _log_level(amplitudes: Floats, rate: int, gain: float) -> Floats:
    mean = amplitudes @ np.full(amplitudes.shape[1], 1 / amplitudes.shape[1], np.float32)
    usual = moving_mean(mean, _LEVEL_RADIUS_SECONDS * rate) + np.float32(_SILENT_AMPLITUDE)
    levels: Floats = np.log(1 + amplitudes * (gain / usual)[:, None])
    return levels


def _changes(profile: Floats) -> Floats:
    """(frames, spans): how far the mean profile after each frame is from the one before it."""
    spans = [round(seconds * SEMITONE_RATE) for seconds in _CHANGE_SPANS_SECONDS]
    reach, frames = max(spans), len(profile)
    sums = np.zeros((frames + 2 * reach + 1, profile.shape[1]), np.float32)
    sums[reach + 1 : -reach] = profile - profile.mean(axis=0)
    np.cumsum(sums, axis=0, out=sums)
    twice_now = 2 * sums[reach:][:frames]
    distances = []
    for span in spans:
        change = sums[reach + span :][:frames] + sums[reach - span :][:frames] - twice_now
        distances.append(np.sqrt(np.einsum("ij,ij->i", change, change)) / span)
    changes: Floats = np.stack(distances, axis=1) * np.float32(2 / profile.shape[1] ** 0.5)
    return changes
