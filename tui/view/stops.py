"""The places in a track that are worth a look: its doubts and its markers."""

from typing import NamedTuple

import numpy as np

from analyzer.grid.drift import OFF_SECONDS
from analyzer.rhythm.dsp import nearest
from tui.findings import finding_text
from tui.view.inspection import Inspection
from tui.wording import bpm_text, time_text

# Of a longer doubt, only the start is gone to.
_LONGEST_SECONDS = 10


class Stop(NamedTuple):
    time: float
    text: str
    is_doubt: bool
    end: float | None = None  # of the passage, if the text names one


def stops_of(track: Inspection) -> list[Stop]:
    """In order of time."""
    segments = track.analysis.segments
    markers = [
        Stop(
            segment.start,
            f"Marker {number} of {len(segments)}: {bpm_text(segment.bpm, track.decimals)} BPM"
            f" from {time_text(segment.start)}.",
            is_doubt=False,
        )
        for number, segment in enumerate(segments, start=1)
    ]
    return sorted([*doubt_stops(track), *markers])


def first_fault(track: Inspection) -> Stop | None:
    """Where to start listening: where the DJ's grid leaves ours, or at our first doubt."""
    if track.their_grid and track.judgement and track.judgement.finding != "agrees":
        ours, theirs = track.grid.times, track.their_grid.times
        time = track.cursor
        if track.judgement.finding in ("drift", "unsure") and len(ours) and len(theirs):
            slower, faster = sorted((ours, theirs), key=len)
            apart = slower[np.abs(nearest(faster, slower) - slower) > 2 * OFF_SECONDS]
            time = float(apart[0]) if len(apart) else time
        said = finding_text(track.judgement, track.analysis)
        return Stop(time, f"Theirs: {said}. V hears it, Y takes it.", is_doubt=True)
    if doubts := doubt_stops(track):
        return doubts[0]
    if track.analysis.check_by_ear == "downbeat":
        text = "Is the high click on beat 1? If not, press d on the beat that is."
        return Stop(track.cursor, text, is_doubt=True)
    return None


def doubt_stops(track: Inspection) -> list[Stop]:
    """Each is at the middle of its doubt, where that is worst."""
    doubts = track.placed_doubts
    return [
        Stop(
            track.nearest_beat(doubt.start + min(doubt.end - doubt.start, _LONGEST_SECONDS) / 2),
            f"Doubt {number} of {len(doubts)}, {time_text(doubt.start)}–{time_text(doubt.end)}:"
            f" {doubt.reason}.",
            is_doubt=True,
            end=doubt.end,
        )
        for number, doubt in enumerate(doubts, start=1)
    ]
