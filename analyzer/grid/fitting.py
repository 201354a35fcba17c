"""Changes of tempo, for which the grid is laid on the track's onsets anew."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose
from typing import NamedTuple, Self

import numpy as np

from analyzer.grid import edits
from analyzer.grid.beatgrid import (
    Segment,
    beats_until,
    counted_like,
    first_beat_from,
    with_downbeat_after,
)
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.phase import SoundFit
from analyzer.result import Analysis
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.fit import fit_tempo, snap
from analyzer.rhythm.metre import salience, self_similarity
from analyzer.rhythm.ratios import TOLERANCE, nearest_octave, same_pulse
from analyzer.rhythm.sections import TempoSpan
from stripebpm.corrections.record import Correction

LEAST_TAPS = 4
# How far off a tapped tempo may be, as a share of it.
_TAP_ERROR = 0.06
_CANDIDATE_STEPS = np.linspace(-1, 1, 241)
# Tempi that differ by less than this share would come out of the fit as one.
_SAME_FIT = 0.005
# A typed 87.02 for a grid at 174.046 means its half.
_TYPED_BPM_ROUNDING = 0.005
# A grid that is nearly right moves by no more than this, in beats.
_NEARLY_RIGHT_BEATS = 0.1
# A grid that is laid twice comes out the same to within this.
_SAME_PHASE_SECONDS = 0.004


class TrackOnsets(NamedTuple):
    """The evidence that the analysis laid its own grid on, and the part of it that is to count."""

    evidence: BeatEvidence
    start: float
    end: float

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        if analysis.evidence is None:
            raise ValueError("an analysis from the cache holds no evidence")
        onsets = analysis.evidence.onsets
        return cls(analysis.evidence, 0.0, len(onsets.attack) / onsets.rate)

    def of_segment(self, segments: Sequence[Segment], index: int) -> Self:
        start, end = edits.span_of_segment(segments, index)
        return self._replace(start=start, end=min(end, self.end))

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2

    @property
    def strength(self) -> Floats:
        """The onset strength of all bands together, from `start` to `end`."""
        onsets = self.evidence.onsets
        frames = slice(round(self.start * onsets.rate), round(self.end * onsets.rate))
        return np.asarray(onsets.bands[:, frames].sum(axis=0))


def at_tempo(
    grid: Correction | None, bpm: float, onsets: TrackOnsets, *, keep_phase: bool = False
) -> Correction:
    """One steady grid at exactly `bpm`; but a mere change of octave keeps the markers.

    With `keep_phase`, a small change of tempo turns about the first beat if the user moved it.
    """
    if grid is None:
        return Correction(bpm, (_laid(onsets, bpm, None),))
    octave = nearest_octave(grid.bpm, bpm)
    moved = edits.in_other_octave(grid, octave / grid.bpm)
    if len(moved.segments) > 1 and isclose(octave, bpm, abs_tol=_TYPED_BPM_ROUNDING):
        return moved._replace(bpm=bpm)
    is_small_change = same_pulse(octave, bpm)
    old = moved.segments[0] if is_small_change else grid.segments[0]
    if octave == bpm or (keep_phase and is_small_change and _is_set_by_hand(old, onsets)):
        return Correction(bpm, (replace(old, bpm=bpm),))
    # A grid that was nearly right says which hits are the beats, best so in the middle.
    beats_gained = abs(octave - bpm) / 60 * (onsets.end - onsets.start)
    was_nearly_right = len(grid.segments) == 1 and beats_gained < 1 / 2
    beat = edits.beat_near([old], onsets.middle).time if was_nearly_right else None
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
    strength, rate = onsets.strength, onsets.evidence.onsets.rate
    if np.count_nonzero(strength) < LEAST_TAPS:
        return rough
    similarity = self_similarity(strength, rate)
    candidates = rough * (1 + within * _CANDIDATE_STEPS)
    support = salience(similarity, rate, candidates)
    nearness = 1 - _CANDIDATE_STEPS**2 / 2
    best = float(candidates[((support - support.min()) * nearness).argmax()])
    for bpm in known:
        if same_pulse(bpm, best, _SAME_FIT):
            return nearest_octave(bpm, best)
    return snap(fit_tempo(similarity, rate, best), len(similarity) / rate)


def _is_set_by_hand(segment: Segment, onsets: TrackOnsets) -> bool:
    """Whether its beats lie elsewhere than they would be laid at its own tempo."""
    beat = edits.beat_near([segment], onsets.middle).time
    laid = _laid(onsets, segment.bpm, segment, beat)
    return abs(edits.beat_near([laid], beat).time - beat) > _SAME_PHASE_SECONDS


def _laid(
    onsets: TrackOnsets, bpm: float, old: Segment | None, beat: float | None = None
) -> Segment:
    """A steady segment on the hits near `beat`, or else on those that sound most like beats.

    Its bars start nearest to where those of `old` did.
    """
    if not onsets.strength.any():
        return replace(old, bpm=bpm) if old else Segment(0.0, bpm)
    span, fit = TempoSpan(onsets.start, onsets.end, bpm), SoundFit(onsets.evidence)
    if beat is None:
        on_a_beat = fit.steady_segment(span, onsets.middle, within_beats=0.5)
    else:
        on_a_beat = fit.steady_segment(span, beat, within_beats=_NEARLY_RIGHT_BEATS)
    first_sound = max(onsets.start, onsets.evidence.sound_span[0])
    segment = Segment(first_beat_from(first_sound, on_a_beat.start, bpm), bpm)
    if old is None:
        return segment
    segment = replace(segment, beats_per_bar=old.beats_per_bar)
    return with_downbeat_after(segment, beats_until(segment, old.first_bar))
