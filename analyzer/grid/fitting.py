"""Laying a grid again, with what the user knows as constraints.

The beats come from `layout.lay_grid`, on the evidence that the analysis used. A tempo that the user
gives is the one at which that tracks. A beat that they give says on which of the sounds the grid
lies, and a downbeat says where its bars start.
"""

from dataclasses import replace
from math import inf, isclose
from typing import NamedTuple

import numpy as np

from analyzer.grid import beatgrid, edits
from analyzer.grid.beatgrid import BeatGrid, Segment, beats_until, first_beat_from
from analyzer.grid.drift import HEARD_ACTIVATION, OFF_SECONDS, passage_off_the_grid
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.layout import lay_grid
from analyzer.grid.lines import Line
from analyzer.grid.settling import advantage_of, are_in_step
from analyzer.rhythm.dsp import Floats, nearest
from analyzer.rhythm.ratios import TOLERANCE, nearest_octave, same_pulse
from analyzer.rhythm.sections import TempoSpan

Stretch = tuple[float, float]  # from and to, in seconds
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
# But to move by half a beat it needs about as much, since off-beat chords lead the tracker there.
_NEEDED_ADVANTAGE, _NEEDED_FOR_HALF_A_BEAT = 3.0, 10.0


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
    stretch: Stretch = WHOLE_TRACK,
    *,
    is_users_grid: bool = False,
) -> BeatGrid:
    """The grid at exactly `bpm`, with as much of the old one as still holds."""
    if not grid.segments:
        return BeatGrid.steady(steady_segment(evidence, stretch, bpm))

    if not same_pulse(grid.bpm, bpm):
        # Another pulse: nothing holds but the metre, and about where the bars start.
        return BeatGrid.steady(steady_segment(evidence, stretch, bpm, grid.segments[0]))

    grid = edits.check_tempo(grid.in_octave(nearest_octave(grid.bpm, bpm) / grid.bpm))
    first, has_markers = grid.segments[0], len(grid.segments) > 1
    if isclose(grid.bpm, bpm, abs_tol=_TYPED_BPM_ROUNDING if has_markers else 0):
        # The same tempo or another octave of it: every marker holds.
        return grid._replace(bpm=bpm)
    if is_users_grid and not _lies_on_the_sound(first, evidence, stretch):
        # The user has put the first beat where it is, so the grid turns about that.
        return BeatGrid.steady(replace(first, bpm=bpm))
    return BeatGrid.steady(steady_segment(evidence, stretch, bpm, first))


def steadied(grid: BeatGrid, bpm: float, evidence: BeatEvidence) -> BeatGrid:
    """One marker, on the phase that fits best, and with the bars of the longest segment."""
    longest = beatgrid.longest_segment(grid.segments, evidence.sound_span[1])
    return BeatGrid.steady(steady_segment(evidence, WHOLE_TRACK, bpm, longest))


def scaled(
    grid: BeatGrid, factor: float, evidence: BeatEvidence, stretch: Stretch = WHOLE_TRACK
) -> BeatGrid:
    """Every segment at `factor` times its tempo."""
    if nearest_octave(factor, 1) == 1:
        return edits.check_tempo(grid.in_octave(factor))
    # At two thirds, only every other beat of the old grid is one of the new, and which is unknown.
    laid = [
        steady_segment(
            evidence,
            _overlap(stretch, edits.span_of_segment(grid.segments, index)),
            round(segment.bpm * factor, 9),
            segment,
        )
        for index, segment in enumerate(grid.segments)
    ]
    segments = beatgrid.counted_like(grid.segments, laid)
    return edits.check_tempo(BeatGrid(round(grid.bpm * factor, 9), segments))


def steady_segment(
    evidence: BeatEvidence, stretch: Stretch, bpm: float, old: Segment | None = None
) -> Segment:
    """One segment at exactly `bpm`, with bars that start nearest to where those of `old` did."""
    span = _span(evidence, stretch, bpm)
    if not (lines := _lay_lines(evidence, span)):
        return replace(old, bpm=bpm) if old else Segment(0.0, bpm)
    # In a track of several tempi, the strongest line may have another one.
    rivals = (Line(_middle_beat(line), bpm, 1) for line in lines)
    beat = max(rivals, key=lambda x: _clarity(x.beats_between(*span[:2]), evidence)).start
    segment = Segment(first_beat_from(max(span.start, evidence.sound_span[0]), beat, bpm), bpm)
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
    stretch = edits.span_of_segment(grid.segments, index)

    new = _with_segment_fitted(grid, index, evidence, duration, known)
    if passage := passage_off_the_grid(evidence, new.beats(duration).times, seconds):
        new = _with_passage_laid(new, _overlap(passage, stretch), evidence, duration, known)
    downbeat = known.downbeat
    if downbeat is not None and edits.beat_near(grid.segments, downbeat).beat_in_bar == 1:
        return edits.with_downbeat_near(new, downbeat)
    return new


def _with_segment_fitted(
    grid: BeatGrid, index: int, evidence: BeatEvidence, duration: float, known: Constraints
) -> BeatGrid:
    """With the tempo and the phase of that segment fitted. It stays steady."""
    old, stretch = grid.segments[index], edits.span_of_segment(grid.segments, index)
    span = _span(evidence, stretch, old.bpm)
    old_beats = span.select(grid.beats(duration).times)
    lines = [x for x in _lay_lines(evidence, span) if isclose(x.bpm, old.bpm, rel_tol=TOLERANCE)]
    if not lines or len(old_beats) < 2:
        return grid
    # A segment that is right in part stays so there, and its other part is a passage to lay.
    old_line = Line(float(old_beats[0]), old.bpm, len(old_beats))
    line = _strongest(
        [x for x in lines if x.is_long and are_in_step(x, old_line)] or lines, evidence
    )

    bpm = old.bpm
    if not known.has_tempo(bpm):
        bpm = evidence.onsets.refined_tempo(line.bpm, [(line.start, line.end)])
        # A short segment's fit is rough, so a tempo that the grid has already is taken if it fits.
        seconds = line.end - line.start
        fitting = (
            x for x in (grid.bpm, old.bpm) if abs(x / bpm - 1) * seconds < _SAME_TEMPO_SECONDS
        )
        bpm = next(fitting, bpm)
    steady = Segment(_middle_beat(line), bpm)
    beats = Line(steady.start, bpm, 1).beats_between(old_beats[0] - OFF_SECONDS, span.end)
    if len(beats) < 2:
        return grid
    shift = _shift_to_users_beat(beats, old_beats, span, known)
    moves_audibly = np.abs(nearest(beats + shift, old_beats) - old_beats).max() > OFF_SECONDS
    if moves_audibly and _clarity(beats, evidence) <= max(
        _clarity(old_beats - shift, evidence), HEARD_ACTIVATION
    ):
        return grid
    return edits.with_passage(
        grid, stretch, [replace(steady, start=steady.start + shift)], duration
    )


def _with_passage_laid(
    grid: BeatGrid, passage: Stretch, evidence: BeatEvidence, duration: float, known: Constraints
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
    is_off_beat = np.median(np.abs(nearest(old_beats, beats) - beats)) >= _BETWEEN_BEATS * 60 / bpm
    needed = _NEEDED_FOR_HALF_A_BEAT if is_off_beat else _NEEDED_ADVANTAGE
    if overrules_the_user or advantage <= needed:
        return grid
    return edits.with_passage(grid, passage, [Segment(x.start, x.bpm) for x in lines], duration)


def _shift_to_users_beat(beats: Floats, old: Floats, span: TempoSpan, known: Constraints) -> float:
    """The seconds by which to move `beats`, so that they lie where the user has put the `old`."""
    if given := [beat for beat in known.beats if span.start <= beat < span.end]:
        return given[-1] - float(nearest(beats, np.array(given[-1])))
    period = 60 / span.bpm
    lie_between = np.median(np.abs(nearest(beats, old) - old)) >= _BETWEEN_BEATS * period
    return period / 2 if known.is_users_grid and lie_between else 0.0


def _lay_lines(evidence: BeatEvidence, span: TempoSpan) -> list[Line]:
    """None where there is nothing to hear."""
    rate = evidence.onsets.rate
    if not evidence.onsets.attack[round(span.start * rate) : round(span.end * rate)].any():
        return []
    first_sound, last_sound = evidence.sound_span
    within_span = evidence._replace(sound_span=(max(span.start, first_sound), last_sound))
    layout = lay_grid(within_span, [span])
    return list(layout.lines) if layout else []


def _lies_on_the_sound(segment: Segment, evidence: BeatEvidence, stretch: Stretch) -> bool:
    """Whether its beats are where they would be laid at its own tempo."""
    laid = steady_segment(evidence, stretch, segment.bpm)
    distance = Line(laid.start, laid.bpm, 1).distances(np.array(segment.start))
    return bool(distance <= _SAME_PHASE_SECONDS)


def _lines_beside(grid: BeatGrid, span: TempoSpan, times: Floats) -> list[Line]:
    """The grid's beats from a span back to the marker before it, and on to the one after it."""
    markers = [-inf, *(segment.start for segment in grid.segments[1:]), inf]
    before, after = times[times < span.start], times[times >= span.end]
    sides = [before[before >= max(m for m in markers if m <= before[-1])]] if len(before) else []
    sides += [after[after < min(m for m in markers if m > after[0])]] if len(after) else []
    return [Line(x[0], 60 / (x[1] - x[0]), len(x)) for x in sides if len(x) > 1]


def _span(evidence: BeatEvidence, stretch: Stretch, bpm: float) -> TempoSpan:
    return TempoSpan(*_overlap(stretch, (0.0, len(evidence.activation) / evidence.rate)), bpm)


def _overlap(one: Stretch, other: Stretch) -> Stretch:
    return max(one[0], other[0]), min(one[1], other[1])


def _strongest(lines: list[Line], evidence: BeatEvidence) -> Line:
    return max(lines, key=lambda line: evidence.activation_at(line.beats).sum())


def _clarity(beats: Floats, evidence: BeatEvidence) -> float:
    return float(evidence.activation_at(beats).sum() / max(1, len(beats)))


def _middle_beat(line: Line) -> float:
    return line.start + line.length // 2 * line.period


def _is_among(beat: float, times: Floats) -> bool:
    return bool(len(times) and np.abs(times - beat).min() < _SAME_PHASE_SECONDS / 4)
