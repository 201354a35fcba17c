"""The places in a track that are worth a look: its doubts and its markers."""

from typing import NamedTuple

from tui.cli.wording import bpm_text, clock
from tui.view.inspection import Inspection

# Of a longer doubt, only the start is gone to.
_LONGEST_SECONDS = 10


class Stop(NamedTuple):
    time: float
    text: str
    is_doubt: bool


def stops_of(track: Inspection) -> list[Stop]:
    """In order of time."""
    segments = track.analysis.segments
    markers = [
        Stop(
            segment.start,
            f"Marker {number} of {len(segments)}: {bpm_text(segment.bpm, track.decimals)} BPM"
            f" from {clock(segment.start)}.",
            is_doubt=False,
        )
        for number, segment in enumerate(segments, start=1)
    ]
    return sorted([*doubt_stops(track), *markers])


def doubt_stops(track: Inspection) -> list[Stop]:
    """Each is at the middle of its doubt, where that is worst."""
    doubts = track.placed_doubts
    return [
        Stop(
            track.nearest_beat(doubt.start + min(doubt.end - doubt.start, _LONGEST_SECONDS) / 2),
            f"Doubt {number} of {len(doubts)}, {clock(doubt.start)}–{clock(doubt.end)}:"
            f" {doubt.reason}.",
            is_doubt=True,
        )
        for number, doubt in enumerate(doubts, start=1)
    ]
