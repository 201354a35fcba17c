"""Laying a grid of known tempo on the stripe, and how far it can be trusted."""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from analyzer.rhythm.beatgrid import Segment, first_beat_from
from analyzer.rhythm.dsp import Floats, cyclic_vertex, fold, sample
from analyzer.stripe.peaks import SLICES_PER_MINUTE
from stripes.encode import SLICES_PER_SECOND, Stripe

_STEPS_PER_BEAT = 16
# The sound starts where the level first passes this share of its mean.
_AUDIBLE_SHARE = 0.03

# The grid is checked in stretches of this many beats, of which so large a share may be breaks.
_STRETCH_BEATS, _BREAK_SHARE = 8, 0.1
# The beat itself, and the places in a beat that are clearly off it.
_CHECKED_PHASES = np.array([0, 2, 3, 4, 5, 6]) / 8
# How often a sure tempo's grid is on the beat, by the lead of its weakest stretch; on the low side.
_LEADS, _CHANCES = (-1.0, 0.15, 0.6), (0.55, 0.82, 0.99)
# A stripe places a change of tempo to a few seconds only.
_CHANCE_WITH_CHANGES = 0.7


def lay_grid(stripe: Stripe, start: float, end: float, bpm: float, beats_per_bar: int) -> Segment:
    """Put the beats from `start` to `end` where the level rises most."""
    first, stop = round(start * SLICES_PER_SECOND), round(end * SLICES_PER_SECOND)
    level = stripe[first:stop].astype(np.float64)
    bar_slices = beats_per_bar * SLICES_PER_MINUTE / bpm
    bar = fold(_steps_up(level), bar_slices, bins=beats_per_bar * _STEPS_PER_BEAT)
    by_beat = _smoothed(bar).reshape(beats_per_bar, -1)
    cycle = by_beat.sum(axis=0)
    top = int(cycle.argmax())
    beat = first / SLICES_PER_SECOND + cyclic_vertex(cycle, top) / _STEPS_PER_BEAT * 60 / bpm
    sound = (first + int((level > _AUDIBLE_SHARE * level.mean()).argmax())) / SLICES_PER_SECOND
    first_beat = first_beat_from(sound, beat, bpm)
    # In four, the third beat sounds too like the first to be told from it.
    accents = by_beat[:, top] if beats_per_bar % 2 else by_beat[:, top].reshape(-1, 2).sum(axis=0)
    place = (round((first_beat - beat) * bpm / 60) - int(accents.argmax())) % beats_per_bar
    return Segment(first_beat, bpm, place + 1, beats_per_bar)


def grid_confidence(stripe: Stripe, segments: Sequence[Segment], tempo_confidence: float) -> float:
    """The chance that the grid is on the beat throughout.

    It is high if, in nearly every stretch, the level rises more on the beats than between them.
    That fails where a player drifts, after an edit, and under a loud off-beat.
    """
    rise = _smoothed(_steps_up(stripe.astype(np.float64)))
    starts = [segment.start * SLICES_PER_SECOND for segment in segments]
    beats = [
        np.arange(start, stop, period)[:, None] + period * _CHECKED_PHASES
        for segment, start, stop in zip(segments, starts, [*starts[1:], len(stripe)], strict=True)
        for period in (SLICES_PER_MINUTE / segment.bpm,)
    ]
    by_phase = sample(rise, np.concatenate(beats))
    count = len(by_phase) // _STRETCH_BEATS
    if not count:
        return 0.0
    firsts = np.arange(count) * len(by_phase) // count
    stretches = np.add.reduceat(by_phase, firsts)
    leads = (stretches[:, 0] - stretches[:, 1:].max(axis=1)) / max(stretches.mean(), 1e-9)
    weakest = np.sort(leads)[int(_BREAK_SHARE * count)]
    # A clear grid is evidence for its own tempo too, so the tempo's doubt counts by half.
    chance = float(np.interp(weakest, _LEADS, _CHANCES)) * sqrt(tempo_confidence)
    return chance * (_CHANCE_WITH_CHANGES if len(segments) > 1 else 1)


def _steps_up(level: Floats) -> Floats:
    return np.maximum(np.diff(level, prepend=0), 0)


def _smoothed(curve: Floats) -> Floats:
    return curve + (np.roll(curve, 1) + np.roll(curve, -1)) / 2
