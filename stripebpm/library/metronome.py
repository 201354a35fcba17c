"""The clicks of a grid as sound, for any stretch of a track."""

from functools import cache

import numpy as np

from analyzer.grid.beatgrid import Beats
from stripes.audio.blocks import Samples

# Music that is turned down by this much leaves room for the loudest click.
MUSIC_GAIN_DB = -6
_BEAT_HZ, _DOWNBEAT_HZ = 1500, 2250
_BEAT_LEVEL, _DOWNBEAT_LEVEL = 0.33, 0.5
_CLICK_SECONDS = 0.03


def clicks(beats: Beats, start: int, length: int, rate: int, *, accents: bool) -> Samples:
    """What sounds in the `length` samples from sample `start`. An accent is higher and louder."""
    sound = np.zeros(length, np.float32)
    bounds = (start / rate - _CLICK_SECONDS, (start + length) / rate)
    for beat in range(*beats.times.searchsorted(bounds)):
        at = round(beats.times[beat] * rate) - start
        click = _click(rate, accents and bool(beats.places[beat] == 1))
        heard = click[max(0, -at) : max(0, length - at)]
        sound[max(0, at) : max(0, at) + len(heard)] += heard
    return sound


@cache
def _click(rate: int, accented: bool) -> Samples:
    hertz, level = (_DOWNBEAT_HZ, _DOWNBEAT_LEVEL) if accented else (_BEAT_HZ, _BEAT_LEVEL)
    time = np.arange(round(_CLICK_SECONDS * rate)) / rate
    fade = np.exp(-5 * time / _CLICK_SECONDS)
    return np.asarray(level * fade * np.sin(2 * np.pi * hertz * time), np.float32)
