"""From activations and a tempo to beats: rigid wherever that holds, else one by one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analyzer.neural.inputs import ACTIVATION_RATE
from analyzer.neural.phases import PhaseRun, phase_runs
from analyzer.neural.timing import Timing
from analyzer.rhythm.beatgrid import first_beat_from
from analyzer.rhythm.dsp import Floats, autocorrelation
from analyzer.rhythm.fit import fit_tempo, snap
from analyzer.rhythm.tracking import RIGID_SECONDS, track_beats, wander

# An activation below this speaks neither for a beat nor against one.
_FAINT = 0.05
_REFIT_WITHIN = 0.002
# The tracker keeps a table for every frame, so a long mix is taken in pieces.
_TRACKED_AT_ONCE_SECONDS = 600


class Stretch(NamedTuple):
    beats: Floats  # seconds
    bpm: float
    rigid: bool


def lay_beats(
    beat: Floats, timing: Timing, start: float, end: float, bpm: float, *, drifts: bool
) -> list[Stretch]:
    """The beats from `start` to `end`, where the tempo is `bpm` or drifts around it."""
    runs = phase_runs(beat, timing, start, end, bpm)
    if len(runs) > 1 and (steady := [run[:2] for run in runs if run.beat is not None]):
        refitted = refit(timing, steady, bpm)
        if refitted != bpm:
            bpm, runs = refitted, phase_runs(beat, timing, start, end, refitted)

    joined: list[PhaseRun] = []
    for run in runs:
        if drifts or wander(timing.between(run.start, run.end), timing.rate, bpm) > RIGID_SECONDS:
            run = run._replace(beat=None)
        if joined and run.beat is joined[-1].beat is None:
            run = run._replace(start=joined.pop().start)
        while run.beat is None and run.end - run.start > 2 * _TRACKED_AT_ONCE_SECONDS:
            joined.append(run._replace(end=run.start + _TRACKED_AT_ONCE_SECONDS))
            run = run._replace(start=joined[-1].end)
        joined.append(run)
    stretches = (_stretch(beat, run, bpm) for run in joined)
    return [part._replace(beats=timing.on_the_attack(part.beats)) for part in stretches]


def refit(timing: Timing, spans: Sequence[tuple[float, float]], bpm: float) -> float:
    """The tempo from repeats within each span, since those across an edit are off."""
    parts = [timing.between(*span) for span in spans]
    similarity = np.zeros(max(map(len, parts)))
    for part in parts:
        similarity[: len(part)] += autocorrelation(part)
    fit = fit_tempo(similarity / (similarity[0] + 1e-9), timing.rate, bpm, within=_REFIT_WITHIN)
    return snap(fit, len(similarity) / timing.rate)


def _stretch(beat: Floats, run: PhaseRun, bpm: float) -> Stretch:
    if run.beat is not None:
        return Stretch(run._replace(start=run.start - 30 / bpm).beats(bpm), bpm, rigid=True)
    # With some more on both sides, so that no beat is cut in two.
    first, stop = (max(0, round(time * ACTIVATION_RATE)) for time in (run.start - 1, run.end + 1))
    gains = np.log1p(beat[first:stop] / _FAINT)
    beats = first / ACTIVATION_RATE + track_beats(gains, ACTIVATION_RATE, bpm)
    return Stretch(beats[(beats > run.start - 30 / bpm) & (beats < run.end)], bpm, rigid=False)


def trimmed(stretches: Sequence[Stretch], start: float) -> list[Stretch]:
    """From the first beat that sounds, and with no beat twice where two stretches meet."""
    kept: list[Stretch] = []
    for stretch in stretches:
        beats, half = stretch.beats, 30 / stretch.bpm
        if kept:
            beats = beats[beats > kept[-1].beats[-1] + half]
        elif len(beats):
            beats = np.maximum(
                beats[beats > first_beat_from(start, beats[0], stretch.bpm) - half], 0
            )
        if len(beats) > 1:
            kept.append(stretch._replace(beats=beats))
    return kept
