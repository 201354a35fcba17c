"""Grids as segments: their beats, and moving them to another octave."""

from collections.abc import Iterator, Sequence
from math import ceil

from analyzer.result import Segment
from analyzer.rhythm.ratios import into_limit

BEATS_PER_BAR = 4
# A beat that is measured a hair before the sound starts is still the first one.
_EARLY_SECONDS = 0.035


def first_beat_from(start: float, beat: float, bpm: float) -> float:
    """The first beat, from `start` on, of a grid that has a beat at `beat`."""
    period = 60 / bpm
    return max(0.0, beat + ceil((start - _EARLY_SECONDS - beat) / period) * period)


def beats_of(segments: Sequence[Segment], duration: float) -> Iterator[tuple[float, int]]:
    """Each beat's time, and its place in the bar from 1 to 4."""
    for index, segment in enumerate(segments):
        period = 60 / segment.bpm
        # A beat within half a period of the next segment's first is that same beat.
        end = segments[index + 1].start - period / 2 if index + 1 < len(segments) else duration
        for count in range(max(0, ceil((end - segment.start) / period))):
            yield segment.start + count * period, (segment.beat_in_bar - 1 + count) % 4 + 1


def in_octave(segment: Segment, bpm: float) -> Segment:
    """The same grid at a tempo some octaves away. Halving keeps beats one and three."""
    beat = segment.beat_in_bar - 1
    if bpm >= segment.bpm:
        return Segment(segment.start, bpm, beat * round(bpm / segment.bpm) % BEATS_PER_BAR + 1)
    step = round(segment.bpm / bpm)
    skipped = -beat % min(step, BEATS_PER_BAR)
    place = (beat + skipped) % BEATS_PER_BAR // step
    return Segment(segment.start + skipped * 60 / segment.bpm, bpm, place + 1)


def limited(segments: Sequence[Segment], limit: float | None) -> tuple[Segment, ...]:
    return spaced([in_octave(segment, into_limit(segment.bpm, limit)) for segment in segments])


def spaced(moved: Sequence[Segment]) -> tuple[Segment, ...]:
    """Without the very short segments whose start a halving has pushed onto the next one's."""
    return tuple(
        segment
        for segment, following in zip(moved, [*moved[1:], None], strict=False)
        if following is None or following.start - segment.start > 30 / segment.bpm
    )
