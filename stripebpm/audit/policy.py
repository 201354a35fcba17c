"""Which of a DJ's grids are replaced, and by what."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath
from typing import Literal

from analyzer.folding import in_octave_of
from analyzer.grid.beatgrid import beats_until, counted_like, with_downbeat_after
from analyzer.result import Analysis
from analyzer.rhythm.ratios import same_pulse
from stripebpm.audit.auditing import Audited
from stripebpm.programs.changes import Changes
from stripebpm.programs.listing import TheirGrid
from stripebpm.programs.track import Track

Decision = Literal["mend", "leave", "unsure", "locked", "one tempo"]

_WRONG = ("tempo", "drift", "phase", "downbeat")
# A BPM that is further than this from every octave of ours shows no choice of octave.
_OCTAVE_TOLERANCE = 0.1
# Tempi that differ by less than this are one, to a format that holds only one.
_SAME_BPM = 0.005


def decide(track: Audited) -> Decision:
    """`judge` finds fault only where our grid is trusted or confirmed."""
    finding, listed = track.judgement.finding, track.entry.listed
    if finding == "unsure":
        return "unsure"
    if finding not in _WRONG or not track.theirs or not listed:
        return "leave"
    if track.theirs.locked and not track.ours.confirmed:
        return "locked"
    bpms = [segment.bpm for segment in track.ours.segments]
    if not listed.holds_tempo_changes and max(bpms) - min(bpms) > _SAME_BPM:
        return "one tempo"
    return "mend"


def changes_for(tracks: Iterable[Audited]) -> Changes:
    """A grid that may be wrong and is not replaced is one to check by ear."""
    grids, to_check = {}, []
    for track in tracks:
        listed, decision = track.entry.listed, decide(track)
        if listed and track.theirs and decision == "mend":
            ours = _in_their_terms(track.ours, track.theirs)
            path = PurePath(track.entry.path)
            grids[listed] = Track(path, listed.title, listed.artist, ours, shift=track.shift)
        elif listed and decision != "leave":
            to_check.append(listed)
    return Changes(grids, to_check)


def _in_their_terms(ours: Analysis, theirs: TheirGrid) -> Analysis:
    """Our grid in the DJ's octave, and with their bars wherever ours are a guess."""
    if not ours.bpm or not same_pulse(ours.bpm, theirs.bpm, _OCTAVE_TOLERANCE):
        return ours
    # Before halving, their bars choose which beats stay. After it, which of two bars is the first.
    return _with_their_bars(in_octave_of(_with_their_bars(ours, theirs), theirs.bpm), theirs)


def _with_their_bars(ours: Analysis, theirs: TheirGrid) -> Analysis:
    if ours.downbeat is not None or theirs.downbeats == "none":
        return ours
    first, *later = ours.segments
    first = with_downbeat_after(first, beats_until(first, theirs.segments[0].first_bar))
    return replace(ours, segments=counted_like(ours.segments, [first, *later]))
