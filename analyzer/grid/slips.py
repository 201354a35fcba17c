"""Taking back the tracker's slips to the off-beat, in music that holds no straight line.

A band speeds up and slows down, but it hardly ever skips half a beat. Where the tracker does, it
has mostly followed an off-beat guitar or a pushed chorus. Its beats still keep the band's time
there, so the true ones lie between them.

1. Cut the tracked beats into *pieces*, wherever a few beats in a row gain or lose part of a beat.
2. Go outwards from the strongest piece. Where a piece is half a beat off the one before it, take
   the beats between its own, unless the music fits it clearly better where it is.
"""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.passages import passages_of
from analyzer.grid.repeats import beat_advantage
from analyzer.rhythm.dsp import Floats

# The usual length of a beat is the median of those within so many beats of it.
_USUAL_RADIUS = 12
# The tracker spreads a slip over up to so many beats on each side of its middle.
_SLIP_RADIUS = 3
# The share of a beat that those beats must gain or lose together.
_LEAST_SLIP = 0.2
_SHORTEST_PIECE = 4
# A piece's tempo at one of its ends is that of so many beats.
_END_BEATS = 8
# If the tempo changes by more than this share between two pieces, they cannot be set in step.
_MOST_TEMPO_CHANGE = 0.1
# The advantage that a real jump by half a beat must have.
_NEEDED_ADVANTAGE = 8.0
# A shorter track has fewer repeats to show, and so needs less.
_SONG_BEATS = 400


def without_slips(tracked: Floats, evidence: BeatEvidence) -> Floats:
    pieces = _pieces(tracked)
    if len(pieces) < 2:
        return tracked
    middle = int(np.argmax([evidence.activation_at(piece).sum() for piece in pieces]))
    needed = _NEEDED_ADVANTAGE * min(1, len(tracked) / _SONG_BEATS)
    settled = list(pieces)
    for outwards in (range(middle, len(pieces)), range(middle, -1, -1)):
        for inner, outer in pairwise(outwards):
            if _are_half_a_beat_apart(settled[min(inner, outer)], settled[max(inner, outer)]):
                piece = pieces[outer]
                off_beats = (piece[:-1] + piece[1:]) / 2
                if beat_advantage(evidence, piece, off_beats, [pieces[middle]]) <= needed:
                    settled[outer] = off_beats

    parts = [tracked[tracked < pieces[0][0]], settled[0]]
    for index, (before, after) in enumerate(pairwise(settled)):
        if before is pieces[index] and after is pieces[index + 1]:
            between = tracked[(tracked > before[-1]) & (tracked < after[0])]
        else:
            steps = round(_beats_apart(before, after))
            between = np.linspace(before[-1], after[0], steps + 1)[1:-1]
        parts += [between, after]
    return np.concatenate((*parts, tracked[tracked > pieces[-1][-1]]))


def _pieces(beats: Floats) -> list[Floats]:
    """The beats between the slips. Those of a slip itself belong to no piece."""
    if len(beats) <= 2 * _USUAL_RADIUS:
        return [beats]
    lengths = np.diff(beats)
    around = sliding_window_view(np.pad(lengths, _USUAL_RADIUS, "reflect"), 2 * _USUAL_RADIUS + 1)
    usual = np.sort(around, axis=1)[:, _USUAL_RADIUS]
    gained = np.convolve(lengths / usual - 1, np.ones(2 * _SLIP_RADIUS + 1), "same")
    is_steady = np.abs(gained) < _LEAST_SLIP
    pieces = [beats[first : stop + 1] for first, stop in passages_of(is_steady)]
    return [piece for piece in pieces if len(piece) > _SHORTEST_PIECE]


def _are_half_a_beat_apart(before: Floats, after: Floats) -> bool:
    old_period, new_period = _periods_at_the_slip(before, after)
    keeps_tempo = abs(new_period / old_period - 1) <= _MOST_TEMPO_CHANGE
    return keeps_tempo and 0.25 < _beats_apart(before, after) % 1 < 0.75


def _beats_apart(before: Floats, after: Floats) -> float:
    return float(after[0] - before[-1]) / (sum(_periods_at_the_slip(before, after)) / 2)


def _periods_at_the_slip(before: Floats, after: Floats) -> tuple[float, float]:
    ending, opening = before[-_END_BEATS - 1 :], after[: _END_BEATS + 1]
    return float(np.diff(ending).mean()), float(np.diff(opening).mean())
