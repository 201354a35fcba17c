"""A grid as segments: its beats, shifting it, and moving it to another octave.

NumPy is loaded only when a grid's beats are asked for.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from math import ceil, isclose
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from analyzer.rhythm.dsp import Floats, Ints

BEATS_PER_BAR = 4
# A beat that is measured at most this long before the start of the file counts as being at 0 s.
_AT_ZERO_SECONDS = 0.012
# A stripe or a soft attack can put the start of the sound this long after its first beat.
_EARLY_SECONDS = 0.035
# Factors on two tempi that differ by less than this share leave them in the same octave.
_SAME_SCALING = 0.3
_SAME_BPM = 0.005
# A marker this near to a beat of the segment before it lies on that beat. Files round by less.
_ON_THE_BEAT_SECONDS = 0.003


@dataclass(frozen=True)
class Segment:
    """A steady piece of the grid: a beat at `start`, then `bpm` until the next segment."""

    start: float
    bpm: float
    beat_in_bar: int = 1  # of the beat at `start`, from 1 to `beats_per_bar`
    beats_per_bar: int = BEATS_PER_BAR

    @property
    def first_bar(self) -> float:
        """When the first bar of this segment starts, by the best guess."""
        return self.start + beats_to_downbeat(self) * 60 / self.bpm


class Beat(NamedTuple):
    time: float  # seconds
    beat_in_bar: int  # 1 is the downbeat


@dataclass(frozen=True, eq=False)
class Beats:
    """All the beats of a grid, in arrays, since a long mix has 20,000."""

    times: Floats  # seconds
    places: Ints  # in the bar, from 1
    periods: Floats  # seconds, by the tempo of each beat's segment

    def picked(self, indices: Ints) -> Beats:
        """The beats with these indices."""
        return Beats(self.times[indices], self.places[indices], self.periods[indices])


class BeatGrid(NamedTuple):
    """Where the beats and bars of a track lie, whoever laid them."""

    bpm: float  # the one figure that stands for the track
    segments: tuple[Segment, ...]

    @classmethod
    def steady(cls, segment: Segment) -> BeatGrid:
        return cls(segment.bpm, (segment,))

    def beats(self, duration: float) -> Beats:
        """All its beats, from the first marker to the end of a track so long."""
        import numpy as np

        rows = [(s.start, 60 / s.bpm, s.beat_in_bar, s.beats_per_bar) for s in self.segments]
        starts, periods, places, metres = np.array(rows, float).reshape(-1, 4).T
        # A beat within half a period of the next segment's first is that same beat.
        ends = np.append(starts[1:] - periods[:-1] / 2, duration)
        counts = np.ceil((ends - starts) / periods).clip(min=0).astype(int)
        segment_of = np.repeat(np.arange(len(rows)), counts)
        steps = np.arange(len(segment_of)) - (np.cumsum(counts) - counts)[segment_of]
        return Beats(
            starts[segment_of] + steps * periods[segment_of],
            ((places[segment_of] - 1 + steps) % metres[segment_of] + 1).astype(int),
            periods[segment_of],
        )

    def shifted(self, seconds: float = 0.0, *, beats: float = 0.0) -> BeatGrid:
        """Later by that much. Beats that fall before the start of the file are dropped."""
        moved = [replace(s, start=s.start + seconds + beats * 60 / s.bpm) for s in self.segments]
        while len(moved) > 1 and moved[1].start <= 0:
            del moved[0]
        grid = self._replace(segments=tuple(moved))
        return grid.from_start_of_file() if moved[0].start < 0 else grid

    def from_start_of_file(self) -> BeatGrid:
        """With its first marker on the first beat from 0 s on. DJ programs draw a grid so."""
        first, *others = self.segments
        first = started_later(first, ceil(-first.start * first.bpm / 60 - 1e-9))
        return self._replace(segments=without_empty_segments([first, *others]))

    def in_octave(self, factor: float, leading_bars: Sequence[float] = ()) -> BeatGrid:
        """At `factor` times the tempo, a power of two. See `in_octaves`."""
        factors = [factor] * len(self.segments)
        return BeatGrid(self.bpm * factor, in_octaves(self.segments, factors, leading_bars))


class TempoRun(NamedTuple):
    """Segments in a row at one tempo. Each but the first starts at a splice."""

    segments: list[Segment]
    bpm: float
    start: float
    end: float


def tempo_runs(segments: Sequence[Segment], duration: float) -> list[TempoRun]:
    """The segments, grouped wherever their BPMs are the same to two decimals."""
    runs = [list(run) for _, run in groupby(segments, key=lambda segment: round(segment.bpm, 2))]
    bounds = pairwise([*(run[0].start for run in runs), duration])
    return [TempoRun(run, run[0].bpm, *span) for run, span in zip(runs, bounds, strict=True)]


def keeps_tempo(segments: Sequence[Segment]) -> bool:
    """Whether each new segment is at a splice, which moves the beat or the bar, not the tempo."""
    bpms = [segment.bpm for segment in segments]
    return max(bpms) - min(bpms) < _SAME_BPM


def without_bar_restarts(
    segments: Sequence[Segment], within_seconds: float = _ON_THE_BEAT_SECONDS
) -> tuple[Segment, ...]:
    """Without the markers that keep both the tempo and the beat, as one after a short bar does."""
    kept = list(segments[:1])
    for before, after in pairwise(segments):
        beat = before.start + beats_until(before, after.start) * 60 / before.bpm
        if not keeps_tempo((before, after)) or abs(after.start - beat) > within_seconds:
            kept.append(after)
    return tuple(kept)


def bar_restarts(segments: Sequence[Segment]) -> list[Segment]:
    """The segments at whose marker the count of the bars does not run on."""
    return [after for before, after in pairwise(segments) if not _count_runs_on(before, after)]


def first_beat_from(start: float, beat: float, bpm: float) -> float:
    """The first beat, from `start` on, of a grid that has a beat at `beat`."""
    period = 60 / bpm
    earliest = max(start - _EARLY_SECONDS, -_AT_ZERO_SECONDS)
    periods_ahead = ceil((earliest - beat) / period)
    return max(0.0, beat + periods_ahead * period)


def beats_until(segment: Segment, seconds: float) -> int:
    """The number of beats from the segment's start to its beat nearest to a time."""
    return round((seconds - segment.start) * segment.bpm / 60)


def beats_to_downbeat(segment: Segment) -> int:
    """The number of beats from the segment's start to its first downbeat."""
    return (1 - segment.beat_in_bar) % segment.beats_per_bar


def beat_in_bar_after(segment: Segment, beats: int) -> int:
    """The place in the bar, from 1, of the beat that lies `beats` after the segment's start."""
    return (segment.beat_in_bar - 1 + beats) % segment.beats_per_bar + 1


def started_later(segment: Segment, beats: int, earliest: float = 0.0) -> Segment:
    """The same beats and bars, with the marker that many beats later."""
    start = max(earliest, segment.start + beats * 60 / segment.bpm)
    return replace(segment, start=start, beat_in_bar=beat_in_bar_after(segment, beats))


def with_downbeat_after(segment: Segment, beats: int) -> Segment:
    """The segment, counted so that a bar starts `beats` after its start."""
    return replace(segment, beat_in_bar=-beats % segment.beats_per_bar + 1)


def in_octaves(
    segments: Sequence[Segment], factors: Sequence[float], leading_bars: Sequence[float] = ()
) -> tuple[Segment, ...]:
    """Each segment's BPM multiplied by its factor, a power of two. Beats and bars run on.

    Halving joins two bars. The joined bar starts with a segment's first, unless its second one
    starts at one of the times in `leading_bars`.
    """
    moved = [
        _in_octave(segment, factor, leading_bars)
        for segment, factor in zip(segments, factors, strict=True)
    ]
    for index, (before, after) in enumerate(pairwise(segments)):
        factor = factors[index]
        if factor < 1 and factor == factors[index + 1] and _count_runs_on(before, after):
            # Halving keeps every other beat, and in bars of three that misses every other
            # downbeat. So go on from the beats kept before the marker, not from a downbeat.
            kept_beat = beats_until(before, moved[index].start)
            marker_beat = beats_until(before, after.start)
            skipped_beats = (kept_beat - marker_beat) % round(1 / factor)
            start = after.start + skipped_beats * 60 / after.bpm
            moved[index + 1] = replace(moved[index + 1], start=start)
    return counted_like(segments, moved)


def counted_like(old: Sequence[Segment], new: Sequence[Segment]) -> tuple[Segment, ...]:
    """Recount the bars of `new`, which is the grid `old` with each of its segments changed.

    Where the count of `old` ran on through a marker, that of `new` does too, unless the two sides
    have moved to different octaves or metres.
    """
    counted = list(new[:1])
    for (old_before, old_after), after in zip(pairwise(old), new[1:], strict=True):
        before = counted[-1]
        scaled_alike = isclose(
            before.bpm / old_before.bpm, after.bpm / old_after.bpm, rel_tol=_SAME_SCALING
        )
        same_metre = before.beats_per_bar == after.beats_per_bar
        if scaled_alike and same_metre and _count_runs_on(old_before, old_after):
            after = replace(after, beat_in_bar=_beat_in_bar_at(before, after.start))
        counted.append(after)
    return without_empty_segments(counted)


def median_bpm(segments: Sequence[Segment], end: float) -> float:
    """The tempo that the segments are below for half of their time, up to `end`."""
    bounds = [*(segment.start for segment in segments), end]
    lengths = [later - earlier for earlier, later in pairwise(bounds)]
    by_tempo = sorted(zip((segment.bpm for segment in segments), lengths, strict=True))
    seconds_left = sum(lengths) / 2
    for bpm, seconds in by_tempo:
        seconds_left -= seconds
        if seconds_left <= 0:
            return bpm
    return by_tempo[-1][0]


def longest_segment(segments: Sequence[Segment], end: float) -> Segment:
    """The last one is taken to last until `end`."""
    ends = [*(segment.start for segment in segments[1:]), end]
    return max(zip(segments, ends, strict=True), key=lambda pair: pair[1] - pair[0].start)[0]


def without_empty_segments(segments: Sequence[Segment]) -> tuple[Segment, ...]:
    """Drop each segment that is half a beat long or less, as halving or shifting can make it."""
    kept = [
        segment
        for segment, following in pairwise(segments)
        if following.start - segment.start > 60 / segment.bpm / 2
    ]
    return (*kept, *segments[-1:])


def _in_octave(segment: Segment, factor: float, leading_bars: Sequence[float]) -> Segment:
    """The same grid at `factor` times the tempo. Its first leading bar stays a bar."""
    moved = replace(segment, bpm=segment.bpm * factor)
    if factor >= 1:
        return with_downbeat_after(moved, beats_to_downbeat(segment) * round(factor))
    beats_to_bar = beats_to_downbeat(segment)
    beats_to_second_bar = beats_to_bar + segment.beats_per_bar
    if any(beats_until(segment, time) == beats_to_second_bar for time in leading_bars):
        beats_to_bar = beats_to_second_bar
    # The slower grid keeps the downbeat, so it may have to skip the segment's first beats.
    slow_beats, skipped_beats = divmod(beats_to_bar, round(1 / factor))
    start = segment.start + skipped_beats * 60 / segment.bpm
    return with_downbeat_after(replace(moved, start=start), slow_beats)


def _beat_in_bar_at(segment: Segment, seconds: float) -> int:
    return beat_in_bar_after(segment, beats_until(segment, seconds))


def _count_runs_on(before: Segment, after: Segment) -> bool:
    """Whether the count of the bars goes on through the marker between two segments."""
    return _beat_in_bar_at(before, after.start) == after.beat_in_bar
