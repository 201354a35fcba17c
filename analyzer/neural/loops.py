"""Files that are cut to whole bars, whose length gives their tempo."""

from math import sqrt

import numpy as np

from analyzer.neural.bars import best_count, downbeat_odds
from analyzer.neural.confidence import weigh_grid
from analyzer.neural.grid import BeatGrid
from analyzer.neural.inputs import ACTIVATION_RATE
from analyzer.neural.listener import Hearing
from analyzer.neural.network import BEAT
from analyzer.neural.tempo import FASTEST, SLOWEST, NeuralEstimate, estimate_tempo
from analyzer.rhythm.beatgrid import Segment
from analyzer.rhythm.dsp import Floats, local_maxima, moving_mean, sample

# The whole-bar tempo must have this share of the best tempo's score,
_LEAST_SHARE = 0.6
# its beats from 0 s on this mean activation,
_LEAST_ACTIVATION = 0.3
# and they may drift against those heard by this much over the root of their number.
_DRIFT_SECONDS = 0.07
_NEAR_SECONDS = np.linspace(-0.07, 0.07, 29)
# A one-shot has fewer attacks than this, of at least this share of its first.
_LEAST_ATTACKS, _ATTACK_SHARE = 3, 0.1
# A length in whole samples can miss a round tempo by this much.
_ROUNDING_SECONDS = 0.001


def find_loop(hearing: Hearing) -> tuple[BeatGrid, NeuralEstimate] | None:
    if hearing.looped is None or _attacks(hearing.energy) < _LEAST_ATTACKS:
        return None
    beat, seconds = hearing.looped[:, BEAT], hearing.seconds
    estimate = estimate_tempo(beat)
    counts = range(max(3, round(SLOWEST * seconds / 60)), int(FASTEST * seconds / 60) + 1)
    whole_bars = (count for count in counts if count % 4 == 0 or count % 3 == 0)
    count = max(whole_bars, key=lambda count: estimate.score_at(60 * count / seconds), default=0)
    bpm = 60 * count / seconds
    if not count or estimate.score_at(bpm) < _LEAST_SHARE * estimate.strength:
        return None

    beats = np.arange(count) * 60 / bpm
    # The first beat is heard where the loop comes round, with what leads up to it.
    near = sample(beat, (np.append(seconds, beats[1:])[:, None] + _NEAR_SECONDS) * ACTIVATION_RATE)
    # It says nothing of drift, though, as the seam may hold a beat from either end.
    offsets, heights = _NEAR_SECONDS[near[1:].argmax(axis=1)], near[1:].max(axis=1)
    drift = count * np.polyfit(np.arange(1, count), offsets, 1, w=heights + 0.01)[0]
    on_grid = near[:, len(_NEAR_SECONDS) // 2].mean()
    if on_grid < _LEAST_ACTIVATION or abs(drift) > _DRIFT_SECONDS / sqrt(count):
        return None
    rounds = np.arange(0, len(beat) / ACTIVATION_RATE, 60 / bpm)
    bars = best_count(downbeat_odds(hearing.looped, rounds))
    if count % bars.size:
        return None
    if abs(round(bpm, 1) / bpm - 1) * seconds < _ROUNDING_SECONDS:
        bpm = round(bpm, 1)
    # A loop starts its bar; a network that hears otherwise only casts doubt on that.
    evidence = weigh_grid(
        beat, [rounds], [bars if bars.first_place == 1 else bars._replace(lead=0)]
    )
    return BeatGrid(bpm, (Segment(0.0, bpm, 1, bars.size),), evidence), estimate


def _attacks(energy: Floats) -> int:
    level = np.pad(np.sqrt(moving_mean(energy, 2)), (6, 0))
    rise = moving_mean(level[5:] - level[:-5], 2)
    return int(np.count_nonzero(rise[local_maxima(rise)] > _ATTACK_SHARE * rise.max()))
