"""The modern engine: from features to tempo, grid and bars, with every intermediate value."""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from analyzer.modern import fusion
from analyzer.modern.fusion import Chunk, Evidence, Relative
from analyzer.modern.layout import SectionGrid, lay_section
from analyzer.modern.octave import FASTEST, LEVEL_LAGS, OctaveCandidate, rank_octaves
from analyzer.modern.onsets import Onsets, alignment, find_onsets
from analyzer.result import Alternative, EngineResult
from analyzer.rhythm import pulse
from analyzer.rhythm.dsp import Floats, moving_mean
from analyzer.rhythm.features import Features
from analyzer.rhythm.metre import Fit, even_out, fit_tempo, salience, self_similarity, snap
from analyzer.rhythm.onsets import OnsetCurves
from analyzer.rhythm.ratios import nearest_octave
from analyzer.rhythm.sections import (
    Section,
    Tempogram,
    find_sections,
    longest_held,
    tempo_spans,
    tempogram,
)
from analyzer.rhythm.spectrum import FRAME_RATE

# The pulse strength that noise and speech stay under.
_CHANCE_STRENGTH = 0.08
# Held notes keep their spectrum for this long; syllables and noise do not.
_HOLD_SPECTRA = 3
_HELD_NOTES = 0.27
_SNAP_ALIGNMENT = 0.95


class ModernEstimate(NamedTuple):
    """Times are from `first_frame`. The later fields are empty where the chain stopped early."""

    first_frame: int
    reason: str | None = None
    onsets: tuple[Onsets, ...] = ()  # low, mid, high, and from the energy envelope
    evidence: Evidence | None = None
    chunks: tuple[Chunk, ...] = ()
    consensus: float | None = None  # None where the full track had to decide
    relatives: tuple[Relative, ...] = ()
    octaves: tuple[OctaveCandidate, ...] = ()
    fitted: float | None = None
    bpm: float | None = None
    confidence: float = 0.0
    alternatives: tuple[Alternative, ...] = ()


class ModernTrace(NamedTuple):
    onsets: OnsetCurves
    sections: tuple[Section[ModernEstimate], ...]
    tempogram: Tempogram | None = None
    grids: tuple[SectionGrid, ...] = ()


class ModernEvidence(NamedTuple):
    """What the modern engine hands over."""

    answer: EngineResult
    sections: tuple[Section[ModernEstimate], ...]


def analyze_features(features: Features, onsets: OnsetCurves) -> ModernEvidence:
    """`onsets` is `onset_curves(features)`."""

    def judge(first: int, stop: int) -> ModernEstimate:
        part = features.between(first, stop)
        return estimate_from_onsets(part, onsets.bands[:, first:stop], first_frame=first)

    gram = tempogram(onsets.envelope, FRAME_RATE) if features.frames >= FRAME_RATE else None
    if gram is None:
        sections = [Section(0.0, features.frames / FRAME_RATE, ModernEstimate(0, pulse.TOO_SHORT))]
    else:
        sections = find_sections(onsets.envelope, FRAME_RATE, gram, judge)
    trace = ModernTrace(onsets, tuple(sections), gram)
    estimate = longest_held(sections).estimate
    if estimate.bpm is None:
        return ModernEvidence(EngineResult(reason=estimate.reason, trace=trace), trace.sections)

    spans, _ = tempo_spans(sections)
    grids = tuple(lay_section(features, onsets, span) for span in spans)
    answer = EngineResult(
        bpm=estimate.bpm,
        confidence=estimate.confidence,
        segments=tuple(segment for grid in grids for segment in grid.segments),
        alternatives=estimate.alternatives,
        downbeat_confidence=min(grid.downbeat_confidence for grid in grids),
        trace=trace._replace(grids=grids),
        grid_confidence=estimate.confidence * min(grid.confidence for grid in grids),
    )
    return ModernEvidence(answer, trace.sections)


def estimate_from_onsets(
    features: Features, curves: Floats, *, first_frame: int = 0
) -> ModernEstimate:
    """The chain for a section, which has one tempo. `curves` is `onset_curves(features).bands`."""
    seconds = features.frames / FRAME_RATE
    if reason := pulse.nothing_to_hear(features.energy, FRAME_RATE):
        return ModernEstimate(first_frame, reason)
    texture = pulse.texture(moving_mean(np.sqrt(features.energy), 2), FRAME_RATE)
    if texture.is_steady:
        return ModernEstimate(first_frame, pulse.STEADY)

    by_band, onsets = find_onsets(curves, features.energy)
    similarity = np.array([self_similarity(curve, FRAME_RATE) for curve in curves])
    loose = fusion.widen_peaks(similarity)
    evidence = fusion.weigh_evidence(loose.mean(axis=0), onsets)
    chunks = fusion.estimate_chunks(curves, onsets)
    agreed = fusion.consensus(chunks)
    relatives = fusion.score_relatives(evidence, agreed or evidence.bpm)
    coarse = relatives[0].bpm
    estimate = ModernEstimate(first_frame, None, by_band, evidence, chunks, agreed, relatives)

    best = float(salience(loose.mean(axis=0), FRAME_RATE, np.array([coarse]))[0])
    strength = best * sqrt(seconds) / _CHANCE_STRENGTH
    if not _has_pulse(strength, texture, features.spectra):
        return estimate._replace(reason=pulse.NO_PULSE)

    levels = np.array(
        [self_similarity(even_out(x, FRAME_RATE), FRAME_RATE, LEVEL_LAGS) for x in features.levels]
    )
    octaves = rank_octaves(coarse, flux=loose, levels=levels, onsets=onsets)
    fit = fit_tempo(similarity.mean(axis=0), FRAME_RATE, octaves[0].bpm)
    bpm = _snap_if_aligned(fit, onsets, seconds)
    others = [
        Alternative(nearest_octave(b, min(bpm, FASTEST / sqrt(2))), min(s, 1.0))
        for b, s in fusion.rivals(evidence, coarse)
    ]
    confidence = pulse.confidence(strength, others[0].score if others else 0.0)
    others += [
        Alternative(nearest_octave(bpm, other.bpm), exp(other.score - octaves[0].score))
        for other in octaves[1:]
    ]
    ranked = tuple(sorted(others, key=lambda other: -other.score))
    return estimate._replace(
        octaves=octaves, fitted=fit.bpm, bpm=bpm, confidence=confidence, alternatives=ranked
    )


def _has_pulse(strength: float, texture: pulse.Texture, spectra: Floats) -> bool:
    """Held notes earn a tempo even for a faint pulse, and a choppy sound needs a strong one."""
    if texture.is_choppy:
        return strength >= 1.5
    return strength >= 1 or (strength >= 0.1 and _note_hold(spectra) >= _HELD_NOTES)


def _note_hold(spectra: Floats) -> float:
    """How well the shape of the mid band's spectrum lasts for a moment, from 0 to 1."""
    shape = spectra[:, 4:20].astype(np.float32)
    shape /= shape.mean(axis=1, keepdims=True) + 1e-12
    shape -= shape.mean(axis=0)
    lasting = (shape[_HOLD_SPECTRA:] * shape[:-_HOLD_SPECTRA]).sum()
    return float(lasting / (np.square(shape).sum() + 1e-12))


def _snap_if_aligned(fit: Fit, onsets: Onsets, seconds: float) -> float:
    whole = snap(fit, seconds)
    if whole == fit.bpm:
        return whole
    keeps = alignment(onsets, whole, rigid=True)
    return whole if keeps >= _SNAP_ALIGNMENT * alignment(onsets, fit.bpm, rigid=True) else fit.bpm
