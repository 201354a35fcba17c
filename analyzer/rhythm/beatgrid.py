"""Grids as segments: their beats, and moving them to another octave. No NumPy is loaded here."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil, isclose
from typing import NamedTuple

from analyzer.rhythm.ratios import into_limit

BEATS_PER_BAR = 4
# A beat that is measured this little before the file starts is its first one, at 0 s.
_AT_ZERO_SECONDS = 0.012
# A stripe or a soft attack can put the start of the sound this long after its first beat.
_EARLY_SECONDS = 0.035


@dataclass(frozen=True)
class Segment:
    """A steady stretch of the grid: a beat at `start`, then `bpm` until the next segment."""

    start: float
    bpm: float
    beat_in_bar: int = 1  # of the beat at `start`, from 1 to `beats_per_bar`
    beats_per_bar: int = BEATS_PER_BAR

    @property
    def first_bar(self) -> float:
        """When the first bar of this segment starts, by the best guess."""
        return self.start + (1 - self.beat_in_bar) % self.beats_per_bar * 60 / self.bpm


class Beat(NamedTuple):
    time: float  # seconds
    beat_in_bar: int  # 1 is the downbeat


def first_beat_from(start: float, beat: float, bpm: float) -> float:
    """The first beat, from `start` on, of a grid that has a beat at `beat`."""
    period = 60 / bpm
    earliest = max(start - _EARLY_SECONDS, -_AT_ZERO_SECONDS)
    return max(0.0, beat + ceil((earliest - beat) / period) * period)


def beats_of(segments: Sequence[Segment], duration: float) -> Iterator[Beat]:
    for index, segment in enumerate(segments):
        period = 60 / segment.bpm
        # A beat within half a period of the next segment's first is that same beat.
        end = segments[index + 1].start - period / 2 if index + 1 < len(segments) else duration
        for count in range(max(0, ceil((end - segment.start) / period))):
            yield Beat(segment.start + count * period, place_after(segment, count))


def _in_octave(segment: Segment, bpm: float) -> Segment:
    """The same grid at a tempo some octaves away. Its first downbeat stays a downbeat."""
    if bpm >= segment.bpm:
        place = (segment.beat_in_bar - 1) * round(bpm / segment.bpm) % segment.beats_per_bar
        return replace(segment, bpm=bpm, beat_in_bar=place + 1)
    to_downbeat = (1 - segment.beat_in_bar) % segment.beats_per_bar
    slow_beats, skipped = divmod(to_downbeat, round(segment.bpm / bpm))
    start = segment.start + skipped * 60 / segment.bpm
    place = -slow_beats % segment.beats_per_bar
    return replace(segment, start=start, bpm=bpm, beat_in_bar=place + 1)


def in_octaves(segments: Sequence[Segment], tempo: Callable[[float], float]) -> tuple[Segment, ...]:
    """Each segment at the octave that `tempo` gives for its BPM, with beats and bars running on."""
    moved = [_in_octave(part, tempo(part.bpm)) for part in segments]
    for index, (before, after) in enumerate(pairwise(segments)):
        slowed = round(after.bpm / moved[index + 1].bpm)
        if (
            slowed > 1
            and slowed == round(before.bpm / moved[index].bpm)
            and _runs_on(before, after)
        ):
            # In bars of three, every other beat is not every downbeat: keep in step instead.
            behind = beats_until(before, moved[index].start) - beats_until(before, after.start)
            start = after.start + behind % slowed * 60 / after.bpm
            moved[index + 1] = replace(moved[index + 1], start=start)
    return counted_like(segments, moved)


def limited(segments: Sequence[Segment], limit: float | None) -> tuple[Segment, ...]:
    return in_octaves(segments, lambda bpm: into_limit(bpm, limit))


def counted_like(old: Sequence[Segment], new: Sequence[Segment]) -> tuple[Segment, ...]:
    """`new`, with its bars running on through each marker through which those of `old` did."""
    counted = list(new[:1])
    for (before, after), segment in zip(pairwise(old), new[1:], strict=True):
        last = counted[-1]
        scaled_alike = isclose(last.bpm / before.bpm, segment.bpm / after.bpm, rel_tol=0.3)
        if scaled_alike and _runs_on(before, after) and last.beats_per_bar == segment.beats_per_bar:
            place = place_after(last, beats_until(last, segment.start))
            segment = replace(segment, beat_in_bar=place)
        counted.append(segment)
    return spaced(counted)


def beats_until(segment: Segment, seconds: float) -> int:
    return round((seconds - segment.start) * segment.bpm / 60)


def place_after(segment: Segment, beats: int) -> int:
    return (segment.beat_in_bar - 1 + beats) % segment.beats_per_bar + 1


def _runs_on(before: Segment, after: Segment) -> bool:
    """Whether the count of the bars goes on through the marker between two segments."""
    return place_after(before, beats_until(before, after.start)) == after.beat_in_bar


def spaced(moved: Sequence[Segment]) -> tuple[Segment, ...]:
    """Without the very short segments whose start a halving has pushed onto the next one's."""
    return tuple(
        segment
        for segment, following in zip(moved, [*moved[1:], None], strict=False)
        if following is None or following.start - segment.start > 30 / segment.bpm
    )
