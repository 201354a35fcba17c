"""The marks that an answer earns against a label. docs/measurements.md defines each."""

import numpy as np

from analyzer.result import TRUSTED, Analysis, EngineResult, grid_of
from analyzer.rhythm.dsp import Floats, Ints
from benchmarks.corpus import Label

Answer = Analysis | EngineResult
Marks = dict[str, float]

_OCTAVES = (1, 2, 4, 1 / 2)
_BEAT_TOLERANCE_SECONDS, _GRID_TOLERANCE_SECONDS = 0.07, 0.025
# A bar is lost if this many labelled beats in a row are missed by more than this.
_LOST_BEATS, _LOST_SECONDS = 4, 0.04


def marks_of(answer: Answer, label: Label, duration: float) -> Marks:
    marks = tempo_marks(answer.bpm, label.bpm)
    if label.is_steady:
        marks["plain"] = len(answer.segments) == 1
        marks["exact"] = any(abs((answer.bpm or 0) * k - label.bpm) <= 0.02001 for k in _OCTAVES)
    if label.beat is not None:
        marks["grid"] = _grid_holds(answer, label.bpm, label.beat, duration)
    if label.has_beats:
        times, places = np.loadtxt(label.beats_file).T
        marks |= beat_marks(answer, times, places, duration)
    # Both sides of each confidence: how often it is reached, and how often it is then right.
    right_beats = "onbeat" if label.is_played else "whole"
    for claim, confidence, metric in (
        ("tempo", answer.confidence, "acc2"),
        ("beats", answer.grid_confidence, right_beats),
        ("bars", answer.downbeat_confidence, "bar"),
    ):
        marks[f"sure of {claim}"] = confidence >= TRUSTED
        if confidence >= TRUSTED and metric in marks:
            marks[f"right {claim}"] = marks[metric]
    return marks


def tempo_marks(bpm: float | None, true_bpm: float) -> Marks:
    ratio = (bpm or 0.0) / true_bpm
    return {
        "acc1": abs(ratio - 1) <= 0.04,
        "acc2": any(abs(ratio / factor - 1) <= 0.04 for factor in (1, 2, 3, 1 / 2, 1 / 3)),
    }


def beat_marks(answer: Answer, times: Floats, places: Ints, duration: float) -> Marks:
    beats = grid_of(answer).beats(duration)
    found = np.column_stack((beats.times, beats.places))
    labelled = np.abs(found[:, 0] - np.clip(found[:, 0], times[0], times[-1]))
    found = found[labelled <= _BEAT_TOLERANCE_SECONDS]
    marks: Marks = {}
    for share, needed, f_measure, ours, theirs in (
        ("onbeat", 0.95, "beatF", found[:, 0], times),
        ("bar", 0.9, "downF", found[found[:, 1] == 1, 0], times[places == 1]),
    ):
        if len(theirs):
            sparse, dense = sorted((ours, theirs), key=len)
            near_enough = len(sparse) > len(dense) / 4.4
            marks[share] = near_enough and _hits(sparse, dense) >= needed * len(sparse)
            marks[f_measure] = 2 * _hits(theirs, ours) / (len(ours) + len(theirs))
    lost = _lost_bars(found[:, 0], times)
    marks["whole"] = marks["onbeat"] and not len(lost)
    if len(lost) and answer.grid_confidence < TRUSTED:
        marks["found"] = _doubts_point_to(lost, answer)
    return marks


def _lost_bars(found: Floats, labelled: Floats) -> Floats:
    """The middle of each run of labelled beats that the grid misses."""
    is_missed = np.abs(labelled[:, None] - found).min(axis=1, initial=np.inf) > _LOST_SECONDS
    missed_in_a_row = np.convolve(is_missed, np.ones(_LOST_BEATS, int), "valid")
    return labelled[np.flatnonzero(missed_in_a_row == _LOST_BEATS) + _LOST_BEATS // 2]


def _doubts_point_to(lost: Floats, answer: Answer) -> bool:
    """Whether a doubt lies within 2 s of a lost bar, and all of them cover little else."""
    is_narrow = sum(doubt.end - doubt.start for doubt in answer.doubts) <= 30 + len(lost)
    hits = (((lost >= doubt.start - 2) & (lost <= doubt.end + 2)).any() for doubt in answer.doubts)
    return is_narrow and any(hits)


def _hits(times: Floats, others: Floats) -> int:
    apart = np.abs(times[:, None] - others).min(axis=1, initial=np.inf)
    return int(np.count_nonzero(apart <= _BEAT_TOLERANCE_SECONDS))


def _grid_holds(answer: Answer, true_bpm: float, true_beat: float, duration: float) -> bool:
    if answer.bpm is None or answer.first_beat is None:
        return False
    if all(abs(answer.bpm * k / true_bpm - 1) > 0.001 for k in _OCTAVES):
        return False
    grids = sorted([(60 / answer.bpm, answer.first_beat), (60 / true_bpm, true_beat)])
    (short, fast_start), (long, slow_start) = grids
    beats = slow_start % long + long * np.arange(int(duration / long))
    misses = (beats - fast_start + short / 2) % short - short / 2
    return bool(np.abs(misses).max() <= _GRID_TOLERANCE_SECONDS)
