"""Changes to a grid that need no audio. Each takes a grid and gives a new one."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from itertools import accumulate, zip_longest
from math import ceil, inf, isclose

from analyzer.grid import beatgrid
from analyzer.grid.beatgrid import Beat, BeatGrid, Segment, beat_in_bar_after, beats_until
from analyzer.rhythm.ratios import TOLERANCE
from stripes.errors import InvalidValueError

# No edit may take a tempo beyond these.
SLOWEST_BPM = 10
FASTEST_BPM = 1200

_SAME_BEAT_SECONDS = 0.008
# An edit and its opposite leave no more than this of rounding, in seconds or in BPM.
_ROUNDING = 1e-6

Edit = Callable[[BeatGrid], BeatGrid]


def segment_at(segments: Sequence[Segment], seconds: float) -> int:
    """The index of the segment that holds the beat nearest to a time."""
    return max(0, bisect_right(segments, seconds, key=_half_a_beat_before) - 1)


def beat_near(segments: Sequence[Segment], seconds: float) -> Beat:
    """The grid's beat that is nearest to a time."""
    segment = segments[segment_at(segments, seconds)]
    count = max(0, beats_until(segment, seconds))
    return Beat(segment.start + count * 60 / segment.bpm, beat_in_bar_after(segment, count))


def is_same_grid(first: BeatGrid, second: BeatGrid) -> bool:
    """But for the rounding that an edit and its opposite leave."""

    def figures(grid: BeatGrid) -> list[float]:
        return [grid.bpm, *(figure for part in grid.segments for figure in astuple(part))]

    pairs = zip_longest(figures(first), figures(second), fillvalue=inf)
    return all(abs(one - other) <= _ROUNDING for one, other in pairs)


def check_tempo(grid: BeatGrid) -> BeatGrid:
    """The same grid. Raises if any of its tempi is out of bounds."""
    tempi = (grid.bpm, *(part.bpm for part in grid.segments))
    if not all(SLOWEST_BPM <= bpm <= FASTEST_BPM for bpm in tempi):
        raise InvalidValueError(f"a tempo must stay between {SLOWEST_BPM} and {FASTEST_BPM} BPM")
    return grid


def nudged(grid: BeatGrid, seconds: float = 0.0, *, beats: float = 0.0) -> BeatGrid:
    """Shifted. A grid that began with the file's first beat still does."""
    first, moved = grid.segments[0], grid.shifted(seconds, beats=beats)
    if first.start < 60 / first.bpm:
        return moved.from_start_of_file()
    return moved._replace(segments=beatgrid.without_empty_segments(moved.segments))


def with_downbeat_near(grid: BeatGrid, seconds: float) -> BeatGrid:
    """Count the bars from the beat nearest to a time. No beat moves."""
    ahead = beat_near(grid.segments, seconds).beat_in_bar - 1
    return grid._replace(
        segments=tuple(
            replace(part, beat_in_bar=beat_in_bar_after(part, -ahead)) for part in grid.segments
        )
    )


def with_downbeat_at(grid: BeatGrid, seconds: float) -> BeatGrid:
    """Move the grid by under half a beat, so that a bar starts at exactly this time."""
    first, *others = grid.segments
    first = beatgrid.started_later(first, min(0, beats_until(first, seconds)), earliest=-inf)
    longer = grid._replace(segments=(first, *others))
    moved = nudged(longer, seconds - beat_near(longer.segments, seconds).time)
    return with_downbeat_near(moved, seconds)


def with_metre(grid: BeatGrid, beats_per_bar: int) -> BeatGrid:
    """The first downbeat stays one, and so does each at which the count starts anew."""

    def recounted(part: Segment) -> Segment:
        in_new_metre = replace(part, beats_per_bar=beats_per_bar)
        return beatgrid.with_downbeat_after(in_new_metre, beatgrid.beats_to_downbeat(part))

    segments = list(map(recounted, grid.segments))
    return grid._replace(segments=beatgrid.counted_like(grid.segments, segments))


def with_marker(grid: BeatGrid, seconds: float) -> BeatGrid:
    """Start a segment at the beat nearest to a time. No beat moves."""
    index, beat = segment_at(grid.segments, seconds), beat_near(grid.segments, seconds)
    if beat.time == grid.segments[index].start:
        raise InvalidValueError("this beat has a marker already")
    new = replace(grid.segments[index], start=beat.time, beat_in_bar=beat.beat_in_bar)
    return grid._replace(segments=(*grid.segments[: index + 1], new, *grid.segments[index + 1 :]))


def with_markers_around(grid: BeatGrid, span: tuple[float, float], duration: float) -> BeatGrid:
    """Markers at the first beat after each of two times, but none at an end of the track."""
    for seconds in span:
        segment = grid.segments[segment_at(grid.segments, seconds)]
        # A little under half a beat ahead, so that a time on a beat keeps that beat.
        beat = beat_near(grid.segments, seconds + 0.48 * 60 / segment.bpm).time
        if beat < duration and all(beat != part.start for part in grid.segments):
            grid = with_marker(grid, beat)
    return grid


def without_marker(grid: BeatGrid, index: int, duration: float) -> BeatGrid:
    """Let the segment before this one run on in its place."""
    if index == 0:
        raise InvalidValueError(
            "the first marker starts the grid; go past a later one to remove it"
        )
    return _with_segments(grid, (*grid.segments[:index], *grid.segments[index + 1 :]), duration)


def in_one_segment(grid: BeatGrid, index: int, edit: Edit, duration: float) -> BeatGrid:
    """Apply an edit to one segment as if that were the whole grid."""
    segment = grid.segments[index]
    edited = edit(BeatGrid.steady(segment)).segments
    segments = (*grid.segments[:index], *edited, *grid.segments[index + 1 :])
    if beatgrid.without_empty_segments(segments) != segments:
        raise InvalidValueError("that would push one marker onto the next; remove one first")
    return _with_segments(grid, segments, duration)


def span_of_segment(segments: Sequence[Segment], index: int) -> tuple[float, float]:
    """From half a beat before its marker to as much before the next; open at the track's ends."""
    borders = [_half_a_beat_before(part) for part in segments[index : index + 2]]
    return borders[0] if index else 0.0, borders[1] if len(borders) > 1 else inf


def with_passage(
    grid: BeatGrid, span: tuple[float, float], new: Sequence[Segment], duration: float
) -> BeatGrid:
    """The grid with its beats between two times replaced by those of the `new` segments."""
    start, end = max(span[0], _half_a_beat_before(grid.segments[0]), 0.0), span[1]
    before = [segment for segment in grid.segments if segment.start < start]
    inside = _with_bars_of(grid, [_from_time(new[0], start), *new[1:]])
    after = [segment for segment in grid.segments if segment.start >= end]
    interrupted = [segment for segment in grid.segments if segment.start < end][-1:]
    if interrupted and end < duration:
        # The old segment in which the passage ends goes on behind it.
        after.insert(0, _from_time(interrupted[0], end))
    segments = beatgrid.without_empty_segments([*before, *inside, *after])
    return _with_segments(grid, _without_idle_markers(segments), duration)


def with_beat_at(grid: BeatGrid, beat: float, seconds: float, duration: float) -> BeatGrid:
    """Stretch a segment from its marker, so that its beat at the time `beat` moves to `seconds`."""
    index = segment_at(grid.segments, beat)
    segment = grid.segments[index]
    if (count := beats_until(segment, beat)) > 0:
        moved = replace(segment, bpm=60 * count / (seconds - segment.start))
    else:
        moved = replace(segment, start=max(0.0, seconds))
    return check_tempo(in_one_segment(grid, index, lambda _: BeatGrid.steady(moved), duration))


def with_tempo_step(grid: BeatGrid, step: float) -> BeatGrid:
    """A grid of one segment, `step` BPM faster. It turns about its marker."""
    bpm = round(round(grid.bpm, 2) + step, 2)
    return check_tempo(BeatGrid.steady(replace(grid.segments[0], bpm=bpm)))


def _from_time(segment: Segment, seconds: float) -> Segment:
    """The same beats, with the marker on the first one from that time on."""
    return beatgrid.started_later(segment, ceil((seconds - segment.start) * segment.bpm / 60))


def _with_bars_of(grid: BeatGrid, segments: Sequence[Segment]) -> list[Segment]:
    """The first beat takes the place in the bar that `grid` has there, and the count runs on."""
    first = segments[0]
    metre = grid.segments[segment_at(grid.segments, first.start)].beats_per_bar
    place = beat_near(grid.segments, first.start).beat_in_bar
    counted = [Segment(first.start, first.bpm, place, metre)]
    for segment in segments[1:]:
        place = beat_in_bar_after(counted[-1], beats_until(counted[-1], segment.start))
        counted.append(Segment(segment.start, segment.bpm, place, metre))
    return counted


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


def _with_segments(grid: BeatGrid, segments: tuple[Segment, ...], duration: float) -> BeatGrid:
    """The track's BPM changes only if the tempo that holds longest has changed."""
    before, after = (_longest_tempo(each, duration) for each in (grid.segments, segments))
    if before == after or {part.bpm for part in segments} == {part.bpm for part in grid.segments}:
        return grid._replace(segments=segments)
    return BeatGrid(after, segments)


def _longest_tempo(segments: Sequence[Segment], duration: float) -> float:
    """The tempo that holds longest. Where it drifts, that is its median over time."""
    ends = [*(segment.start for segment in segments[1:]), duration]
    parts = sorted((part.bpm, end - part.start) for part, end in zip(segments, ends, strict=True))

    def parts_near(bpm: float) -> list[tuple[float, float]]:
        return [part for part in parts if isclose(part[0], bpm, rel_tol=TOLERANCE)]

    groups = (parts_near(bpm) for bpm, _ in parts)
    bpms, lengths = zip(*max(groups, key=lambda group: sum(s for _, s in group)), strict=True)
    return float(bpms[bisect_left(list(accumulate(lengths)), sum(lengths) / 2, hi=len(bpms) - 1)])


def _half_a_beat_before(segment: Segment) -> float:
    return segment.start - 60 / segment.bpm / 2
