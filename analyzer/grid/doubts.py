"""How far a grid can be trusted, and where to listen if it cannot.

Two things mark a beat as suspect. It is *contested* if the tracker heard a clearer beat off the
grid there. It is *faint at a marker* if the grid changes near it while little is to be heard, so
that the marker may be misplaced. Their totals go into the confidence, and the passages that hold
most of them are the doubts. With no suspect beat, the doubt is the faintest passage.
"""

from math import log1p
from typing import NamedTuple

import numpy as np

from analyzer.calibration import DOWNBEAT_WEIGHTS, GRID_WEIGHTS, chance
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.layout import Layout
from analyzer.grid.repeats import repeats_every_two_beats
from analyzer.result import Doubt
from analyzer.rhythm.dsp import Floats, moving_mean, nearest

CONTESTED = "the beat may lie off the grid"
FAINT_AT_MARKER = "the beat moves where it is hard to hear"
FAINT = "the beat is hard to hear"

_SAME_BEAT_SECONDS = 0.04
_AGREEING_SECONDS = 0.08
_NEAR_MARKER_SECONDS = 4
_CLEAR_ACTIVATION = 0.7
# A doubt is a passage of this many beats on each side of its worst one.
_PASSAGE_RADIUS = 8
# A passage is listed if it has this share of the worst one's suspicion, up to so many of them
# for each five minutes of music.
_MIN_SHARE, _PASSAGES_IN_FIVE_MINUTES = 0.3, 3


class GridMeasures(NamedTuple):
    contested: float  # log(1 + the activation that the grid misses, summed over its beats)
    faint_at_markers: float  # log(1 + how faint the beats near markers are, summed)
    bar_margin: float  # of the least sure bar count; on wrong beats, no count stands out
    agreement: float  # the share of the beats that a second opinion has too

    @property
    def grid_confidence(self) -> float:
        """The chance that no bar is lost."""
        return chance(GRID_WEIGHTS, self)

    @property
    def downbeat_confidence(self) -> float:
        return chance(DOWNBEAT_WEIGHTS, self)


def review_grid(
    layout: Layout, evidence: BeatEvidence, agreement: float
) -> tuple[GridMeasures, tuple[Doubt, ...]]:
    """The measures of a grid, and its most suspect passages (one or more) in order of time."""
    beats = layout.beats[layout.beats <= max(layout.beats[0], evidence.sound_span[1])]
    activation = evidence.activation_at(beats)
    tracked = nearest(layout.tracked, beats)
    extra_activation = np.maximum(evidence.activation_at(tracked) - activation, 0)
    contested = extra_activation * (np.abs(tracked - beats) > _SAME_BEAT_SECONDS)

    faint = np.maximum(1 - moving_mean(activation, 1) / _CLEAR_ACTIVATION, 0)
    # Infinity stands in where there is no marker but the first.
    markers = np.array([*(segment.start for segment in layout.grid.segments[1:]), np.inf])
    near_marker = np.abs(nearest(markers, beats) - beats) < _NEAR_MARKER_SECONDS
    faint_at_markers = faint * near_marker

    bar_margin = min(count.margin for count in layout.counts)
    if repeats_every_two_beats(evidence.onsets, beats):
        bar_margin = 0.0
    measures = GridMeasures(
        log1p(contested.sum()), log1p(faint_at_markers.sum()), bar_margin, agreement
    )
    # Most songs end by dying away, and there is nothing to check in that.
    last_clear_beat = np.flatnonzero(faint == faint.min())[-1]
    faint[last_clear_beat:] = 0
    # Faintness alone counts so little that it points to a passage only where nothing else does.
    suspicion = {CONTESTED: contested, FAINT_AT_MARKER: faint_at_markers, FAINT: 0.02 * faint}
    return measures, _worst_passages(beats, suspicion)


def share_in_common(beats: Floats, others: Floats) -> float:
    """The share of the slower grid's beats that the faster one has too, so octaves do not count."""
    slower, faster = sorted((beats, others), key=len)
    if not len(slower):
        return 0.0
    return float(np.mean(np.abs(nearest(faster, slower) - slower) <= _AGREEING_SECONDS))


def _worst_passages(beats: Floats, suspicion: dict[str, Floats]) -> tuple[Doubt, ...]:
    """`suspicion` holds, for each reason, a value for each beat."""
    remaining = moving_mean(np.sum(list(suspicion.values()), axis=0), _PASSAGE_RADIUS)
    least = _MIN_SHARE * remaining.max()
    most_passages = _PASSAGES_IN_FIVE_MINUTES * max(1, round((beats[-1] - beats[0]) / 300))
    is_listed = np.zeros(len(beats), bool)
    for _ in range(most_passages):
        worst = int(remaining.argmax())
        is_listed[max(0, worst - _PASSAGE_RADIUS) : worst + _PASSAGE_RADIUS + 1] = True
        remaining[max(0, worst - 2 * _PASSAGE_RADIUS + 1) : worst + 2 * _PASSAGE_RADIUS] = 0
        if remaining.max() <= least:
            break
    # Passages that touch become one doubt.
    edges = np.flatnonzero(np.diff(is_listed, prepend=False, append=False))
    doubts = []
    for first, stop in edges.reshape(-1, 2):
        totals = {reason: values[first:stop].sum() for reason, values in suspicion.items()}
        reason = max(totals, key=lambda reason: totals[reason])
        doubts.append(Doubt(float(beats[first]), float(beats[stop - 1]), reason))
    return tuple(doubts)
