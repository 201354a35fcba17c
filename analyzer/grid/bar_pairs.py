"""Which of two bars leads. Halving a grid joins them into one, which starts with that bar.

Parts and chords change at the start of a leading bar more often than within the pair. And where
the pair is really one slow bar, the network hears a clearer downbeat at its start.
"""

from math import sqrt

import numpy as np

from analyzer.grid.beatgrid import BeatGrid
from analyzer.grid.evidence import BeatEvidence
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.features import spectral_change

# A lead is in standard errors. The network's counts this much beside that of the sound's change.
_NETWORK_WEIGHT = 0.5
# Three songs in four open with a leading bar.
_FIRST_BAR_LEAD = 0.5
# Under this, either bar may be the one.
_LEAST_LEAD = 0.25
# Fewer bars show no pattern.
_LEAST_BARS = 6


def leading_bars(grid: BeatGrid, evidence: BeatEvidence, spectra: Floats) -> tuple[float, ...]:
    """For each segment, when its first leading bar starts. Empty if the sound does not tell.

    `spectra` are those of the track's `Features`.
    """
    beats = grid.beats(evidence.sound_span[1])
    downbeats = np.flatnonzero(beats.places == 1)
    if not len(downbeats):
        return ()
    times, odds = beats.times[downbeats], evidence.downbeat_odds(beats.times)[downbeats]
    # After a bar of another length, the pairs may start anew.
    bar_lengths = np.diff(downbeats)
    restarts = np.flatnonzero(bar_lengths[1:] != bar_lengths[:-1]) + 1
    groups = np.split(np.arange(len(downbeats)), restarts)
    leads = [_lead_of_first_bar(times[bars], odds[bars], spectra) for bars in groups]

    longest = max(range(len(groups)), key=lambda index: len(groups[index]))
    if abs(leads[longest]) < _LEAST_LEAD:
        return ()
    leading = np.concatenate(
        [times[bars[0 if lead > 0 else 1 :: 2]] for bars, lead in zip(groups, leads, strict=True)]
    )
    firsts = leading.searchsorted([segment.start - 1e-6 for segment in grid.segments])
    return tuple(leading[np.unique(firsts[firsts < len(leading)])].tolist())


def _lead_of_first_bar(downbeats: Floats, odds: Floats, spectra: Floats) -> float:
    """Positive if the first, third and fifth of these bars lead, and negative if the others do."""
    if len(downbeats) < _LEAST_BARS:
        return _FIRST_BAR_LEAD
    change = np.sqrt(spectral_change(spectra, downbeats))
    return _FIRST_BAR_LEAD + _alternation(change) + _NETWORK_WEIGHT * _alternation(odds)


def _alternation(by_bar: Floats) -> float:
    """By how many standard errors the first, third and fifth value lie above their neighbours."""
    steps_down = -np.diff(by_bar)
    steps_down[1::2] *= -1
    return float(steps_down.mean() / (steps_down.std() + 1e-6)) * sqrt(len(steps_down) / 2)
