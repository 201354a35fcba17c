"""Judging two ways to lay beats by how well the music repeats itself on each.

Syncopation pulls a beat tracker aside just as a splice or a change of tempo does. But music is made
of phrases that come back. Cut into phrases along the right beats, a passage matches phrases from
elsewhere in the song. Cut along wrong beats, it matches none.
"""

from collections.abc import Sequence
from math import ceil, log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analyzer.grid.evidence import BeatEvidence
from analyzer.rhythm.dsp import Floats, sample
from analyzer.rhythm.onsets import OnsetCurves

# No more than this many beats of one passage are compared.
MAX_COMPARED_BEATS = 192

# Music is compared in phrases of one usual bar.
_PHRASE_BEATS = 4
# So many points of each beat hold both its sixteenths and its triplets.
_POINTS_PER_BEAT = 24
# Unrelated music reaches a repeat score of about this.
_CHANCE_SCORE = 0.1
# A repeat weighs 1/e as much as the best one if its correlation is this much lower.
_LIKENESS_SCALE = 0.05
# A long mix is searched for repeats in pieces of up to this many beats.
_PIECE_BEATS = 800
# The weight of a gain in summed activation within an advantage.
_ACTIVATION_WEIGHT = 0.2


def beat_advantage(
    evidence: BeatEvidence, beats: Floats, rival: Floats, known: Sequence[Floats]
) -> float:
    """How much better a passage fits `beats` than the `rival` ones, by repeats and by activation.

    The `known` passages lie before or after it, and their beats are taken to be right.
    """
    nearest_parts = [
        passage[-MAX_COMPARED_BEATS:] if passage[0] < beats[0] else passage[:MAX_COMPARED_BEATS]
        for passage in known
    ]
    by_repeats = repeat_advantage(evidence.onsets, beats, rival, nearest_parts)
    margin = evidence.activation_at(beats).mean() - evidence.activation_at(rival).mean()
    return by_repeats + _ACTIVATION_WEIGHT * float(margin) * len(beats)


def repeat_advantage(
    onsets: OnsetCurves, beats: Floats, rival: Floats, known: Sequence[Floats]
) -> float:
    """How much better a passage repeats the `known` ones on `beats` than on the `rival` beats.

    The advantage is the log of the ratio of their repeat scores, times the passage's beats.
    """
    known = [passage for passage in known if len(passage) > _PHRASE_BEATS]
    if not known or min(len(beats), len(rival)) <= _PHRASE_BEATS:
        return 0.0
    known_phrases = np.vstack([_phrases(onsets, passage, step=1) for passage in known])

    def score(passage: Floats) -> float:
        # Every second phrase is enough.
        return _repeat_score(_phrases(onsets, passage[:MAX_COMPARED_BEATS], 2) @ known_phrases.T)

    ratio = score(beats) / score(rival)
    return log(ratio) * min(len(beats), MAX_COMPARED_BEATS)


def bar_shift_advantage(
    onsets: OnsetCurves, before: Floats, after: Floats, shift: int, size: int
) -> float:
    """How much better the music `before` comes back `after` it if the bars move by `shift` beats.

    It is the log of a ratio of repeat scores, against coming back after whole bars of `size` beats.
    """
    before, after = before[-MAX_COMPARED_BEATS:], after[:MAX_COMPARED_BEATS]
    if len(after) <= _PHRASE_BEATS:
        return 0.0
    phrases = _phrases(onsets, np.concatenate((before, after)), step=1)
    earlier, later = np.split(phrases, [len(before)])
    correlations = later @ earlier.T
    lags = np.arange(len(later))[:, None] + np.arange(len(earlier), 0, -1)
    shifted, whole = (_repeat_score(correlations * (lags % size == x)) for x in (shift % size, 0))
    return log(shifted / whole)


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


def _repeat_score(correlations: Floats) -> float:
    """The mean squared correlation of each phrase, a row, with the one most like it."""
    best = correlations.max(axis=1, initial=0)
    return float(best @ best) / max(1, len(best)) + _CHANCE_SCORE


def _phrases(onsets: OnsetCurves, beats: Floats, step: int) -> Floats:
    """One row for each phrase: its onset strength in all bands, with mean 0 and unit norm."""
    within_beat = np.arange(_POINTS_PER_BEAT) / _POINTS_PER_BEAT
    times = beats[:-1, None] + np.diff(beats)[:, None] * within_beat
    strengths = sample(onsets.bands, times.ravel() * onsets.rate).astype(np.float32)
    windows = sliding_window_view(strengths, _PHRASE_BEATS * _POINTS_PER_BEAT, axis=1)
    by_band = windows[:, :: step * _POINTS_PER_BEAT]
    rows = np.hstack(list(by_band - by_band.mean(axis=2, keepdims=True)))
    unit_rows: Floats = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)
    return unit_rows
