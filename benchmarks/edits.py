"""Cuts and insertions in a steady track, and whether the grid follows them."""

import random

import numpy as np

from analyzer import Analysis, analyze
from benchmarks.corpus import Label, read_audio

_WITHIN_BARS = 2
_TOLERANCE_SECONDS = 0.025


def edits_found(label: Label) -> dict[str, bool]:
    channels, rate = read_audio(label.path)
    unedited, dice, period = (
        analyze(channels, rate=rate),
        random.Random(label.path.stem),
        60 / label.bpm,
    )
    # How many beats are cut out; a negative count is played twice.
    edits = {
        "a cut of any length": dice.randrange(8) + dice.uniform(0.05, 0.95),
        "an insertion of any length": -dice.randrange(8) - dice.uniform(0.05, 0.95),
        "half a beat": dice.choice((0.5, -0.5)),
        "a whole beat": dice.choice((1, -1)),
    }
    found = {}
    for kind, beats in edits.items():
        at, cut = round(dice.uniform(0.2, 0.8) * channels.shape[1]), round(beats * period * rate)
        edited = analyze(np.hstack((channels[:, :at], channels[:, at + cut :])), rate=rate)
        reach = _WITHIN_BARS * 4 * max(period, 60 / (unedited.bpm or label.bpm))
        found[kind] = _follows(edited, unedited, at / rate, cut / rate, reach, bars=beats % 1 == 0)
    return found


def _follows(
    edited: Analysis, unedited: Analysis, at: float, cut: float, reach: float, *, bars: bool
) -> bool:
    """Whether there is a marker at the edit, and the beats elsewhere lie where they lay."""
    if all(abs(segment.start - at) > reach for segment in edited.segments[1:]):
        return False
    ours, theirs = (
        np.array([time for time, place in analysis.beats if place == 1 or not bars])
        for analysis in (edited, unedited)
    )
    ours = ours[np.abs(ours - at) > reach]
    apart = np.abs((ours + cut * (ours > at))[:, None] - theirs).min(axis=1)
    return bool(np.mean(apart < _TOLERANCE_SECONDS) >= 0.95)
