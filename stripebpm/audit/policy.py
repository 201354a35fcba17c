"""The one policy on which of a DJ's grids are replaced, and by what, whatever their program."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath
from typing import Literal

from analyzer.grid.beatgrid import beats_until, counted_like, keeps_tempo, with_downbeat_after
from analyzer.result import Analysis, in_octave_of
from analyzer.rhythm.ratios import same_pulse
from stripebpm.audit.auditing import Audited
from stripebpm.audit.findings import WRONG
from stripebpm.programs.export import Changes, Cues, Track
from stripebpm.programs.listing import TheirGrid

Decision = Literal["mend", "leave", "unsure", "locked", "one tempo", "not scanned"]

# A BPM that is further than this from every octave of ours shows no choice of octave.
_OCTAVE_TOLERANCE = 0.1


def decide(track: Audited) -> Decision:
    """`judge` finds fault with a grid only where ours is clearly the better, or is confirmed."""
    ours, judgement, listed = track.ours, track.judgement, track.entry.listed
    has_none = judgement.finding == "no grid"
    is_wrong = judgement.finding in WRONG or judgement.is_late_import
    if (judgement.finding == "unsure" and not is_wrong) or (has_none and not ours.trusted_beat):
        return "unsure"
    # A grid that the user has confirmed is what they want, to the octave and the millisecond.
    is_not_as_confirmed = ours.confirmed and not judgement.is_identical
    if not (has_none or is_wrong or is_not_as_confirmed):
        return "leave"
    is_locked = (track.theirs and track.theirs.locked) or (listed and listed.locked)
    if is_locked and not ours.confirmed:
        return "locked"
    if listed and listed.program == "mixxx" and not listed.grid:
        return "not scanned"
    if listed and not listed.holds_tempo_changes and not keeps_tempo(ours.segments):
        return "one tempo"
    return "mend"


def replacement(track: Audited) -> Analysis:
    """Our grid in the DJ's octave, and with their bars wherever ours are a guess.

    A grid that was only imported late stays the DJ's own, and moves back to where its tag has it.
    """
    ours, theirs, listed = track.ours, track.theirs, track.entry.listed
    if theirs and track.judgement.is_late_import and not ours.confirmed:
        tagged = theirs.as_tagged().grid
        return replace(ours, bpm=tagged.bpm, segments=tagged.segments)
    their_bpm = theirs.grid.bpm if theirs else listed and listed.bpm
    if ours.confirmed or not (ours.bpm and their_bpm):
        return ours
    if not same_pulse(ours.bpm, their_bpm, _OCTAVE_TOLERANCE):
        return ours
    if theirs and theirs.downbeats != "none":
        # Which of two bars leads is a matter of taste, so the DJ's choice stands.
        ours = replace(ours, leading_bars=())
    # Before halving, their bars choose which beats stay. After it, which of two bars is the first.
    return _with_their_bars(in_octave_of(_with_their_bars(ours, theirs), their_bpm), theirs)


def needs_an_ear(track: Audited) -> bool:
    """A grid that may be wrong and stays, or a new one that is not trusted in every bar."""
    decision = decide(track)
    if decision != "mend":
        return decision != "leave"
    if track.judgement.is_late_import:
        return track.judgement.finding == "unsure"
    return not track.ours.trusted_grid


def changes_for(tracks: Iterable[Audited], cues: Cues) -> Changes:
    """What a mended copy of the collection gets: new grids, and the tracks to check."""
    grids, to_check = {}, []
    for track in tracks:
        if (listed := track.entry.listed) and decide(track) == "mend":
            names = PurePath(track.entry.path), listed.title, listed.artist
            grids[listed] = Track(*names, replacement(track), offset=track.offset)
        if listed and needs_an_ear(track):
            to_check.append(listed)
    return Changes(grids, to_check, cues)


def _with_their_bars(ours: Analysis, theirs: TheirGrid | None) -> Analysis:
    if ours.downbeat is not None or theirs is None or theirs.downbeats == "none":
        return ours
    first, *later = ours.segments
    first = with_downbeat_after(first, beats_until(first, theirs.grid.segments[0].first_bar))
    return replace(ours, segments=counted_like(ours.segments, [first, *later]))
