"""A whole track's grid, from its tempo spans and the evidence for beats and bars.

1. Track the beats in each span (`tracking`).
2. Keep those moves of the beat that the music bears out (`settling`).
3. Join the beats into lines of one tempo (`lines`), which lie on the attacks of their sounds.
4. Count the bars (`bars`). Each line, and each new count, starts a segment.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analyzer.grid.bars import BarCount, best_count, count_bars
from analyzer.grid.beatgrid import BeatGrid, Segment, first_beat_from, without_empty_segments
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.lines import CLOSE_TOLERANCE_SECONDS, Line, best_split, fit_lines
from analyzer.grid.settling import IN_STEP_SECONDS, settle_beats
from analyzer.grid.tracking import track_beats
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.sections import TempoSpan

# How far the border between two spans may move.
_BORDER_REACH_BEATS = 8
# A record or a player drifts by less than this share from one line to the next.
_MOST_DRIFT = 0.01


class Layout(NamedTuple):
    """A grid, and how it was found."""

    grid: BeatGrid  # its BPM is the only line's, or else the headline span's
    lines: tuple[Line, ...]
    beats: Floats
    counts: tuple[BarCount, ...]
    tracked: Floats  # the beats as the tracker found them
    contested_bars: tuple[range, ...] = ()  # as in `Bars`


def lay_grid(
    evidence: BeatEvidence, spans: Sequence[TempoSpan], headline: int = 0
) -> Layout | None:
    """None if there are too few beats for a grid.

    The `spans` follow one another without gaps, and `headline` is the index of the main one.
    """
    tracked = track_beats(evidence, spans)
    settled = settle_beats(tracked, evidence, spans)
    half_a_beat = 30 / spans[0].bpm
    settled = settled[settled > evidence.sound_span[0] - half_a_beat]
    lines: list[Line] = []
    span_bpms = []
    for span, beats in zip(spans, _beats_by_span(settled, spans), strict=True):
        span_lines, bpm = fit_lines(beats, evidence, span.bpm, CLOSE_TOLERANCE_SECONDS)
        shift = evidence.onsets.shift_to_attacks(beats)
        lines += [line._replace(start=line.start + shift) for line in span_lines]
        span_bpms.append(bpm)
    if not lines:
        return None
    lines[0] = _from_first_sound(lines[0], evidence.sound_span[0])
    beats = np.concatenate([line.beats for line in lines])
    line_ends = np.cumsum([line.length for line in lines]).tolist()
    jumps = [at for at, pair in zip(line_ends, pairwise(lines), strict=False) if _is_jump(*pair)]
    counts, contested = count_bars(beats, jumps, evidence)
    bpm = lines[0].bpm if len(lines) == 1 else span_bpms[headline]
    return Layout(
        BeatGrid(bpm, _segments(lines, counts)), tuple(lines), beats, counts, tracked, contested
    )


def steady_grid(evidence: BeatEvidence, span: TempoSpan, beat: float) -> Layout:
    """A grid of one segment through a given `beat`, for a span whose tempo is taken to hold."""
    start = first_beat_in(span, evidence, beat)
    length = int((min(span.end, evidence.sound_span[1]) - start) * span.bpm / 60) + 1
    line = Line(start, span.bpm, max(1, length))
    count = best_count(evidence.downbeat_odds(line.beats), evidence.metres)
    return _one_line(line, count)


def first_beat_in(span: TempoSpan, evidence: BeatEvidence, beat: float) -> float:
    """The first beat of a span that sounds, on the steady grid that has a beat at `beat`."""
    return first_beat_from(max(span.start, evidence.sound_span[0]), beat, span.bpm)


def loop_grid(evidence: BeatEvidence, bpm: float) -> Layout:
    """A loop starts with a downbeat. If another beat sounds like one, the count has no margin."""
    line = Line(0.0, bpm, round(evidence.sound_span[1] * bpm / 60))
    count = best_count(evidence.downbeat_odds(line.beats), evidence.metres)
    if count.first_downbeat != 0:
        count = count._replace(first_downbeat=0, margin=0.0)
    return _one_line(line, count)


def _one_line(line: Line, count: BarCount) -> Layout:
    return Layout(
        BeatGrid(line.bpm, _segments([line], [count])), (line,), line.beats, (count,), line.beats
    )


def _beats_by_span(beats: Floats, spans: Sequence[TempoSpan]) -> list[Floats]:
    """A span's start is only rough, so each border moves to where two lines fit the beats best."""
    borders = []
    for border in np.searchsorted(beats, [span.start for span in spans[1:]]):
        first = max(0, border - _BORDER_REACH_BEATS)
        near = beats[first : border + _BORDER_REACH_BEATS]
        borders.append(first + best_split(near, np.ones(len(near))) if len(near) >= 4 else border)
    return np.split(beats, borders)


def _from_first_sound(line: Line, sound_start: float) -> Line:
    """The line, lengthened or shortened so that it starts with the first beat that sounds."""
    start = first_beat_from(sound_start, line.start, line.bpm)
    return Line(start, line.bpm, max(1, round((line.end - start) / line.period) + 1))


def _is_jump(before: Line, after: Line) -> bool:
    """Whether the beat jumps from one line to the next, or the tempo does with no ramp."""
    is_off_the_beat = abs(after.start - (before.end + before.period)) > IN_STEP_SECONDS
    is_new_tempo = abs(after.bpm / before.bpm - 1) > _MOST_DRIFT
    return is_off_the_beat or (is_new_tempo and before.is_long and after.is_long)


def _segments(lines: Sequence[Line], counts: Sequence[BarCount]) -> tuple[Segment, ...]:
    """A segment from the first beat of each line, and from the first beat of each count."""
    times = np.concatenate([line.beats for line in lines])
    bpms = np.concatenate([np.full(line.length, line.bpm) for line in lines])
    places = np.concatenate([count.places for count in counts])
    sizes = np.concatenate([np.full(count.length, count.size) for count in counts])
    line_starts = np.cumsum([0, *(line.length for line in lines[:-1])]).tolist()
    count_starts = np.cumsum([0, *(count.length for count in counts[:-1])]).tolist()
    segments = [
        Segment(float(times[at]), float(bpms[at]), int(places[at]), int(sizes[at]))
        for at in sorted({*line_starts, *count_starts})
    ]
    return without_empty_segments(segments)
