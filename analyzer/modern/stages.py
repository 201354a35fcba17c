"""Switches for the modern engine's stages, so that the worth of each can be measured."""

from typing import NamedTuple


class Stages(NamedTuple):
    energy_onsets: bool = True
    band_weights: bool = True
    intervals: bool = True
    comb: bool = True
    autocorrelation: bool = True
    prior: bool = True
    consensus: bool = True
    relatives: bool = True
    alignment: bool = True
    range_bonus: bool = True
    drum_heuristic: bool = True
    fit: bool = True
    snap: bool = True
    kick_phase: bool = True
    tracking: bool = True
    rejection: bool = True


ALL_STAGES = Stages()
