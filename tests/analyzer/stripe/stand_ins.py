"""For each stage of the default form, what takes its place when it is left out."""

from contextlib import ExitStack
from unittest.mock import patch

import numpy as np

from analyzer.stripe import bins, steps
from analyzer.stripe.bins import scan
from analyzer.stripe.steps import rises, significant_peaks


def _on_whole_slices(*args, uncorrected, **kwargs):
    return significant_peaks(*args, **kwargs)


def _never_narrowed(*args, **kwargs):
    return [visits[:1] for visits in scan(*args, **kwargs)]


def _all_beats_alike(division):
    beat = division.weights[: division.steps_per_beat]
    return division._replace(weights=np.tile(beat, 4))


STAND_INS = {
    "beats weighed by accent": [(steps, "accents", lambda stripe: np.ones(len(stripe)))],
    "rise over two slices": [(steps, "accents", lambda stripe: np.sqrt(rises(stripe)))],
    "root of the rise": [(steps, "accents", lambda stripe: rises(stripe, over_slices=2))],
    "histogram levelled": [(steps, "level_out", lambda histogram: histogram)],
    "double-bar correction": [(steps, "correct_double_bars", lambda histogram: histogram)],
    "peaks between slices": [(steps, "significant_peaks", _on_whole_slices)],
    "bins narrowed": [(bins, "scan", _never_narrowed)],
    "votes by height": [
        (bins, "_ballots", lambda peaks, mean: np.array([float(one.is_voter) for one in peaks]))
    ],
    "bars outweigh beats": [
        (bins, "_IN_TWOS", _all_beats_alike(bins._IN_TWOS)),
        (bins, "_IN_THREES", _all_beats_alike(bins._IN_THREES)),
    ],
    "votes in threes": [(bins, "_IN_THREES", bins._division((0.25, 0.25), prior=0))],
    "threes must win clearly": [(bins, "_IN_THREES", bins._division((0.25, 0.25)))],
}


def left_out(stage):
    patches = ExitStack()
    for module, name, stand_in in STAND_INS[stage]:
        patches.enter_context(patch.object(module, name, stand_in))
    return patches
