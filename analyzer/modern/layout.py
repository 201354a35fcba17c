"""The modern engine's grid for one section: rigid where the music is, else tracked.

Its evidence for downbeats is low-band accents and spectral change.
"""

from functools import partial
from math import erf
from typing import NamedTuple

import numpy as np

from analyzer.grid.beatgrid import BEATS_PER_BAR, Segment
from analyzer.grid.evidence import BeatEvidence
from analyzer.grid.layout import lay_grid, steady_grid
from analyzer.grid.settling import IN_STEP_SECONDS
from analyzer.rhythm.dsp import Floats, fold, moving_mean, phase_of_peak, sample
from analyzer.rhythm.features import HIGH, LOW, MID, Features, spectral_change
from analyzer.rhythm.metre import centred, even_out
from analyzer.rhythm.onsets import OnsetCurves
from analyzer.rhythm.pulse import music_span
from analyzer.rhythm.sections import TempoSpan
from analyzer.rhythm.spectrum import FRAME_RATE

# Sequenced music wanders less than this from its grid.
_RIGID_SECONDS = 0.006
# How often a rigid grid is on the beat throughout, where the tempo is sure.
_RIGID_CHANCE = 0.93
# The same for a grid that follows the tracker.
_TRACKED_CHANCE = 0.7
# An onset this many standard deviations high counts as a sure beat.
_SURE_DEVIATIONS = 5
# The bar count's margin, times √bars, at which a downbeat is trusted.
_SURE_MARGIN = 3.0

_ACCENT_WEIGHT = 0.7
_LEAST_BEATS_FOR_CUES = 13

_WANDER_WINDOW_SECONDS = 4
# A window is folded onto so many points of one beat.
_CYCLE_POINTS = 64
# Its match with the others is tried at so many shifts, which is finer than those points.
_SHIFTS = 256

# A kick's body follows its click by up to this many frames.
_KICK_BODY_FRAMES = 4
# The share of the high band's attack that a hat is taken to spill into the mid band.
_HAT_SPILL = 0.5


class SectionGrid(NamedTuple):
    segments: tuple[Segment, ...]
    wander: float  # seconds
    downbeat_confidence: float

    @property
    def confidence(self) -> float:
        """The chance that it is on the beat throughout, given a right tempo."""
        is_rigid = len(self.segments) == 1 and self.wander <= _RIGID_SECONDS
        return _RIGID_CHANCE if is_rigid else _TRACKED_CHANCE


def lay_section(features: Features, onsets: OnsetCurves, span: TempoSpan) -> SectionGrid:
    """The beats and bars of one section, whose tempo is known."""
    first, stop = round(span.start * FRAME_RATE), round(span.end * FRAME_RATE)
    features, onsets = features.between(first, stop), onsets.between(first, stop)
    own_span = TempoSpan(0.0, span.end - span.start, span.bpm)
    sound = music_span(features.energy, FRAME_RATE)
    cues = partial(downbeat_cues, features)
    evidence = BeatEvidence(onsets.envelope, FRAME_RATE, cues, onsets, sound, (BEATS_PER_BAR,))

    wander, slip = steadiness(onsets.envelope, FRAME_RATE, span.bpm)
    layout = None
    if wander > _RIGID_SECONDS or slip > IN_STEP_SECONDS:
        layout = lay_grid(evidence._replace(activation=_activation(features, onsets)), [own_span])
    # For one segment, the sweep over the whole section gives a better phase than the tracker.
    if layout is None or len(layout.grid.segments) == 1:
        layout = steady_grid(evidence, own_span, sweep_phase(features, span.bpm) - onsets.delay)

    margin = min(count.margin * (count.length / count.size) ** 0.5 for count in layout.counts)
    segments = layout.grid.shifted(first / FRAME_RATE).segments
    return SectionGrid(segments, wander, 0.99 * erf(margin / _SURE_MARGIN))


def _activation(features: Features, onsets: OnsetCurves) -> Floats:
    """From 0 to 1, and highest at onsets that sound like a kick."""
    # The likeness grows as the amplitude to the power 1.5, which this undoes.
    kicks = centred(even_out(beat_likeness(features.attack) ** (2 / 3), FRAME_RATE), FRAME_RATE)
    curve = moving_mean(onsets.envelope / 2 + kicks, 1)
    return np.asarray(np.clip(curve / (_SURE_DEVIATIONS * curve.std() + 1e-20), 0, 1))


def downbeat_cues(features: Features, beats: Floats) -> Floats:
    """For each of the `beats`, how much it stands out as a downbeat does."""
    if len(beats) < _LEAST_BEATS_FOR_CUES:
        return np.zeros(len(beats))
    cues = _relative(spectral_change(features.spectra, beats))
    cues += _ACCENT_WEIGHT * _relative(_low_accent(features, beats))
    return np.append(cues, cues.mean())


def _low_accent(features: Features, beats: Floats) -> Floats:
    frames = np.rint(beats[:-1] * FRAME_RATE).astype(np.intp)[:, None] + np.arange(-1, 6)
    accent: Floats = features.attack[LOW].take(frames, mode="clip").sum(axis=1)
    return accent


def _relative(cue: Floats) -> Floats:
    scaled: Floats = cue / (cue.mean() + 1e-20)
    return scaled


def beat_likeness(attack: Floats) -> Floats:
    """From (3, places) attacks, how much each place sounds like a beat. The ends join.

    A kick rises in the low and the mid band at once. Off-beat hats lack the first and off-beat
    bass the second, so a product keeps the grid off both.
    """
    delays = range(_KICK_BODY_FRAMES + 1)
    body = sum(np.roll(attack[LOW], -delay) for delay in delays) / len(delays)
    click = np.maximum(attack[MID] - _HAT_SPILL * attack[HIGH], 0.1 * attack[MID])
    likeness: Floats = np.sqrt(body) * click
    return likeness


def sweep_phase(features: Features, bpm: float) -> float:
    """When the attack of some beat near the start peaks."""
    period = 60 * FRAME_RATE / bpm
    attack = np.array([fold(band, period) for band in features.attack])
    sharp = attack[MID] + attack[HIGH]
    # At a slow tempo kicks fall between the beats too, but snares and chords stay on them.
    upper_flux = fold(features.flux[MID] + features.flux[HIGH], period)
    scores = beat_likeness(attack) * (upper_flux - upper_flux.min())
    # The score says which hit is the beat; the upper bands say best when that hit begins.
    near = (int(scores.argmax()) + np.arange(-1, 2)) % len(scores)
    return phase_of_peak(sharp, int(near[sharp[near].argmax()])) * 60 / bpm


def steadiness(onsets: Floats, rate: int, bpm: float) -> tuple[float, float]:
    """The seconds by which the playing leaves the best rigid grid: its wander and its slip.

    The wander is from one few seconds to the next, and the slip from the first third to the last.
    Each few seconds are folded onto one beat and shifted to match, so a breakdown has little say.
    """
    period = 60 * rate / bpm
    beats = max(2, round(_WANDER_WINDOW_SECONDS * bpm / 60))
    windows = int(len(onsets) / period / beats)
    if windows < 2:
        return 0.0, 0.0
    starts = np.arange(windows)[:, None] * beats + np.arange(_CYCLE_POINTS) / _CYCLE_POINTS
    cycles = np.sum([sample(onsets, (starts + beat) * period) for beat in range(beats)], axis=0)
    spectra = np.fft.rfft(cycles)
    shifts_in_beats = np.abs(np.fft.fftfreq(_SHIFTS))

    # Further than an eighth of a beat, a window's match is with the next sixteenth note.
    is_near = shifts_in_beats <= 1 / 8
    matches = np.fft.irfft(spectra * spectra.mean(axis=0).conj(), _SHIFTS)[:, is_near]
    best_shifts = shifts_in_beats[is_near][matches.argmax(axis=1)]
    wander = np.average(best_shifts, weights=np.maximum(matches.max(axis=1), 0) + 1e-20)

    third = max(1, windows // 3)
    opening, ending = spectra[:third].mean(axis=0), spectra[-third:].mean(axis=0)
    slip = shifts_in_beats[np.fft.irfft(ending * opening.conj(), _SHIFTS).argmax()]
    return float(wander) * 60 / bpm, float(slip) * 60 / bpm
