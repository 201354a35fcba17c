"""Laying a steady grid of a given tempo where its beats fit the sound best."""

import numpy as np

from analyzer.grid.beatgrid import Segment
from analyzer.grid.evidence import BeatEvidence
from analyzer.rhythm.dsp import Floats, sample
from analyzer.rhythm.sections import TempoSpan

# The fit of a beat is its activation plus this much for an attack of the usual strength.
_ATTACK_WEIGHT = 0.3
_PHASE_STEP_SECONDS = 0.005
# Of a longer span, only some of the beats are tried.
_MAX_BEATS = 1000


class SoundFit:
    """How well beats at given times lie on the sound."""

    def __init__(self, evidence: BeatEvidence) -> None:
        self._evidence = evidence
        self._usual_attack = float(np.quantile(evidence.onsets.attack, 0.98)) + 1e-12

    def at(self, times: Floats) -> Floats:
        onsets = self._evidence.onsets
        attacks = sample(onsets.attack, (times + onsets.delay) * onsets.rate) / self._usual_attack
        fit: Floats = self._evidence.activation_at(times) + _ATTACK_WEIGHT * np.minimum(attacks, 2)
        return fit

    def steady_segment(self, span: TempoSpan, beat: float, within_beats: float) -> Segment:
        """At the span's tempo, with a beat no further than `within_beats` from the time `beat`."""
        period = 60 / span.bpm
        numbers = np.arange(np.ceil((span.start - beat) / period), (span.end - beat) / period)
        beats = beat + period * numbers[:: len(numbers) // _MAX_BEATS + 1]
        reach = within_beats * period
        shifts = np.arange(-reach, reach, _PHASE_STEP_SECONDS)
        totals = self.at(beats + shifts[:, None]).sum(axis=1)
        shift = float(shifts[totals.argmax()]) if totals.any() else 0.0
        shift += self._evidence.onsets.shift_to_attacks(beats + shift)
        return Segment(beat + shift, span.bpm)
