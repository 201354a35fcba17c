"""The marks that an answer earns against a label. docs/measurements.md defines each."""

import numpy as np

from analyzer.grid.beatgrid import without_bar_restarts
from analyzer.result import Analysis, EngineResult, grid_of
from analyzer.rhythm.dsp import Floats, Ints
from analyzer.trust import TRUSTED
from benchmarks.corpus import Label

Answer = Analysis | EngineResult
Marks = dict[str, float]

_OCTAVES = (1, 2, 4, 1 / 2)
_BEAT_TOLERANCE_SECONDS = 0.07
_GRID_TOLERANCE_SECONDS = 0.025
# A bar is lost if this many labelled beats in a row are missed.
_LOST_BEATS = 4
# A beat is then missed if the grid has none this near.
_LOST_SECONDS = 0.04
# A doubt points to what lies this near to it.
_DOUBT_REACH_SECONDS = 2


def marks_of(answer: Answer, label: Label, duration: float) -> Marks:
    marks = tempo_marks(answer.bpm, label.bpm)
    marks["markers"] = len(answer.segments)
    if isinstance(answer, Analysis):
        marks["to check"] = answer.check_by_ear is not None
    if label.is_steady:
        marks["plain"] = len(without_bar_restarts(answer.segments)) == 1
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
        ("phase", answer.beat_confidence, "onbeat"),
        ("beats", answer.grid_confidence, right_beats),
        ("bars", answer.downbeat_confidence, "bar"),
    ):
        marks[f"sure of {claim}"] = confidence >= TRUSTED
        if confidence >= TRUSTED and metric in marks:
            marks[f"right {claim}"] = marks[metric]
    if "right bars" in marks:
        marks["misled"] = not marks["right bars"]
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
            marks[share] = _share_on(ours, theirs) >= needed
            marks[f_measure] = 2 * _hits(theirs, ours) / (len(ours) + len(theirs))
    lost = _lost_bars(found[:, 0], times)
    marks["whole"] = marks["onbeat"] and not len(lost)
    marks["nine in ten"] = _share_on(found[:, 0], times) >= 0.9
    if len(lost):
        marks |= _doubt_marks(lost, answer, duration)
    return marks


def _lost_bars(found: Floats, labelled: Floats) -> Floats:
    """The middle of each run of labelled beats that the grid misses."""
    is_missed = np.abs(labelled[:, None] - found).min(axis=1, initial=np.inf) > _LOST_SECONDS
    missed_in_a_row = np.convolve(is_missed, np.ones(_LOST_BEATS, int), "valid")
    return labelled[np.flatnonzero(missed_in_a_row == _LOST_BEATS) + _LOST_BEATS // 2]


def _doubt_marks(lost: Floats, answer: Answer, duration: float) -> Marks:
    """Doubts count only if they cover little else. Each lost bar allows them a second more."""
    is_in_doubt = np.zeros(len(lost), bool)
    for doubt in answer.doubts:
        is_in_doubt |= np.abs(lost - np.clip(lost, doubt.start, doubt.end)) <= _DOUBT_REACH_SECONDS
    other_seconds = sum(doubt.end - doubt.start for doubt in answer.doubts) - len(lost)
    marks: Marks = {"shown": float(is_in_doubt.mean()) if other_seconds <= duration / 5 else 0.0}
    if answer.grid_confidence < TRUSTED:
        marks["found"] = other_seconds <= 30 and bool(is_in_doubt.any())
    return marks


def _share_on(ours: Floats, theirs: Floats) -> float:
    """The share of the sparser times that lie on the denser ones, so that octaves do not count."""
    sparse, dense = sorted((ours, theirs), key=len)
    return _hits(sparse, dense) / len(sparse) if len(sparse) > len(dense) / 4.4 else 0.0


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
