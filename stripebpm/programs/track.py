"""What every export knows of a track."""

import os
from dataclasses import replace
from pathlib import Path, PurePath
from typing import NamedTuple

from analyzer.grid.beatgrid import Segment
from analyzer.result import Analysis
from stripebpm.programs.listing import Listed


class Track(NamedTuple):
    path: PurePath  # absolute, on the computer that will play it
    title: str
    artist: str
    analysis: Analysis
    tagged_bpm: float | None = None
    shift: float = 0.0  # seconds by which the program's timeline is later than ours

    @property
    def segments(self) -> list[Segment]:
        """The grid on the program's timeline."""
        return [_shifted(segment, self.shift) for segment in self.analysis.segments]

    @property
    def knows_downbeat(self) -> bool:
        return self.analysis.downbeat is not None


def describe(analysis: Analysis, listed: Listed | None = None) -> Track:
    """The names that the DJ typed into a collection win over those in the file's tags."""
    from stripebpm.tags.fields import read_tags

    path = Path(os.path.abspath(analysis.path or ""))
    tags = read_tags(str(path))
    title = (listed and listed.title) or tags.title or path.stem
    artist = (listed and listed.artist) or tags.artist or ""
    return Track(path, title, artist, analysis, tags.tempo)


def _shifted(segment: Segment, seconds: float) -> Segment:
    start = segment.start + seconds
    if start >= 0:
        return replace(segment, start=start)
    next_place = segment.beat_in_bar % segment.beats_per_bar + 1
    return replace(segment, start=start + 60 / segment.bpm, beat_in_bar=next_place)
