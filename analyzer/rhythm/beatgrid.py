"""Grids as segments: their beats, and moving them to another octave. No NumPy is loaded here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil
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
            place = (segment.beat_in_bar - 1 + count) % segment.beats_per_bar
            yield Beat(segment.start + count * period, place + 1)


def in_octave(segment: Segment, bpm: float) -> Segment:
    """The same grid at a tempo some octaves away. Its first downbeat stays a downbeat."""
    if bpm >= segment.bpm:
        place = (segment.beat_in_bar - 1) * round(bpm / segment.bpm) % segment.beats_per_bar
        return replace(segment, bpm=bpm, beat_in_bar=place + 1)
    to_downbeat = (1 - segment.beat_in_bar) % segment.beats_per_bar
    slow_beats, skipped = divmod(to_downbeat, round(segment.bpm / bpm))
    start = segment.start + skipped * 60 / segment.bpm
    place = -slow_beats % segment.beats_per_bar
    return replace(segment, start=start, bpm=bpm, beat_in_bar=place + 1)


def limited(segments: Sequence[Segment], limit: float | None) -> tuple[Segment, ...]:
    return spaced([in_octave(segment, into_limit(segment.bpm, limit)) for segment in segments])


def spaced(moved: Sequence[Segment]) -> tuple[Segment, ...]:
    """Without the very short segments whose start a halving has pushed onto the next one's."""
    return tuple(
        segment
        for segment, following in zip(moved, [*moved[1:], None], strict=False)
        if following is None or following.start - segment.start > 30 / segment.bpm
    )
