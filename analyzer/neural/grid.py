"""A whole track's grid from the activations: beats, bars, segments, and how far to trust them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analyzer.neural.bars import Bars, count_bars
from analyzer.neural.confidence import GridEvidence, weigh_grid
from analyzer.neural.listener import Hearing
from analyzer.neural.network import BEAT
from analyzer.neural.stretches import Stretch, lay_beats, trimmed
from analyzer.neural.timing import Timing
from analyzer.rhythm.beatgrid import Segment
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.pulse import sound_span
from analyzer.rhythm.ratios import same_pulse
from analyzer.rhythm.sections import EstimateT, Section, longest_held, octave_beside
from analyzer.rhythm.spectrum import FRAME_RATE
from analyzer.rhythm.tracking import straighten, wander

# Where a beat is longer or shorter than the next by this share, the bar count starts anew.
_BREAK = 0.06
# A drifting tempo is found as a staircase of sections, this near in tempo and straying this much.
_STEP, _STEP_SECONDS = 0.04, 0.004


class BeatGrid(NamedTuple):
    bpm: float  # the tempo that holds longest
    segments: tuple[Segment, ...]
    evidence: GridEvidence


def grid_of(
    hearing: Hearing, timing: Timing, sections: Sequence[Section[EstimateT]]
) -> BeatGrid | None:
    """None if there are too few beats for one."""
    beat = np.ascontiguousarray(hearing.activations[:, BEAT])
    sound_start, sound_end = sound_span(hearing.energy, FRAME_RATE)
    headline = longest_held(sections)
    bpm, stretches = headline.bpm, []
    for part, drifts in zip(sections, _steps_of_a_drift(sections, timing), strict=True):
        span = part.start, max(min(part.end, sound_end), part.start + 1)
        tempo = octave_beside(part.bpm, headline.bpm)
        stretches += lay_beats(beat, timing, *span, tempo, drifts=drifts)
        if part is headline:
            bpm = stretches[-1].bpm
    if not (stretches := trimmed(stretches, sound_start)):
        return None
    beats = np.concatenate([stretch.beats for stretch in stretches])
    runs = np.split(beats, _breaks(stretches))
    bars = [count for run in runs for count in count_bars(run, hearing, timing)]
    evidence = weigh_grid(beat, [stretch.beats for stretch in stretches], bars)
    return BeatGrid(bpm, _segments(stretches, bars), evidence)


def _steps_of_a_drift(sections: Sequence[Section[EstimateT]], timing: Timing) -> list[bool]:
    drifts = [False] * len(sections)
    for index, pair in enumerate(pairwise(sections)):
        strays = (wander(timing.between(x.start, x.end), timing.rate, x.bpm) for x in pair)
        if same_pulse(pair[0].bpm, pair[1].bpm, _STEP) and max(strays) > _STEP_SECONDS:
            drifts[index] = drifts[index + 1] = True
    return drifts


def _breaks(stretches: Sequence[Stretch]) -> list[int]:
    """The numbers of the beats that follow an edit or a change of tempo."""
    breaks, done = [], 0
    for before, after in pairwise(stretches):
        done += len(before.beats)
        lengths: Floats = np.diff([*before.beats[-2:], *after.beats[:2]])
        if np.ptp(lengths) > _BREAK * lengths.mean():
            breaks.append(done)
    return breaks


def _segments(stretches: Sequence[Stretch], bars: Sequence[Bars]) -> tuple[Segment, ...]:
    """A segment for each steady piece, and one more wherever the bar count starts anew."""
    places = np.concatenate([count.places for count in bars])
    sizes = np.concatenate([np.full(count.beats, count.size) for count in bars])
    restarts = np.cumsum([count.beats for count in bars[:-1]])
    segments, done = [], 0
    for beats, bpm, rigid in stretches:
        pieces = [(0, float(beats[0]), bpm)] if rigid else straighten(beats)
        numbers = restarts - done
        for (first, start, tempo), (stop, *_) in pairwise([*pieces, (len(beats), 0, 0)]):
            for number in (first, *numbers[(numbers > first) & (numbers < stop)].tolist()):
                place, size = int(places[done + number]), int(sizes[done + number])
                segments.append(Segment(start + (number - first) * 60 / tempo, tempo, place, size))
        done += len(beats)
    return tuple(segments)
