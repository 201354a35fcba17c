"""Changes to a grid that need no audio. Each takes a correction and gives a new one."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import ceil, inf

from analyzer.grid.beatgrid import (
    Beat,
    Segment,
    beat_in_bar_after,
    beats_to_downbeat,
    beats_until,
    counted_like,
    in_octaves,
    median_bpm,
    with_downbeat_after,
    without_empty_segments,
)
from stripebpm.corrections.record import FASTEST_BPM, SLOWEST_BPM, Correction
from stripes.errors import InvalidValueError

_SAME_BEAT_SECONDS = 0.008

Edit = Callable[[Correction], Correction]


def segment_at(segments: Sequence[Segment], seconds: float) -> int:
    """The index of the segment that holds the beat nearest to a time."""
    return max(0, bisect_right(segments, seconds, key=_half_a_beat_before) - 1)


def beat_near(segments: Sequence[Segment], seconds: float) -> Beat:
    segment = segments[segment_at(segments, seconds)]
    count = max(0, beats_until(segment, seconds))
    return Beat(segment.start + count * 60 / segment.bpm, beat_in_bar_after(segment, count))


def check_tempo(grid: Correction) -> Correction:
    tempi = (grid.bpm, *(part.bpm for part in grid.segments))
    if not all(SLOWEST_BPM <= bpm <= FASTEST_BPM for bpm in tempi):
        raise InvalidValueError(f"a tempo must stay between {SLOWEST_BPM} and {FASTEST_BPM} BPM")
    return grid


def in_other_octave(grid: Correction, factor: float) -> Correction:
    segments = in_octaves(grid.segments, [factor] * len(grid.segments))
    return check_tempo(Correction(grid.bpm * factor, segments))


def shifted(grid: Correction, *, seconds: float = 0.0, beats: float = 0.0) -> Correction:
    first, *others = (
        replace(part, start=part.start + seconds + beats * 60 / part.bpm) for part in grid.segments
    )
    # Beats leave and enter at the start of the file, if the grid reaches that far.
    period = 60 / first.bpm
    if first.start < 0 or grid.segments[0].start < period:
        first = _started_later(first, -int(round(first.start, 9) // period))
    return grid._replace(segments=without_empty_segments([first, *others]))


def with_downbeat_near(grid: Correction, seconds: float) -> Correction:
    """Count the bars from the beat nearest to a time. No beat moves."""
    ahead = beat_near(grid.segments, seconds).beat_in_bar - 1
    return grid._replace(
        segments=tuple(
            replace(part, beat_in_bar=beat_in_bar_after(part, -ahead)) for part in grid.segments
        )
    )


def with_downbeat_at(grid: Correction, seconds: float) -> Correction:
    """Move the grid by under half a beat, so that a bar starts at exactly this time."""
    first, *others = grid.segments
    first = _started_later(first, min(0, beats_until(first, seconds)), earliest=-inf)
    longer = grid._replace(segments=(first, *others))
    moved = shifted(longer, seconds=seconds - beat_near(longer.segments, seconds).time)
    return with_downbeat_near(moved, seconds)


def with_metre(grid: Correction, beats_per_bar: int) -> Correction:
    """The first downbeat stays one, and so does each at which the count starts anew."""

    def recounted(part: Segment) -> Segment:
        in_new_metre = replace(part, beats_per_bar=beats_per_bar)
        return with_downbeat_after(in_new_metre, beats_to_downbeat(part))

    return grid._replace(segments=counted_like(grid.segments, list(map(recounted, grid.segments))))


def with_marker(grid: Correction, seconds: float) -> Correction:
    """Start a segment at the beat nearest to a time. No beat moves."""
    index, beat = segment_at(grid.segments, seconds), beat_near(grid.segments, seconds)
    if beat.time == grid.segments[index].start:
        raise InvalidValueError("this beat has a marker already")
    new = replace(grid.segments[index], start=beat.time, beat_in_bar=beat.beat_in_bar)
    return grid._replace(segments=(*grid.segments[: index + 1], new, *grid.segments[index + 1 :]))


def with_markers_around(grid: Correction, span: tuple[float, float], duration: float) -> Correction:
    """Markers at the first beat after each of two times, but none at an end of the track."""
    for seconds in span:
        segment = grid.segments[segment_at(grid.segments, seconds)]
        # A little under half a beat ahead, so that a time on a beat keeps that beat.
        beat = beat_near(grid.segments, seconds + 0.48 * 60 / segment.bpm).time
        if beat < duration and all(beat != part.start for part in grid.segments):
            grid = with_marker(grid, beat)
    return grid


def without_marker(grid: Correction, index: int, duration: float) -> Correction:
    """Let the segment before this one run on in its place."""
    if index == 0:
        raise InvalidValueError(
            "the first marker starts the grid; go past a later one to remove it"
        )
    return _with_segments(grid, (*grid.segments[:index], *grid.segments[index + 1 :]), duration)


def in_one_segment(grid: Correction, index: int, edit: Edit, duration: float) -> Correction:
    """Apply an edit to one segment as if that were the whole grid."""
    segment = grid.segments[index]
    edited = edit(Correction(segment.bpm, (segment,))).segments
    segments = (*grid.segments[:index], *edited, *grid.segments[index + 1 :])
    if without_empty_segments(segments) != segments:
        raise InvalidValueError("that would push one marker onto the next; remove one first")
    return _with_segments(grid, segments, duration)


def span_of_segment(segments: Sequence[Segment], index: int) -> tuple[float, float]:
    """From half a beat before its marker to as much before the next; open at the track's ends."""
    borders = [_half_a_beat_before(part) for part in segments[index : index + 2]]
    return borders[0] if index else 0.0, borders[1] if len(borders) > 1 else inf


def with_passage(
    grid: Correction, span: tuple[float, float], new: Sequence[Segment], duration: float
) -> Correction:
    """`new` segments between two times, with the old grid before and after them.

    The first of `new` gives only a phase and a tempo. Bars are counted on from the old grid.
    """
    start, end = span
    start = max(start, _half_a_beat_before(grid.segments[0]), 0.0)
    first = _started_later(new[0], ceil((start - new[0].start) * new[0].bpm / 60))
    old = grid.segments[segment_at(grid.segments, first.start)]
    counted = [
        replace(
            first,
            beat_in_bar=beat_near(grid.segments, first.start).beat_in_bar,
            beats_per_bar=old.beats_per_bar,
        )
    ]
    for segment in new[1:]:
        place = beat_in_bar_after(counted[-1], beats_until(counted[-1], segment.start))
        counted.append(Segment(segment.start, segment.bpm, place, old.beats_per_bar))

    before = [part for part in grid.segments if part.start < start]
    after = [part for part in grid.segments if part.start >= end]
    if end < duration and (running := [part for part in grid.segments if part.start < end]):
        resumed = running[-1]
        after.insert(0, _started_later(resumed, ceil((end - resumed.start) * resumed.bpm / 60)))
    segments = without_empty_segments([*before, *counted, *after])
    return _with_segments(grid, _without_idle_markers(segments), duration)


def with_beat_at(grid: Correction, beat: float, seconds: float, duration: float) -> Correction:
    """Stretch a segment from its marker, so that its beat at the time `beat` moves to `seconds`."""
    index = segment_at(grid.segments, beat)
    segment = grid.segments[index]
    if (count := beats_until(segment, beat)) > 0:
        moved = replace(segment, bpm=60 * count / (seconds - segment.start))
    else:
        moved = replace(segment, start=max(0.0, seconds))
    return check_tempo(
        in_one_segment(grid, index, lambda _: Correction(moved.bpm, (moved,)), duration)
    )


def with_tempo_step(grid: Correction, step: float) -> Correction:
    """A grid of one segment, `step` BPM faster. It turns about its marker."""
    bpm = round(round(grid.bpm, 2) + step, 2)
    return check_tempo(Correction(bpm, (replace(grid.segments[0], bpm=bpm),)))


def _without_idle_markers(segments: Sequence[Segment]) -> tuple[Segment, ...]:
    """Without any that the segment before would run through with the same beats and bars."""
    kept = [segments[0]]
    for segment in segments[1:]:
        last, beats = kept[-1], beats_until(kept[-1], segment.start)
        is_on_beat = abs(last.start + beats * 60 / last.bpm - segment.start) < _SAME_BEAT_SECONDS
        run_on = replace(last, start=segment.start, beat_in_bar=beat_in_bar_after(last, beats))
        if not (is_on_beat and run_on == segment):
            kept.append(segment)
    return tuple(kept)


def _with_segments(grid: Correction, segments: tuple[Segment, ...], duration: float) -> Correction:
    """If the tempi have changed, the headline BPM becomes their median over time."""
    if {part.bpm for part in segments} == {part.bpm for part in grid.segments}:
        return grid._replace(segments=segments)
    return Correction(median_bpm(segments, duration), segments)


def _half_a_beat_before(segment: Segment) -> float:
    return segment.start - 60 / segment.bpm / 2


def _started_later(segment: Segment, beats: int, earliest: float = 0.0) -> Segment:
    start = max(earliest, segment.start + beats * 60 / segment.bpm)
    return replace(segment, start=start, beat_in_bar=beat_in_bar_after(segment, beats))
