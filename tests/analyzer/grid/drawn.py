"""Evidence drawn from lists of times, so that the parts of the grid are tested with no engine."""

import numpy as np

from analyzer.grid.evidence import BeatEvidence
from analyzer.rhythm.dsp import nearest
from analyzer.rhythm.metre import centred
from analyzer.rhythm.onsets import OnsetCurves
from analyzer.rhythm.sections import TempoSpan

RATE = 100
BPM, PERIOD = 125.0, 0.48
# The strength of each sixteenth note of a bar, in three bands.
_BAR = np.random.default_rng(0).random((3, 16)) ** 3


def steady(count=300, bpm=BPM, start=0.3):
    return start + np.arange(count) * 60 / bpm


def at_tempi(bpms):
    return 0.3 + np.cumsum([0, *(60 / np.array(bpms))])


def band_tempi(count):
    """One for each beat, of a drummer who pushes and drags by up to 2%."""
    numbers = np.arange(count)
    return BPM * (1 + 0.013 * np.sin(numbers / 13) + 0.007 * np.sin(numbers / 5.3))


def peaks(times, seconds, heights=1.0, width=0.02):
    clock, heights = np.arange(round(seconds * RATE)) / RATE, np.broadcast_to(heights, len(times))
    closest = nearest(times, clock)
    return heights[np.searchsorted(times, closest)] * np.exp(
        -0.5 * ((clock - closest) / width) ** 2
    )


def evidence(beats, *, heard=None, heights=1.0, places=None, heard_places=None):
    """The music plays one bar over and over on `beats`, which have `places` in it, from 0.

    The engine hears beats at `heard` and downbeats by `heard_places`: by default, the truth.
    """
    heard = beats if heard is None else heard
    places = np.arange(len(beats)) % 4 if places is None else places
    heard_places = places if heard_places is None else heard_places
    seconds = beats[-1] + 0.2
    steps = np.arange(4 * len(beats) - 3)
    sixteenths = np.interp(steps / 4, np.arange(len(beats)), beats)
    in_bar = 4 * places[steps // 4] + steps % 4
    bands = np.array([peaks(sixteenths, seconds, band[in_bar], 0.01) for band in _BAR])
    onsets = OnsetCurves(RATE, bands, centred(bands.mean(axis=0), RATE), bands.sum(axis=0))

    def downbeat_odds(times):
        return np.where(heard_places[np.searchsorted(beats, nearest(beats, times))] == 0, 2.5, -2.5)

    activation = peaks(heard, seconds, heights)
    return BeatEvidence(activation, RATE, downbeat_odds, onsets, (beats[0], seconds))


def whole_span(drawn, bpm=BPM):
    return [TempoSpan(0.0, drawn.sound_span[1], bpm)]


def worst_miss(found, beats):
    return np.abs(nearest(found, beats) - beats).max()
