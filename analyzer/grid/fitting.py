"""Laying a grid again, with what the user knows as constraints.

The beats come from `layout.lay_grid`, on the evidence that the analysis used. A tempo that the user
gives is the one at which that tracks. A beat that they give says on which of the sounds the grid
lies, and a downbeat says where its bars start. A `scope` is the part of the track to be laid.
"""

from dataclasses import replace
from math import inf, isclose
from typing import NamedTuple

import numpy as np

from analyzer.grid import beatgrid, edits
from analyzer.grid.beatgrid import BeatGrid, Segment, beats_until
from analyzer.grid.drift import HEARD_ACTIVATION, OFF_SECONDS, passage_off_the_grid
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.layout import first_beat_in, lay_grid
from analyzer.grid.lines import Line
from analyzer.grid.settling import advantage_of, are_in_step
from analyzer.rhythm.dsp import Floats, distances_to, nearest
from analyzer.rhythm.ratios import TOLERANCE, nearest_octave, same_pulse
from analyzer.rhythm.sections import TempoSpan

Span = tuple[float, float]  # from and to, in seconds
WHOLE_TRACK = (0.0, inf)

# A typed 87.02 for a grid at 174.046 means its half.
_TYPED_BPM_ROUNDING = 0.005
# A grid that is laid twice comes out the same to within this.
_SAME_PHASE_SECONDS = 0.004
# Two tempi are one if their grids part by less than this over a segment.
_SAME_TEMPO_SECONDS = 0.008
# Beats lie between those of another grid if they are this many beats from them, or more.
_BETWEEN_BEATS = 0.375
# The user points to a passage, so it needs less than the analysis asks before it follows one.
_NEEDED_ADVANTAGE = 3.0
# To move by half a beat it needs about as much, since off-beat chords lead the tracker there.
_NEEDED_FOR_HALF_A_BEAT = 10.0


class Constraints(NamedTuple):
    """What the user has set. Each binds a fit only while the grid still has it."""

    tempi: tuple[float, ...] = ()
    beats: tuple[float, ...] = ()  # seconds
    downbeat: float | None = None
    # Whether the grid is theirs, so that beats which lie between the sound's are meant to.
    is_users_grid: bool = False

    def has_tempo(self, bpm: float) -> bool:
        """Exactly, in any octave."""
        return any(same_pulse(bpm, given, 1e-9) for given in self.tempi)


def at_tempo(
    grid: BeatGrid,
    bpm: float,
    evidence: BeatEvidence,
    scope: Span = WHOLE_TRACK,
    *,
    is_users_grid: bool = False,
) -> BeatGrid:
    """The grid at exactly `bpm`, with as much of the old one as still holds."""
    if not grid.segments:
        return BeatGrid.steady(steady_segment(evidence, scope, bpm))

    if not same_pulse(grid.bpm, bpm):
        # Another pulse: nothing holds but the metre, and about where the bars start.
        return BeatGrid.steady(steady_segment(evidence, scope, bpm, grid.segments[0]))

    grid = edits.check_tempo(grid.in_octave(nearest_octave(grid.bpm, bpm) / grid.bpm))
    first, has_markers = grid.segments[0], len(grid.segments) > 1
    if isclose(grid.bpm, bpm, abs_tol=_TYPED_BPM_ROUNDING if has_markers else 0):
        # The same tempo or another octave of it: every marker holds.
        return grid._replace(bpm=bpm)
    if is_users_grid and not _lies_on_the_sound(first, evidence, scope):
        # The user has put the first beat where it is, so the grid turns about that.
        return BeatGrid.steady(replace(first, bpm=bpm))
    return BeatGrid.steady(steady_segment(evidence, scope, bpm, first))


def steadied(grid: BeatGrid, bpm: float, evidence: BeatEvidence) -> BeatGrid:
    """One marker, on the phase that fits best, and with the bars of the longest segment."""
    longest = beatgrid.longest_segment(grid.segments, evidence.sound_span[1])
    return BeatGrid.steady(steady_segment(evidence, WHOLE_TRACK, bpm, longest))


def scaled(
    grid: BeatGrid, factor: float, evidence: BeatEvidence, scope: Span = WHOLE_TRACK
) -> BeatGrid:
    """Every segment at `factor` times its tempo."""
    if nearest_octave(factor, 1) == 1:
        return edits.check_tempo(grid.in_octave(factor))
    # At two thirds, only every other beat of the old grid is one of the new, and which is unknown.
    laid = [
        steady_segment(
            evidence,
            _overlap(scope, edits.span_of_segment(grid.segments, index)),
            round(segment.bpm * factor, 9),
            segment,
        )
        for index, segment in enumerate(grid.segments)
    ]
    segments = beatgrid.counted_like(grid.segments, laid)
    return edits.check_tempo(BeatGrid(round(grid.bpm * factor, 9), segments))


def steady_segment(
    evidence: BeatEvidence, scope: Span, bpm: float, old: Segment | None = None
) -> Segment:
    """One segment at exactly `bpm`, with bars that start nearest to where those of `old` did."""
    span = _span(evidence, scope, bpm)
    if not (lines := _lay_lines(evidence, span)):
        return replace(old, bpm=bpm) if old else Segment(0.0, bpm)
    # In a track of several tempi, the strongest line may have another one.
    rivals = (Line(_middle_beat(line), bpm, 1) for line in lines)
    beat = max(rivals, key=lambda x: _clarity(x.beats_between(*span[:2]), evidence)).start
    segment = Segment(first_beat_in(span, evidence, beat), bpm)
    if old is None:
        return segment
    segment = replace(segment, beats_per_bar=old.beats_per_bar)
    return beatgrid.with_downbeat_after(segment, beats_until(segment, old.first_bar))


def fitted(
    grid: BeatGrid, evidence: BeatEvidence, seconds: float, duration: float, known: Constraints
) -> BeatGrid:
    """The grid with its segment at a time fitted to the sound, and then its passage there."""
    times = grid.beats(duration).times
    known = known._replace(beats=tuple(x for x in known.beats if _is_among(x, times)))
    passage = passage_off_the_grid(evidence, times, seconds)
    # The time may lie a few beats beside the passage that it means.
    seconds = float(np.clip(seconds, passage[0] + 1, passage[1] - 1)) if passage else seconds
    index = edits.segment_at(grid.segments, seconds)
    scope = edits.span_of_segment(grid.segments, index)

    new = _with_segment_fitted(grid, index, evidence, duration, known)
    if passage := passage_off_the_grid(evidence, new.beats(duration).times, seconds):
        new = _with_passage_laid(new, _overlap(passage, scope), evidence, duration, known)
    downbeat = known.downbeat
    if downbeat is not None and edits.beat_near(grid.segments, downbeat).beat_in_bar == 1:
        return edits.with_downbeat_near(new, downbeat)
    return new


def _with_segment_fitted(
    grid: BeatGrid, index: int, evidence: BeatEvidence, duration: float, known: Constraints
) -> BeatGrid:
    """The grid with one segment moved onto the sound. The segment stays steady.

    The tracker lays that part of the track afresh, and one of its lines gives the new tempo and
    phase. The grid stays as it is if there is no such line, or if the new beats sound no better.
    """
    old, scope = grid.segments[index], edits.span_of_segment(grid.segments, index)
    span = _span(evidence, scope, old.bpm)
    old_beats = span.select(grid.beats(duration).times)
    line = _line_to_follow(span, old_beats, evidence)
    if line is None:
        return grid

    bpm = old.bpm if known.has_tempo(old.bpm) else _tempo_of(line, evidence, (grid.bpm, old.bpm))
    # The new grid goes through the line's middle, where an error in its tempo matters least.
    middle = _middle_beat(line)
    new_beats = Line(middle, bpm, 1).beats_between(old_beats[0] - OFF_SECONDS, span.end)
    if len(new_beats) < 2:
        return grid

    # The user may want the beats off the sound's own. Both grids are judged without that shift.
    shift = _shift_to_users_beat(new_beats, old_beats, span, known)
    moves_audibly = distances_to(new_beats + shift, old_beats).max() > OFF_SECONDS
    clarity_to_beat = max(_clarity(old_beats - shift, evidence), HEARD_ACTIVATION)
    if moves_audibly and _clarity(new_beats, evidence) <= clarity_to_beat:
        return grid
    return edits.with_passage(grid, scope, [Segment(middle + shift, bpm)], duration)


def _line_to_follow(span: TempoSpan, old_beats: Floats, evidence: BeatEvidence) -> Line | None:
    """The strongest line near the span's tempo, by preference one that the old beats lie on.

    So a segment that is right in part stays so there, and its other part is a passage to lay.
    """
    lines = [x for x in _lay_lines(evidence, span) if isclose(x.bpm, span.bpm, rel_tol=TOLERANCE)]
    if not lines or len(old_beats) < 2:
        return None
    old_line = Line(float(old_beats[0]), span.bpm, len(old_beats))
    on_old_beats = [line for line in lines if line.is_long and are_in_step(line, old_line)]
    return _strongest(on_old_beats or lines, evidence)


def _tempo_of(line: Line, evidence: BeatEvidence, grids_tempi: tuple[float, ...]) -> float:
    """A short line's fit is rough, so a tempo that the grid has already is taken if it fits too."""
    measured = evidence.onsets.refined_tempo(line.bpm, [(line.start, line.end)])
    for bpm in grids_tempi:
        if abs(bpm / measured - 1) * (line.end - line.start) < _SAME_TEMPO_SECONDS:
            return bpm
    return measured


def _with_passage_laid(
    grid: BeatGrid, passage: Span, evidence: BeatEvidence, duration: float, known: Constraints
) -> BeatGrid:
    """With the beats of that passage as the tracker finds them, if the music bears those out."""
    bpm = grid.segments[edits.segment_at(grid.segments, min(duration, sum(passage) / 2))].bpm
    span, times = _span(evidence, passage, bpm), grid.beats(duration).times
    lines, old_beats = _lay_lines(evidence, span), span.select(times)
    if not lines or len(old_beats) < 2:
        return grid
    beats = np.concatenate([line.beats for line in lines])
    keeps_pulse = isclose(_strongest(lines, evidence).bpm, bpm, rel_tol=TOLERANCE)
    overrules_the_user = (
        any(span.start <= beat < span.end for beat in known.beats)
        or _shift_to_users_beat(beats, old_beats, span, known)
        or (known.has_tempo(bpm) and any(line.bpm != bpm for line in lines))
        or (known.is_users_grid and not keeps_pulse)
    )
    advantage = advantage_of(beats, old_beats, _lines_beside(grid, span, times), evidence)
    is_off_beat = _lie_between(beats, old_beats, bpm)
    needed = _NEEDED_FOR_HALF_A_BEAT if is_off_beat else _NEEDED_ADVANTAGE
    if overrules_the_user or advantage <= needed:
        return grid
    return edits.with_passage(grid, passage, [Segment(x.start, x.bpm) for x in lines], duration)


def _shift_to_users_beat(beats: Floats, old: Floats, span: TempoSpan, known: Constraints) -> float:
    """The seconds by which to move `beats`, so that they lie where the user has put the `old`."""
    if given := [beat for beat in known.beats if span.start <= beat < span.end]:
        return given[-1] - float(nearest(beats, np.array(given[-1])))
    half_a_beat = 60 / span.bpm / 2
    return half_a_beat if known.is_users_grid and _lie_between(old, beats, span.bpm) else 0.0


def _lie_between(beats: Floats, others: Floats, bpm: float) -> bool:
    """Whether most of the `beats` fall about halfway between two of the `others`."""
    return bool(np.median(distances_to(others, beats)) >= _BETWEEN_BEATS * 60 / bpm)


def _lay_lines(evidence: BeatEvidence, span: TempoSpan) -> list[Line]:
    """None where there is nothing to hear."""
    rate = evidence.onsets.rate
    if not evidence.onsets.attack[round(span.start * rate) : round(span.end * rate)].any():
        return []
    first_sound, last_sound = evidence.sound_span
    within_span = evidence._replace(sound_span=(max(span.start, first_sound), last_sound))
    layout = lay_grid(within_span, [span])
    return list(layout.lines) if layout else []


def _lies_on_the_sound(segment: Segment, evidence: BeatEvidence, scope: Span) -> bool:
    """Whether its beats are where they would be laid at its own tempo."""
    laid = steady_segment(evidence, scope, segment.bpm)
    distance = Line(laid.start, laid.bpm, 1).distances(np.array(segment.start))
    return bool(distance <= _SAME_PHASE_SECONDS)


def _lines_beside(grid: BeatGrid, span: TempoSpan, times: Floats) -> list[Line]:
    """The grid's beats from a span back to the marker before it, and on to the one after it."""
    markers = [-inf, *(segment.start for segment in grid.segments[1:]), inf]
    before, after = times[times < span.start], times[times >= span.end]
    sides = [before[before >= max(m for m in markers if m <= before[-1])]] if len(before) else []
    sides += [after[after < min(m for m in markers if m > after[0])]] if len(after) else []
    return [Line(x[0], 60 / (x[1] - x[0]), len(x)) for x in sides if len(x) > 1]


def _span(evidence: BeatEvidence, scope: Span, bpm: float) -> TempoSpan:
    return TempoSpan(*_overlap(scope, (0.0, len(evidence.activation) / evidence.rate)), bpm)


def _overlap(one: Span, other: Span) -> Span:
    return max(one[0], other[0]), min(one[1], other[1])


def _strongest(lines: list[Line], evidence: BeatEvidence) -> Line:
    return max(lines, key=lambda line: evidence.activation_at(line.beats).sum())


def _clarity(beats: Floats, evidence: BeatEvidence) -> float:
    return float(evidence.activation_at(beats).sum() / max(1, len(beats)))


def _middle_beat(line: Line) -> float:
    return line.start + line.length // 2 * line.period


def _is_among(beat: float, times: Floats) -> bool:
    return bool(len(times) and np.abs(times - beat).min() < _SAME_PHASE_SECONDS / 4)
