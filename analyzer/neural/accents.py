"""A metronome's accent, which the network does not take for a downbeat.

Where most beats sound just alike, a beat that sounds different starts a bar. In real music no beats
are that much alike, so this adds nothing there.
"""

import numpy as np

from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.spectrum import BANDS, FRAME_RATE, SEMITONE_RATE

TIMBRE_BANDS = BANDS // 3
_TIMBRE_RATE = SEMITONE_RATE
_FRAMES_AROUND_BEAT = np.arange(-1, 3)
# The share of the beats that must be alike. With half, a kick and a snare in turn would pass.
_ALIKE_SHARE = 0.6
# They may differ from the usual beat by this share of its norm.
_MAX_USUAL_DISTANCE = 0.1
# An accent differs by more than this factor times their distance, plus this much.
_ACCENT_FACTOR, _MIN_DISTANCE = 2.0, 0.05
_ACCENT_ODDS = 6.0


def timbre_of(bands: Floats) -> Floats:
    """A spectrum's band amplitudes, summed to fewer frames and to TIMBRE_BANDS."""
    step = FRAME_RATE // _TIMBRE_RATE
    whole_steps = bands[: len(bands) - len(bands) % step].reshape(-1, step * BANDS)
    to_wider_bands = np.tile(np.eye(TIMBRE_BANDS, dtype=np.float32).repeat(3, axis=0), (step, 1))
    return whole_steps @ to_wider_bands


def accent_odds(timbre: Floats, beats: Floats) -> Floats:
    """For each of the `beats`, in seconds, what its accent adds to the log-odds of a downbeat."""
    frames = np.rint(beats * _TIMBRE_RATE).astype(np.intp)[:, None] + _FRAMES_AROUND_BEAT
    sounds = timbre.take(frames, axis=0, mode="clip").sum(axis=1)
    # The median of each band.
    usual_sound = np.sort(sounds, axis=0)[len(beats) // 2]
    distances = np.linalg.norm(sounds - usual_sound, axis=1) / (np.linalg.norm(usual_sound) + 1e-9)
    usual_distance = np.sort(distances)[int(_ALIKE_SHARE * len(beats))]
    is_accent = distances > _ACCENT_FACTOR * usual_distance + _MIN_DISTANCE
    return np.asarray(_ACCENT_ODDS * is_accent * (usual_distance < _MAX_USUAL_DISTANCE))
