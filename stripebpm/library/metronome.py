"""The clicks of a grid as sound, for any stretch of a track."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from analyzer.grid.beatgrid import Segment, beat_counts
from stripes.audio.blocks import Samples

# Music that is turned down by this much leaves room for the loudest click.
MUSIC_GAIN_DB = -6
_BEAT_HZ, _DOWNBEAT_HZ = 1500, 2250
_BEAT_LEVEL, _DOWNBEAT_LEVEL = 0.33, 0.5
_CLICK_SECONDS = 0.03


class Metronome:
    """With `accents`, a downbeat clicks higher and louder."""

    def __init__(self, segments: Sequence[Segment], duration: float, *, accents: bool) -> None:
        # In arrays, since every edit of a long mix makes its 20,000 beats anew.
        times, places = [np.zeros(0)], [np.zeros(0)]
        for segment, count in beat_counts(segments, duration):
            numbers = np.arange(count, dtype=np.float64)
            times.append(segment.start + numbers * (60 / segment.bpm))
            places.append((segment.beat_in_bar - 1 + numbers) % segment.beats_per_bar + 1)
        self.times, self.places = np.concatenate(times), np.concatenate(places)
        self._accented = (self.places == 1) & accents

    def clicks(self, start: int, length: int, rate: int) -> Samples:
        """What sounds in the `length` samples from sample `start` of the track."""
        sound = np.zeros(length, np.float32)
        bounds = (start / rate - _CLICK_SECONDS, (start + length) / rate)
        for beat in range(*self.times.searchsorted(bounds)):
            at = round(self.times[beat] * rate) - start
            click = _click(rate, bool(self._accented[beat]))[max(0, -at) : max(0, length - at)]
            sound[max(0, at) : max(0, at) + len(click)] += click
        return sound


@cache
def _click(rate: int, accented: bool) -> Samples:
    hertz, level = (_DOWNBEAT_HZ, _DOWNBEAT_LEVEL) if accented else (_BEAT_HZ, _BEAT_LEVEL)
    time = np.arange(round(_CLICK_SECONDS * rate)) / rate
    fade = np.exp(-5 * time / _CLICK_SECONDS)
    return np.asarray(level * fade * np.sin(2 * np.pi * hertz * time), np.float32)
