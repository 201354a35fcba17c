"""The one policy on which of a DJ's grids are replaced, and by what, whatever their program."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath
from typing import Literal

from analyzer.folding import in_octave_of
from analyzer.grid.beatgrid import beats_until, counted_like, with_downbeat_after
from analyzer.result import Analysis
from analyzer.rhythm.ratios import same_pulse
from stripebpm.audit.auditing import Audited
from stripebpm.programs.export import Changes, Track
from stripebpm.programs.listing import TheirGrid

Decision = Literal["mend", "leave", "unsure", "locked", "one tempo"]

_WRONG = ("tempo", "drift", "phase", "downbeat")
# A BPM that is further than this from every octave of ours shows no choice of octave.
_OCTAVE_TOLERANCE = 0.1
# Tempi that differ by less than this are one, to a format that holds only one.
_SAME_BPM = 0.005


def decide(track: Audited) -> Decision:
    """`judge` finds fault only where our grid is trusted or confirmed."""
    ours, judgement, listed = track.ours, track.judgement, track.entry.listed
    if judgement.finding == "unsure":
        return "unsure"
    if not track.theirs or ours.error:
        return "leave"
    # A grid that the user has confirmed is what they want, to the octave and the millisecond.
    if judgement.is_identical if ours.confirmed else judgement.finding not in _WRONG:
        return "leave"
    if track.theirs.locked and not ours.confirmed:
        return "locked"
    bpms = [segment.bpm for segment in ours.segments]
    if listed and not listed.holds_tempo_changes and max(bpms) - min(bpms) > _SAME_BPM:
        return "one tempo"
    return "mend"


def replacement(track: Audited) -> Analysis:
    """Our grid in the DJ's octave, and with their bars wherever ours are a guess."""
    ours, theirs = track.ours, track.theirs
    if ours.confirmed or not (theirs and ours.bpm):
        return ours
    if not same_pulse(ours.bpm, theirs.grid.bpm, _OCTAVE_TOLERANCE):
        return ours
    # Before halving, their bars choose which beats stay. After it, which of two bars is the first.
    return _with_their_bars(in_octave_of(_with_their_bars(ours, theirs), theirs.grid.bpm), theirs)


def changes_for(tracks: Iterable[Audited]) -> Changes:
    """A grid that may be wrong and is not replaced is one to check by ear."""
    grids, to_check = {}, []
    for track in tracks:
        listed, decision = track.entry.listed, decide(track)
        if listed and decision == "mend":
            names = PurePath(track.entry.path), listed.title, listed.artist
            grids[listed] = Track(*names, replacement(track), offset=track.offset)
        elif listed and decision != "leave":
            to_check.append(listed)
    return Changes(grids, to_check)


def _with_their_bars(ours: Analysis, theirs: TheirGrid) -> Analysis:
    if ours.downbeat is not None or theirs.downbeats == "none":
        return ours
    first, *later = ours.segments
    first = with_downbeat_after(first, beats_until(first, theirs.grid.segments[0].first_bar))
    return replace(ours, segments=counted_like(ours.segments, [first, *later]))
