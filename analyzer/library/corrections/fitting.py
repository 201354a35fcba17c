"""Changes of tempo, for which the grid is laid on the track's onsets anew."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose
from typing import NamedTuple, Self

import numpy as np

from analyzer.library.corrections import edits
from analyzer.library.corrections.record import Correction
from analyzer.result import Analysis
from analyzer.rhythm.beatgrid import Segment, counted_like, first_beat_from
from analyzer.rhythm.dsp import Floats, cyclic_vertex, fold, sample
from analyzer.rhythm.fit import fit_tempo, snap
from analyzer.rhythm.metre import salience, self_similarity
from analyzer.rhythm.ratios import TOLERANCE, nearest_octave, same_pulse

LEAST_TAPS = 4
# How far off a tapped tempo may be, as a share of it.
_TAP_ERROR = 0.06
_CANDIDATE_STEPS = np.linspace(-1, 1, 241)
# Tempi that differ by less than this share would come out of the fit as one.
_SAME_FIT = 0.005
# A typed 87.02 for a grid at 174.046 means its half.
_TYPED_BPM_ROUNDING = 0.005
# The sharpest attack within this time of a beat says when that beat begins.
_ATTACK_REACH_SECONDS = 0.03
_PHASES = 96
_CHECKED_BEATS, _HINGE_SECONDS = 16, 0.012


class TrackOnsets(NamedTuple):
    """Two curves over the whole track, with `rate` values a second."""

    attacks: Floats  # when hits begin
    beat_likeness: Floats  # which hits sound like beats
    rate: float
    delay: float = 0.0  # seconds by which both lag behind the sound

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        """From the evidence that the analysis laid its own grid on."""
        evidence = analysis.evidence
        if evidence is None:
            raise ValueError("an analysis from the cache holds no evidence")
        onsets = evidence.onsets
        attacks = onsets.bands.sum(axis=0)
        likeness = evidence.activation_at(np.arange(len(attacks)) / onsets.rate - onsets.delay)
        return cls(attacks, likeness, onsets.rate, onsets.delay)

    def of_segment(self, segments: Sequence[Segment], index: int) -> Self:
        """From a quarter of a beat before its marker to as much before the next."""
        starts = [part.start - 15 / part.bpm + self.delay for part in segments[index : index + 2]]
        first, *stop = (max(0, round(start * self.rate)) for start in starts)
        frames = slice(first if index else 0, stop[0] if stop else None)
        return self._replace(
            attacks=self.attacks[frames],
            beat_likeness=self.beat_likeness[frames],
            delay=self.delay - frames.start / self.rate,
        )


def at_tempo(
    grid: Correction | None, bpm: float, onsets: TrackOnsets, *, keep_phase: bool = False
) -> Correction:
    """One steady grid at exactly `bpm`; but a mere change of octave keeps the markers.

    `keep_phase` lets a small change of tempo turn about the first beat, which the user has set.
    """
    if grid is None:
        return Correction(bpm, (_laid(onsets, bpm, None),))
    octave = nearest_octave(grid.bpm, bpm)
    moved = edits.in_other_octave(grid, octave / grid.bpm)
    if len(moved.segments) > 1 and isclose(octave, bpm, abs_tol=_TYPED_BPM_ROUNDING):
        return moved._replace(bpm=bpm)
    keep_phase = (
        keep_phase and same_pulse(octave, bpm) and _is_hinged_at_start(moved.segments[0], onsets)
    )
    if octave == bpm or keep_phase:
        return Correction(bpm, (replace(moved.segments[0], bpm=bpm),))
    old = moved.segments[0] if same_pulse(octave, bpm) else grid.segments[0]
    # A grid that was nearly right says which hits are the beats, best so in the middle.
    seconds = len(onsets.attacks) / onsets.rate
    nearly_right = len(grid.segments) == 1 and abs(octave - bpm) / 60 * seconds < 1 / 2
    beat = edits.beat_near([old], seconds / 2 - onsets.delay).time if nearly_right else None
    return Correction(bpm, (_laid(onsets, bpm, old, beat),))


def scaled(grid: Correction, factor: float, onsets: TrackOnsets) -> Correction:
    """Every segment at `factor` times its tempo."""
    if nearest_octave(factor, 1) == 1:
        return edits.in_other_octave(grid, factor)
    # At two thirds, only every other beat of the old grid is one of the new, and which is unknown.
    laid = [
        _laid(onsets.of_segment(grid.segments, index), round(part.bpm * factor, 9), part)
        for index, part in enumerate(grid.segments)
    ]
    segments = counted_like(grid.segments, laid)
    return edits.check_tempo(Correction(round(grid.bpm * factor, 9), segments))


def other_tempi(analysis: Analysis, onsets: TrackOnsets) -> list[float]:
    """The verdict's alternatives, fitted exactly, then the engines' answers that differ."""
    alternatives = [exact_tempo(o.bpm, analysis, onsets, TOLERANCE) for o in analysis.alternatives]
    tempi = [analysis.bpm or 0.0]
    for bpm in (*alternatives, *_fitted_tempi(analysis)):
        if not any(isclose(bpm, other, rel_tol=TOLERANCE) for other in tempi):
            tempi.append(bpm)
    return tempi[1:]


def exact_tempo(
    rough: float, analysis: Analysis, onsets: TrackOnsets, within: float = _TAP_ERROR
) -> float:
    """What a rough tempo means for a track. A grid that follows a player has no better fit."""
    if analysis.variable and analysis.bpm and same_pulse(rough, analysis.bpm, within):
        return nearest_octave(analysis.bpm, rough)
    return supported_tempo(rough, onsets, _fitted_tempi(analysis), within)


def _fitted_tempi(analysis: Analysis) -> list[float]:
    answers = (analysis, analysis.modern, analysis.neural, analysis.stripe)
    return [answer.bpm for answer in answers if answer and answer.bpm]


def tapped_tempo(taps: Sequence[float]) -> float:
    """From the times of two or more taps, by a straight line through them all."""
    return 60 / float(np.polyfit(range(len(taps)), np.subtract(taps, taps[0]), 1)[0])


def supported_tempo(
    rough: float, onsets: TrackOnsets, known: Sequence[float] = (), within: float = _TAP_ERROR
) -> float:
    """The tempo near a rough one at which the track repeats best, fitted over its whole length.

    Where that is an octave of a `known` tempo, which an engine has fitted, it is exactly that.
    """
    if np.count_nonzero(onsets.attacks) < LEAST_TAPS:
        return rough
    similarity = self_similarity(onsets.attacks, onsets.rate)
    candidates = rough * (1 + within * _CANDIDATE_STEPS)
    support = salience(similarity, onsets.rate, candidates)
    nearness = 1 - _CANDIDATE_STEPS**2 / 2
    best = float(candidates[((support - support.min()) * nearness).argmax()])
    for bpm in known:
        if same_pulse(bpm, best, _SAME_FIT):
            return nearest_octave(bpm, best)
    return snap(fit_tempo(similarity, onsets.rate, best), len(similarity) / onsets.rate)


def _is_hinged_at_start(segment: Segment, onsets: TrackOnsets) -> bool:
    """Whether a grid fits its first bars as well as its middle, as one that was set by hand does.

    One that was laid at a tempo that is a little off fits the middle only.
    """
    seconds, period = len(onsets.attacks) / onsets.rate, 60 / segment.bpm
    offsets = np.linspace(-period / 2, period / 2, _PHASES + 1)
    misses = []
    for start in (segment.start, edits.beat_near([segment], seconds / 2).time):
        times = start + period * np.arange(_CHECKED_BEATS)[:, None] + offsets + onsets.delay
        likeness = sample(onsets.beat_likeness, times * onsets.rate).sum(axis=0)
        misses.append(abs(offsets[likeness.argmax()]))
    return bool(misses[0] <= misses[1] + _HINGE_SECONDS)


def _laid(
    onsets: TrackOnsets, bpm: float, old: Segment | None, beat: float | None = None
) -> Segment:
    """A steady segment on the hits near `beat`, or else on those that sound most like beats.

    Its bars start nearest to where those of `old` did.
    """
    if not onsets.attacks.any():
        return replace(old, bpm=bpm) if old else Segment(max(0.0, -onsets.delay), bpm)
    period = 60 / bpm
    phases = max(4, min(_PHASES, round(period * onsets.rate)))
    likeness, attacks = (
        fold(curve, period * onsets.rate, bins=phases)
        for curve in (onsets.beat_likeness, onsets.attacks)
    )
    reach = max(1, round(_ATTACK_REACH_SECONDS / period * phases))
    phase = likeness.argmax() if beat is None else (beat + onsets.delay) / period * phases
    near = (round(phase) + np.arange(-reach, reach + 1)) % phases
    attack = cyclic_vertex(attacks, int(near[attacks[near].argmax()])) / phases * period
    sound = int((onsets.attacks >= onsets.attacks.mean()).argmax()) / onsets.rate
    start = first_beat_from(sound - onsets.delay, attack - onsets.delay, bpm)
    if old is None:
        return Segment(start, bpm)
    to_downbeat = round((old.first_bar - start) / period)
    return Segment(start, bpm, -to_downbeat % old.beats_per_bar + 1, old.beats_per_bar)
