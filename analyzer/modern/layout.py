"""From sections to grid segments: rigid where the music is, else along its tracked beats."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analyzer.modern.bars import Downbeat, find_downbeat
from analyzer.modern.features import Features
from analyzer.modern.grid import FLUX_DELAY_SECONDS, beat_likeness, sound_span, sweep_phase
from analyzer.modern.stages import Stages
from analyzer.modern.steady import ModernEstimate
from analyzer.modern.tracking import follow_tempo, straighten, track_beats, wander
from analyzer.rhythm.beatgrid import BEATS_PER_BAR, Segment, first_beat_from
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.metre import centred, even_out
from analyzer.rhythm.ratios import nearest_octave
from analyzer.rhythm.sections import Section, octave_beside
from analyzer.rhythm.spectrum import FRAME_RATE

# Sequenced music strays less than this from its grid.
_RIGID_SECONDS = 0.006
# A ramp is found as a staircase, whose short steps each stray only this much.
_STEP_SECONDS = 0.004
# Drifting sections are tracked as one while their tempi stay within this ratio.
_WIDEST_DRIFT = 1.2


class Grid(NamedTuple):
    segments: tuple[Segment, ...]
    phase_scores: Floats
    wander: float
    tracked_beats: Floats | None  # None where the rigid grid held
    downbeat: Downbeat


class _Stretch(NamedTuple):
    first: int
    stop: int
    bpms: list[float]
    wander: float


def lay_grids(
    features: Features,
    onsets: Floats,
    sections: Sequence[Section[ModernEstimate]],
    headline_bpm: float,
    stages: Stages,
) -> tuple[Grid, ...]:
    """One grid for each steady section, and one for each run of sections that drift."""
    stretches: list[_Stretch] = []
    for section in sections:
        first, stop = round(section.start * FRAME_RATE), round(section.end * FRAME_RATE)
        bpm = octave_beside(section.bpm, headline_bpm)
        stretch = _Stretch(first, stop, [bpm], wander(onsets[first:stop], bpm))
        if stretches and (joined := _join(stretches[-1], stretch, headline_bpm)):
            stretches[-1] = joined
        else:
            stretches.append(stretch)
    return tuple(_lay_grid(features, onsets, stretch, stages) for stretch in stretches)


def _join(before: _Stretch, after: _Stretch, headline_bpm: float) -> _Stretch | None:
    """The two as one stretch in one octave, if the second is more of the same drift."""
    strays = max(before.wander, after.wander)
    bpms = [*before.bpms, nearest_octave(after.bpms[0], before.bpms[-1])]
    if strays <= _STEP_SECONDS or max(bpms) / min(bpms) > _WIDEST_DRIFT:
        return None
    factor = headline_bpm / bpms[-1] if after.bpms[0] == headline_bpm else 1
    return _Stretch(before.first, after.stop, [bpm * factor for bpm in bpms], strays)


def _lay_grid(features: Features, onsets: Floats, stretch: _Stretch, stages: Stages) -> Grid:
    part, onsets = (
        features.between(stretch.first, stretch.stop),
        onsets[stretch.first : stretch.stop],
    )
    offset, bpm = stretch.first / FRAME_RATE, (min(stretch.bpms) + max(stretch.bpms)) / 2
    sound_start, sound_end = sound_span(part.energy)
    beat, phase_scores = sweep_phase(part, bpm, on_kick=stages.kick_phase)
    start = first_beat_from(sound_start, beat, bpm)
    beats: Floats = np.arange(start, sound_end, 60 / bpm)
    pieces, tracked = [(0, start, bpm)], None

    if stretch.wander > _RIGID_SECONDS or len(stretch.bpms) > 1:
        kicks = centred(even_out(beat_likeness(part.attack) ** (2 / 3), FRAME_RATE), FRAME_RATE)
        periods = follow_tempo(onsets, bpm).periods
        found = track_beats(onsets / 2 + kicks, periods) - FLUX_DELAY_SECONDS
        found = np.maximum(found[(found > sound_start - 0.05) & (found < sound_end)], 0)
        if len(found) > 2 and len(drifting := straighten(found)) > 1:
            beats, pieces, tracked = found, drifting, found + offset

    downbeat = find_downbeat(part, beats)
    segments = tuple(
        Segment(offset + time, tempo, (number - downbeat.beat) % BEATS_PER_BAR + 1)
        for number, time, tempo in pieces
    )
    return Grid(segments, phase_scores, stretch.wander, tracked, downbeat)
