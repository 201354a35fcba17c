"""Fitting a grid that is roughly right to the sound, around one place in the track.

1. Try a steady grid for the whole track, for the segment at that place, and for the passage there
   that is off the grid. For that passage, also try following the beats one by one, as in a ramp.
2. Keep the one whose beats lie best on the sound. Each marker costs a little, so that a wrong tempo
   is mended as a whole and not in patches.
"""

from collections.abc import Iterator

import numpy as np

from analyzer.grid import edits
from analyzer.grid.beatgrid import Segment, beats_of
from analyzer.grid.drift import passage_off_the_grid
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.lines import fit_lines
from analyzer.grid.phase import SoundFit
from analyzer.grid.tracking import track_beats
from analyzer.rhythm.dsp import Floats, autocorrelation
from analyzer.rhythm.fit import fit_tempo, snap
from analyzer.rhythm.sections import TempoSpan
from stripebpm.corrections.record import Correction
from stripes.errors import InvalidValueError

# How far off a rough tempo may be, as a share of it.
_TEMPO_WITHIN = 0.01
# How far off a phase that the user has set may be, in beats. The off-beat stays out of reach.
_USERS_PHASE_WITHIN = 0.35
# In sure beats. A needless marker must cost more than the noise in a passage's fit.
_MARKER_COST = 1.5
# Tracked beats are a ramp if their tempo varies by more than this share.
_RAMP_SPREAD = 0.03
_MIN_SECONDS = 1


def fitted_to_sound(
    grid: Correction,
    evidence: BeatEvidence,
    seconds: float,
    duration: float,
    *,
    phase_is_users: bool,
    one_segment: bool = False,
) -> Correction:
    """`grid` fitted at the time `seconds`. With `one_segment`, no other segment changes."""
    if duration < _MIN_SECONDS or not evidence.onsets.attack.any():
        raise InvalidValueError("there is too little sound to fit to")
    index = edits.segment_at(grid.segments, seconds)
    rough = grid.segments[index]
    segment_span = edits.span_of_segment(grid.segments, index)
    spans, passage = [segment_span], None
    if not one_segment:
        passage = passage_off_the_grid(evidence, _times(grid, duration), seconds)
        spans = [(0.0, np.inf), segment_span, *([passage] if passage else [])]

    fit = SoundFit(evidence)
    phase_within = _USERS_PHASE_WITHIN if phase_is_users else 0.5
    beat = edits.beat_near(grid.segments, seconds).time
    candidates = []
    for start, end in dict.fromkeys(spans):
        span = TempoSpan(start, min(end, duration), rough.bpm)
        for bpm in dict.fromkeys((rough.bpm, grid.bpm, _tempo_of(evidence, span))):
            # Only a later passage may go back to the track's tempo from quite another one.
            if abs(bpm / rough.bpm - 1) <= _TEMPO_WITHIN or span.start > 0:
                steady = fit.steady_segment(span._replace(bpm=bpm), beat, phase_within)
                candidates.append(edits.with_passage(grid, (start, end), [steady], duration))
        if (start, end) == passage and (ramp := list(_ramp(evidence, span))):
            candidates.append(edits.with_passage(grid, passage, ramp, duration))

    def merit(candidate: Correction) -> float:
        total = fit.at(_times(candidate, duration)).sum() * grid.bpm / candidate.bpm
        return float(total) - _MARKER_COST * len(candidate.segments)

    return max(candidates, key=merit)


def _times(grid: Correction, duration: float) -> Floats:
    return np.array([beat.time for beat in beats_of(grid.segments, duration)])


def _tempo_of(evidence: BeatEvidence, span: TempoSpan) -> float:
    onsets = evidence.onsets
    envelope = onsets.envelope[round(span.start * onsets.rate) : round(span.end * onsets.rate)]
    if not envelope.any():
        return span.bpm
    similarity = autocorrelation(envelope)
    fit = fit_tempo(similarity / similarity[0], onsets.rate, span.bpm, within=_TEMPO_WITHIN)
    return snap(fit, span.end - span.start)


def _ramp(evidence: BeatEvidence, span: TempoSpan) -> Iterator[Segment]:
    """Segments along the tracked beats, or none if those keep to one tempo."""
    beats = track_beats(evidence, [span])
    lines, _ = fit_lines(beats, evidence, span.bpm)
    bpms = [line.bpm for line in lines]
    if bpms and max(bpms) / min(bpms) - 1 > _RAMP_SPREAD:
        shift = evidence.onsets.shift_to_attacks(beats)
        yield from (Segment(line.start + shift, line.bpm) for line in lines)
