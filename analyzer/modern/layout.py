"""From a section to grid segments: rigid where the music is, else along its tracked beats."""

from typing import NamedTuple

import numpy as np

from analyzer.modern.bars import Downbeat, find_downbeat
from analyzer.modern.features import Features
from analyzer.modern.grid import FLUX_DELAY_SECONDS, beat_likeness, sweep_phase
from analyzer.modern.stages import Stages
from analyzer.modern.steady import ModernEstimate
from analyzer.rhythm.beatgrid import BEATS_PER_BAR, Segment, first_beat_from
from analyzer.rhythm.dsp import Floats, moving_mean
from analyzer.rhythm.metre import centred, even_out
from analyzer.rhythm.pulse import sound_span
from analyzer.rhythm.sections import Section
from analyzer.rhythm.spectrum import FRAME_RATE
from analyzer.rhythm.tracking import RIGID_SECONDS, straighten, track_beats, wander

# How often each kind of grid is on the beat throughout, where the tempo is sure.
_RIGID_CHANCE, _TRACKED_CHANCE = 0.93, 0.7
# Onsets mark much beside the beats, so each deviation of theirs gains the tracker only this.
_GAIN_PER_DEVIATION = 0.5


class Grid(NamedTuple):
    segments: tuple[Segment, ...]
    wander: float  # seconds
    downbeat: Downbeat

    @property
    def rigid(self) -> bool:
        return len(self.segments) == 1

    @property
    def confidence(self) -> float:
        return _RIGID_CHANCE if self.wander <= RIGID_SECONDS else _TRACKED_CHANCE


def lay_grid(
    features: Features, onsets: Floats, section: Section[ModernEstimate], bpm: float, stages: Stages
) -> Grid:
    first, stop = round(section.start * FRAME_RATE), round(section.end * FRAME_RATE)
    features, onsets = features.between(first, stop), onsets[first:stop]
    sound_start, sound_end = sound_span(features.energy, FRAME_RATE)
    start = first_beat_from(sound_start, sweep_phase(features, bpm, on_kick=stages.kick_phase), bpm)
    beats: Floats = np.arange(start, sound_end, 60 / bpm)
    pieces = [(0, start, bpm)]

    strays = wander(onsets, FRAME_RATE, bpm)
    if stages.tracking and strays > RIGID_SECONDS:
        found = _tracked_beats(features, onsets, bpm)
        found = np.maximum(found[(found > sound_start - 0.05) & (found < sound_end)], 0)
        if len(found) > 2 and len(drifting := straighten(found)) > 1:
            beats, pieces = found, drifting

    downbeat = find_downbeat(features, beats)
    segments = tuple(
        Segment(first / FRAME_RATE + time, tempo, (number - downbeat.beat) % BEATS_PER_BAR + 1)
        for number, time, tempo in pieces
    )
    return Grid(segments, strays, downbeat)


def _tracked_beats(features: Features, onsets: Floats, bpm: float) -> Floats:
    kicks = centred(even_out(beat_likeness(features.attack) ** (2 / 3), FRAME_RATE), FRAME_RATE)
    curve = onsets / 2 + kicks
    curve = moving_mean(curve, 1) + curve / 3
    gains = curve * (_GAIN_PER_DEVIATION / (curve.std() + 1e-20))
    return track_beats(gains, FRAME_RATE, bpm) - FLUX_DELAY_SECONDS
