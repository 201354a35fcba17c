"""The modern engine's evidence for downbeats: low-band accents and spectral change."""

import numpy as np

from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.features import FRAMES_PER_SPECTRUM, LOW, Features
from analyzer.rhythm.spectrum import FRAME_RATE

_ACCENT_WEIGHT = 0.7
_SPANS = (1, 2, 4)
_LEAST_BEATS = 13


def downbeat_cues(features: Features, beats: Floats) -> Floats:
    """For each of the `beats`, how much it stands out as a downbeat does."""
    if len(beats) < _LEAST_BEATS:
        return np.zeros(len(beats))
    cues = _relative(_spectral_change(features.spectra, beats))
    cues += _ACCENT_WEIGHT * _relative(_low_accent(features, beats))
    return np.append(cues, cues.mean())


def _spectral_change(spectra: Floats, beats: Floats) -> Floats:
    """At each beat but the last, how much the sound after it differs from the sound before.

    The longer spans, in beats, hold a kick and a snare alike, so chords and parts decide.
    """
    rows = np.rint(beats * FRAME_RATE / FRAMES_PER_SPECTRUM).astype(np.intp)
    rows = np.clip(rows, 0, len(spectra) - 1)
    by_beat = (
        np.add.reduceat(spectra[: rows[-1] + 1], rows, dtype=np.float32)[:-1]
        / np.maximum(np.diff(rows), 1)[:, None]
    )
    sums = np.concatenate((by_beat[:1] * 0, np.cumsum(by_beat, axis=0)))
    change = np.zeros(len(by_beat))
    for span in _SPANS:
        after, before = sums[2 * span :] - sums[span:-span], sums[span:-span] - sums[: -2 * span]
        distance = np.square((after - before) / span).sum(axis=1)
        # The median, without the 15 ms that np.median takes to import masked arrays.
        usual = np.sort(distance)[len(distance) // 2]
        change += np.pad(distance, (span, span - 1), constant_values=usual)
    return change


def _low_accent(features: Features, beats: Floats) -> Floats:
    frames = np.rint(beats[:-1] * FRAME_RATE).astype(np.intp)[:, None] + np.arange(-1, 6)
    accent: Floats = features.attack[LOW].take(frames, mode="clip").sum(axis=1)
    return accent


def _relative(cue: Floats) -> Floats:
    scaled: Floats = cue / (cue.mean() + 1e-20)
    return scaled
