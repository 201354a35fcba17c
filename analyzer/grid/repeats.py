"""Judging two ways to lay beats by how well the music repeats itself on each.

Syncopation pulls a beat tracker aside just as an edit or a change of tempo does. But music is made
of phrases that come back. Cut into phrases along the right beats, a passage matches phrases from
elsewhere in the song. Cut along wrong beats, it matches none.
"""

from collections.abc import Sequence
from math import ceil, log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analyzer.rhythm.dsp import Floats, sample
from analyzer.rhythm.onsets import OnsetCurves

# No more than this many beats of one passage are compared.
MAX_COMPARED_BEATS = 192

_PHRASE_BEATS, _POINTS_PER_BEAT = 4, 24
# Unrelated music reaches a repeat score of about this.
_CHANCE_SCORE = 0.1
# Phrases that correlate this well are copies.
_SAME_SOUND = 0.98
# A repeat weighs 1/e as much as the best one if its correlation is this much lower.
_LIKENESS_SCALE = 0.05
# A long mix is searched for repeats in pieces of up to this many beats.
_PIECE_BEATS = 800


def repeat_advantage(
    onsets: OnsetCurves, beats: Floats, rival: Floats, known: Sequence[Floats]
) -> float:
    """How much better a passage repeats the `known` ones on `beats` than on the `rival` beats.

    A repeat score is the mean squared correlation of each phrase with the known one most like it.
    The advantage is the log of the ratio of the two scores, times the passage's length in beats.
    """
    known = [passage for passage in known if len(passage) > _PHRASE_BEATS]
    if not known or min(len(beats), len(rival)) <= _PHRASE_BEATS:
        return 0.0
    known_phrases = np.vstack([_phrases(onsets, passage, step=1) for passage in known])

    def score(passage: Floats) -> float:
        # Every second phrase is enough.
        correlations = _phrases(onsets, passage[:MAX_COMPARED_BEATS], step=2) @ known_phrases.T
        return float(np.mean(correlations.max(axis=1) ** 2))

    ratio = (score(beats) + _CHANCE_SCORE) / (score(rival) + _CHANCE_SCORE)
    return log(ratio) * min(len(beats), MAX_COMPARED_BEATS)


def repeat_score_by_beat(onsets: OnsetCurves, beats: Floats, known: Sequence[Floats]) -> Floats:
    """For each beat but the last, the squared correlation of its sound with the best known one."""
    sounds = [_phrases(onsets, passage, step=1, length=1) for passage in known if len(passage) > 1]
    if not sounds:
        return np.zeros(len(beats) - 1)
    correlations = _phrases(onsets, beats, step=1, length=1) @ np.vstack(sounds).T
    return np.asarray(correlations.max(axis=1) ** 2)


def mean_over_repeats(onsets: OnsetCurves, beats: Floats, values: Floats) -> Floats:
    """For each beat, the mean of the `values` of the beats that stand in its place in a repeat."""
    if len(beats) < 3 * _PHRASE_BEATS:
        return values
    sums, counts = np.zeros((2, len(beats)))
    for piece in np.array_split(np.arange(len(beats)), ceil(len(beats) / _PIECE_BEATS)):
        phrases = _phrases(onsets, beats[piece], step=1)
        likeness = phrases @ phrases.T
        # A phrase is no repeat of itself, nor of one that shares half of its beats.
        likeness[np.abs(piece[: len(phrases), None] - piece[: len(phrases)]) <= 2] = -1
        weights = np.exp((likeness - likeness.max(axis=1, keepdims=True)) / _LIKENESS_SCALE)
        members = sliding_window_view(piece[:-1], _PHRASE_BEATS)
        np.add.at(sums, members, weights @ values[members] / weights.sum(axis=1, keepdims=True))
        np.add.at(counts, members, 1)
    return np.divide(sums, counts, out=values.astype(np.float64), where=counts > 0)


def repeats_every_two_beats(onsets: OnsetCurves, beats: Floats) -> bool:
    """Whether both halves of every bar sound the same, so that nothing can tell beat 1 from 3."""
    firsts = range(0, len(beats) - _PHRASE_BEATS - 2, MAX_COMPARED_BEATS)
    for first in firsts:
        phrases = _phrases(onsets, beats[first : first + MAX_COMPARED_BEATS], step=2)
        correlations = np.sum(phrases[:-1] * phrases[1:], axis=1)
        if correlations.mean() < _SAME_SOUND:
            return False
    return len(firsts) > 0


def _phrases(onsets: OnsetCurves, beats: Floats, step: int, length: int = _PHRASE_BEATS) -> Floats:
    """One row for each phrase: its onset strength in all bands, with mean 0 and unit norm."""
    within_beat = np.arange(_POINTS_PER_BEAT) / _POINTS_PER_BEAT
    times = beats[:-1, None] + np.diff(beats)[:, None] * within_beat
    strengths = sample(onsets.bands, times.ravel() * onsets.rate).astype(np.float32)
    windows = sliding_window_view(strengths, length * _POINTS_PER_BEAT, axis=1)
    by_band = windows[:, :: step * _POINTS_PER_BEAT]
    rows = np.hstack(list(by_band - by_band.mean(axis=2, keepdims=True)))
    unit_rows: Floats = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)
    return unit_rows
