"""Letting a track's BPM tag, which the DJ may have set elsewhere, overrule the analysis."""

from dataclasses import replace

from analyzer.folding import in_octave_of
from analyzer.rhythm.ratios import TOLERANCE, same_pulse
from stripebpm.programs.track import Track


def tag_differs(track: Track) -> bool:
    """Whether the tag says another tempo, and not just ours with fewer decimals.

    A confirmed correction is the DJ's last word, so no tag counts against it.
    """
    if track.analysis.confirmed:
        return False
    ours, tagged = track.analysis.bpm, track.tagged_bpm
    return tagged is not None and (ours is None or abs(tagged / ours - 1) > TOLERANCE)


def at_tagged_tempo(track: Track) -> Track:
    """At an octave of our tempo the grid moves along. For any other tempo we know no grid."""
    found, tagged = track.analysis, track.tagged_bpm
    if tagged is None or not tag_differs(track):
        return track
    if found.bpm is None or not same_pulse(found.bpm, tagged):
        unsure = replace(found, confidence=0.0, grid_confidence=0.0, downbeat_confidence=0.0)
        return track._replace(analysis=replace(unsure, bpm=tagged, segments=(), reason=None))
    return track._replace(analysis=in_octave_of(found, tagged))
