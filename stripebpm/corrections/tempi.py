"""What a rough tempo means for a track: one that was tapped, or an alternative of the verdict."""

from collections.abc import Sequence
from math import isclose

import numpy as np

from analyzer.grid.fitting import WHOLE_TRACK, Span
from analyzer.result import Analysis
from analyzer.rhythm.metre import fit_tempo, salience, self_similarity, snap
from analyzer.rhythm.ratios import TOLERANCE, nearest_octave, same_pulse

LEAST_TAPS = 4
# How far off a tapped tempo may be, as a share of it.
_TAP_ERROR = 0.06
_CANDIDATE_STEPS = np.linspace(-1, 1, 241)
# Tempi that differ by less than this share would come out of the fit as one.
_SAME_FIT = 0.005


def tapped_tempo(taps: Sequence[float]) -> float:
    """From the times of two or more taps, by a straight line through them all."""
    return 60 / float(np.polyfit(range(len(taps)), np.subtract(taps, taps[0]), 1)[0])


def other_tempi(analysis: Analysis) -> list[float]:
    """The verdict's alternatives, fitted exactly, then the engines' answers that differ."""
    alternatives = [exact_tempo(o.bpm, analysis, within=TOLERANCE) for o in analysis.alternatives]
    tempi = [analysis.bpm or 0.0]
    for bpm in (*alternatives, *_engines_tempi(analysis)):
        if not any(isclose(bpm, other, rel_tol=TOLERANCE) for other in tempi):
            tempi.append(bpm)
    return tempi[1:]


def exact_tempo(
    rough: float, analysis: Analysis, scope: Span = WHOLE_TRACK, within: float = _TAP_ERROR
) -> float:
    """The tempo near a rough one at which the scope repeats best. It needs the evidence."""
    assert analysis.evidence
    is_whole, onsets = scope == WHOLE_TRACK, analysis.evidence.onsets
    if is_whole and analysis.variable and analysis.bpm and same_pulse(rough, analysis.bpm, within):
        # A grid that follows a player has no better fit.
        return nearest_octave(analysis.bpm, rough)
    first, stop = (round(min(x * onsets.rate, len(onsets.attack))) for x in scope)
    strength = onsets.bands[:, first:stop].sum(axis=0)
    if np.count_nonzero(strength) < LEAST_TAPS:
        return rough
    similarity = self_similarity(strength, onsets.rate)
    candidates = rough * (1 + within * _CANDIDATE_STEPS)
    support = salience(similarity, onsets.rate, candidates)
    nearness = 1 - _CANDIDATE_STEPS**2 / 2
    best = float(candidates[((support - support.min()) * nearness).argmax()])
    for bpm in _engines_tempi(analysis) if is_whole else ():
        if same_pulse(bpm, best, _SAME_FIT):
            return nearest_octave(bpm, best)
    return snap(fit_tempo(similarity, onsets.rate, best), len(similarity) / onsets.rate)


def _engines_tempi(analysis: Analysis) -> list[float]:
    answers = (analysis, analysis.modern, analysis.neural, analysis.stripe)
    return [answer.bpm for answer in answers if answer and answer.bpm]
