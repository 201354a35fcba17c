"""Files that are cut to whole bars, whose length gives their tempo.

1. Take the activations of the file played round and round.
2. Of the tempi at which whole bars fill the file, take the one that scores best.
3. It is a loop if its beats, counted from 0 s, stay on the beats that are heard.
4. A file that is too short to have a tempo in any other way gets a looser check as well, which
   allows any phase and more drift. Its tempo is then doubtful.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from analyzer.neural.activations import Activations, NetworkOutput
from analyzer.neural.network import ACTIVATION_RATE
from analyzer.neural.tempo import FASTEST, SLOWEST, NeuralEstimate, estimate_tempo
from analyzer.rhythm import pulse
from analyzer.rhythm.dsp import Floats, local_maxima, moving_mean, sample

# Nearly all loops are 1, 2, 4, 8 or 16 bars of four, so any other length has its score cut to this.
_ODD_LENGTH_SHARE = 0.6
# The mean activation that its beats must have.
_MIN_ACTIVATION = 0.3
# Its beats may drift against those heard by this much, divided by √beats.
_DRIFT_SECONDS = 0.07
# A rough cut or an encoder's silence makes every beat seem this much longer or shorter.
_ROUGH_DRIFT_SECONDS_PER_BEAT = 0.01
_OFFSETS_SECONDS = np.linspace(-0.07, 0.07, 29)
# A one-shot has fewer attacks than this.
_MIN_ATTACKS = 3
# An attack counts from this share of the strongest one.
_ATTACK_SHARE = 0.1
# The BPM is rounded to so many decimals if that changes the loop's length by less than this.
_SLACK_SECONDS_BY_DECIMALS = {0: 0.006, 1: 0.001}


class Loop(NamedTuple):
    bpm: float
    metres: tuple[int, ...]  # the sizes of bar that divide its beats
    activations: Activations
    estimate: NeuralEstimate
    is_clear: bool  # False if it passed only the looser check


def find_loop(output: NetworkOutput, energy: Floats) -> Loop | None:
    """The loop that a short file is, if whole bars fill it; else None."""
    if output.looped is None or _count_attacks(energy) < _MIN_ATTACKS:
        return None
    seconds, estimate = output.seconds, estimate_tempo(output.looped.beat)
    scores = {}
    for count in range(max(3, round(SLOWEST * seconds / 60)), int(FASTEST * seconds / 60) + 1):
        if count % 4 == 0 or count % 3 == 0:
            is_power_of_two = count.bit_count() == 1
            share = 1 if is_power_of_two else _ODD_LENGTH_SHARE
            scores[count] = share * estimate.score_at(60 * count / seconds)
    if not scores:
        return None
    count = max(scores, key=lambda count: scores[count])
    bpm = 60 * count / seconds
    # Beat 1 is tested at the file's end, where the network has heard what leads up to it.
    activation, times = output.looped.beat, np.arange(1, count + 1) * seconds / count
    is_clear = _stays_on_the_beat(activation, times, _DRIFT_SECONDS / sqrt(count))
    is_rough_loop = seconds < pulse.MIN_SECONDS and _stays_on_the_beat(
        activation, _at_the_heard_phase(activation, times), _ROUGH_DRIFT_SECONDS_PER_BEAT * count
    )
    if not is_clear and not is_rough_loop:
        return None
    metres = tuple(size for size in (4, 3) if count % size == 0)
    return Loop(_rounded(bpm, seconds), metres, output.looped, estimate, is_clear)


def _stays_on_the_beat(activation: Floats, times: Floats, most_drift: float) -> bool:
    """Whether beats are heard at these `times`, the last of which is at the loop's seam."""
    if sample(activation, times * ACTIVATION_RATE).mean() < _MIN_ACTIVATION:
        return False
    # The beat at the seam says nothing of drift, as it may be a sound from either end.
    around = sample(activation, (times[:-1, None] + _OFFSETS_SECONDS) * ACTIVATION_RATE)
    offsets, heights = _OFFSETS_SECONDS[around.argmax(axis=1)], around.max(axis=1)
    drift_per_beat = np.polyfit(np.arange(len(offsets)), offsets, 1, w=heights + 0.01)[0]
    return bool(abs(drift_per_beat * len(times)) <= most_drift)


def _at_the_heard_phase(activation: Floats, times: Floats) -> Floats:
    shifted = times + np.linspace(-0.5, 0.5, 25)[:, None] * (times[1] - times[0])
    return np.asarray(shifted[sample(activation, shifted * ACTIVATION_RATE).mean(axis=1).argmax()])


def _rounded(bpm: float, seconds: float) -> float:
    for decimals, slack in _SLACK_SECONDS_BY_DECIMALS.items():
        if abs(round(bpm, decimals) / bpm - 1) * seconds < slack:
            return round(bpm, decimals)
    return bpm


def _count_attacks(energy: Floats) -> int:
    # Silence is put in front, so that a sound at the very start rises too.
    level = np.pad(np.sqrt(moving_mean(energy, 2)), (6, 0))
    rise = moving_mean(level[5:] - level[:-5], 2)
    return int(np.count_nonzero(rise[local_maxima(rise)] > _ATTACK_SHARE * rise.max()))
