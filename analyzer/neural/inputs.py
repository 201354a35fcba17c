"""What the network is shown, 50 times a second: log bands, their rises, and changes of harmony.

The plain factors here only bring each input to a spread of about 1. The weights depend on them.
"""

import numpy as np

from analyzer.rhythm.dsp import Floats, moving_mean
from analyzer.rhythm.spectrum import BANDS, FRAME_RATE, SEMITONE_RATE, SEMITONES

ACTIVATION_RATE = 50

# Levels are relative to the mean this far around, so the gain does not matter.
_LEVEL_RADIUS_SECONDS = 3
# A level is log(1 + gain × amplitude / mean amplitude).
_BAND_GAIN, _SEMITONE_GAIN = 20, 5
_SILENT_AMPLITUDE = 1e-7
# The sound after a moment is compared with the sound before it over these spans.
_CHANGE_SPANS_SECONDS = (0.16, 0.32, 0.64, 1.28)
_OCTAVES = SEMITONES // 12
_FRAMES_PER_SEMITONE_FRAME = FRAME_RATE // SEMITONE_RATE

INPUTS = 2 * BANDS + _OCTAVES + 3 * len(_CHANGE_SPANS_SECONDS)


def _profiles() -> tuple[Floats, Floats]:
    """Matrices from semitones to bass notes and to chroma, less the mean, which is mostly drums."""
    bass = np.eye(SEMITONES, 24) @ (np.eye(24) - 1 / 24)
    chroma = np.vstack([np.zeros((12, 12)), *[np.eye(12) - 1 / 12] * (_OCTAVES - 1)]) / 2
    return bass.astype(np.float32), chroma.astype(np.float32)


_BASS, _CHROMA = _profiles()
_TIMBRE = np.repeat(np.eye(BANDS // 3, dtype=np.float32), 3, axis=0) / 3
_BY_OCTAVE = np.repeat(np.eye(_OCTAVES, dtype=np.float32), 12, axis=0) / 4


def network_inputs(bands: Floats, semitones: Floats) -> Floats:
    """(frames at ACTIVATION_RATE, INPUTS) from a `Spectrum`'s arrays, which are not empty."""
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
