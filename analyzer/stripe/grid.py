"""Laying a grid of known tempo on the stripe, and how far it can be trusted."""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from analyzer.grid.beatgrid import Segment
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.layout import steady_grid
from analyzer.rhythm.dsp import Floats, fold, phase_of_peak, sample
from analyzer.rhythm.metre import centred
from analyzer.rhythm.onsets import OnsetCurves
from analyzer.rhythm.sections import TempoSpan
from analyzer.stripe.bins import SLICES_PER_MINUTE
from stripes.stripe import SLICES_PER_SECOND, Stripe

_STEPS_PER_BEAT = 16
# The sound starts where the level first passes this share of its mean.
_AUDIBLE_SHARE = 0.03

# The grid is checked in windows of this many beats.
_WINDOW_BEATS = 8
# So large a share of them may be breaks, in which no beat is heard.
_BREAK_SHARE = 0.1
# The beat itself, and the places in a beat that are clearly off it.
_CHECKED_PHASES = np.array([0, 2, 3, 4, 5, 6]) / 8
# Some leads of a grid's weakest window, and how often a sure tempo's grid is then on the beat.
# The chances are on the low side.
_LEADS = (-1.0, 0.15, 0.6)
_CHANCES = (0.55, 0.82, 0.99)
# A stripe places a change of tempo to a few seconds only.
_CHANCE_WITH_CHANGES = 0.7


def stripe_evidence(stripe: Stripe, rise: Floats) -> BeatEvidence:
    """`rise` is `steps.rises(stripe)`."""
    steps_up = _smoothed(_steps_up(stripe.astype(np.float64)))
    audible = np.flatnonzero(stripe > _AUDIBLE_SHARE * stripe.mean()) if stripe.any() else [0]
    sound = int(audible[0]) / SLICES_PER_SECOND, len(stripe) / SLICES_PER_SECOND
    onsets = OnsetCurves(SLICES_PER_SECOND, rise[None], centred(rise, SLICES_PER_SECOND), rise)

    def accents(beats: Floats) -> Floats:
        return sample(steps_up, beats * SLICES_PER_SECOND)

    return BeatEvidence(rise, SLICES_PER_SECOND, accents, onsets, sound)


def steady_segment(
    stripe: Stripe, evidence: BeatEvidence, span: TempoSpan, beats_per_bar: int
) -> Segment:
    """Put the beats of a span where the level rises most."""
    first, stop = round(span.start * SLICES_PER_SECOND), round(span.end * SLICES_PER_SECOND)
    steps_up = _steps_up(stripe[first:stop].astype(np.float64))
    cycle = _smoothed(fold(steps_up, SLICES_PER_MINUTE / span.bpm, bins=_STEPS_PER_BEAT))
    phase = phase_of_peak(cycle, int(cycle.argmax()))
    beat = first / SLICES_PER_SECOND + phase * 60 / span.bpm
    return steady_grid(evidence._replace(metres=(beats_per_bar,)), span, beat).grid.segments[0]


def grid_confidence(stripe: Stripe, segments: Sequence[Segment], tempo_confidence: float) -> float:
    """The chance that the grid is on the beat throughout.

    It is high if, in nearly every window, the level rises more on the beats than between them.
    That fails where a player drifts, after a splice, and under a loud off-beat.
    """
    rise = _smoothed(_steps_up(stripe.astype(np.float64)))
    starts = [segment.start * SLICES_PER_SECOND for segment in segments]
    beats = [
        np.arange(start, stop, period)[:, None] + period * _CHECKED_PHASES
        for segment, start, stop in zip(segments, starts, [*starts[1:], len(stripe)], strict=True)
        for period in (SLICES_PER_MINUTE / segment.bpm,)
    ]
    by_phase = sample(rise, np.concatenate(beats))
    count = len(by_phase) // _WINDOW_BEATS
    if not count:
        return 0.0
    firsts = np.arange(count) * len(by_phase) // count
    windows = np.add.reduceat(by_phase, firsts)
    leads = (windows[:, 0] - windows[:, 1:].max(axis=1)) / max(windows.mean(), 1e-9)
    weakest = np.sort(leads)[int(_BREAK_SHARE * count)]
    # A clear grid is evidence for its own tempo too, so the tempo's doubt counts by half.
    chance = float(np.interp(weakest, _LEADS, _CHANCES)) * sqrt(tempo_confidence)
    return chance * (_CHANCE_WITH_CHANGES if len(segments) > 1 else 1)


def _steps_up(level: Floats) -> Floats:
    return np.maximum(np.diff(level, prepend=0), 0)


def _smoothed(curve: Floats) -> Floats:
    return curve + (np.roll(curve, 1) + np.roll(curve, -1)) / 2
