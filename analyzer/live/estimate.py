"""One look at the rolling onset history: what tempo it shows, and how clearly."""

from functools import cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats, moving_mean, sample
from analyzer.rhythm.fit import fit_tempo
from analyzer.rhythm.metre import centred, even_out, octave_axis, salience_matrix, self_similarity
from analyzer.rhythm.spectrum import FRAME_RATE

_LOWEST_BPM, _POINTS = 80, 360
BPMS = octave_axis(_LOWEST_BPM, _POINTS)

_LAGS = 6 * FRAME_RATE
_RECENT_FRAMES = round(2.5 * FRAME_RATE)


class Periodicity(NamedTuple):
    onsets: Floats  # (3, frames), evened out and centred
    similarity: Floats
    salience: Floats  # over `BPMS`, in standard deviations of what unrelated frames would give


def measure_periodicity(flux: Floats) -> Periodicity:
    """`flux` is (3, frames), with the newest frame last."""
    onsets = centred(even_out(flux, FRAME_RATE), FRAME_RATE)
    lags = min(_LAGS, flux.shape[1])
    similarity = self_similarity(onsets, FRAME_RATE, lags).mean(axis=0)
    matrix = salience_matrix(_LAGS, FRAME_RATE, _LOWEST_BPM, _POINTS)[:lags]
    pairs = (flux.shape[1] - np.arange(lags)) / flux.shape[1] ** 2
    luck = sqrt(pairs @ _squared_weights()[:lags])
    salience = moving_mean(similarity, 1) @ matrix / luck
    return Periodicity(onsets, similarity, salience)


@cache
def _squared_weights() -> Floats:
    weights: Floats = np.square(salience_matrix(_LAGS, FRAME_RATE, _LOWEST_BPM, _POINTS)).mean(
        axis=1
    )
    return weights


def refine(look: Periodicity, bpm: float) -> float:
    """The tempo between frames, from every peak of the autocorrelation at once."""
    return fit_tempo(look.similarity, FRAME_RATE, bpm, within=0.01).bpm


def still_playing(look: Periodicity, bpm: float) -> float:
    """How well the last moments repeat what came one, two or four beats before them."""
    onsets = moving_mean(look.onsets.mean(axis=0), 1)
    matches = [0.0]
    for beats in (1, 2, 4):
        lag = round(beats * 60 * FRAME_RATE / bpm)
        count = min(_RECENT_FRAMES, len(onsets) - lag)
        if count >= FRAME_RATE:
            now, before = onsets[-count:], onsets[-count - lag : -lag]
            matches.append(float(now @ before / (sqrt((now @ now) * (before @ before)) + 1e-9)))
    return max(matches)


def octave_hints(look: Periodicity, bpm: float) -> tuple[float | None, float | None]:
    """Half and double the tempo, each only if it is a likely way to count this music."""
    lags = np.array([0.5, 1, 2]) * 60 * FRAME_RATE / bpm
    off_beat, beat, two_beats = sample(moving_mean(look.similarity, 1), lags).tolist()
    half = bpm > 150 or (bpm > 110 and beat < 0.3 * two_beats)
    double = bpm < 90 or (bpm < 105 and off_beat > 0.5 * beat)
    return bpm / 2 if half else None, bpm * 2 if double else None
