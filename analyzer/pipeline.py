"""Running the engines on one track's material, and drawing the answer from them."""

from dataclasses import replace
from math import isclose

from analyzer.grid.bar_pairs import leading_bars
from analyzer.options import Options
from analyzer.result import Analysis, EngineResult, grid_of, with_answer
from analyzer.rhythm.ratios import TOLERANCE
from analyzer.sources import Material
from analyzer.stripe.engine import analyze_stripe
from analyzer.stripe.grid import stripe_evidence
from analyzer.stripe.steps import CLASSIC, IMPROVED, rises
from analyzer.trust import Doubt
from stripes.stripe import SLICES_PER_SECOND

# About how often a grid from the first seconds holds to the end of a track.
_MAX_CONFIDENCE_IN_PART = 0.6


def run_engines(material: Material, options: Options) -> Analysis:
    """The analysis, before its BPM is halved or doubled into the user's limit."""
    analysis = Analysis(material.path, material.duration, warnings=material.warnings)
    answer = EngineResult()
    if options.runs("stripe"):
        answer = analyze_stripe(material.stripe, CLASSIC if options.classic else IMPROVED)
        analysis = replace(analysis, stripe=answer)
    if material.features is None:
        analysis = replace(
            analysis, evidence=stripe_evidence(material.stripe, rises(material.stripe))
        )
    else:
        analysis, answer = _run_on_audio(material, options, analysis)
        if answer.segments and analysis.evidence:
            leading = leading_bars(grid_of(answer), analysis.evidence, material.features.spectra)
            analysis = replace(analysis, leading_bars=leading)

    analysed_seconds = len(material.stripe) / SLICES_PER_SECOND
    if material.duration > analysed_seconds + 1:
        answer = replace(
            answer,
            beat_confidence=min(answer.beat_confidence, _MAX_CONFIDENCE_IN_PART),
            grid_confidence=min(answer.grid_confidence, _MAX_CONFIDENCE_IN_PART),
            downbeat_confidence=min(answer.downbeat_confidence, _MAX_CONFIDENCE_IN_PART),
            doubts=(Doubt(analysed_seconds, material.duration, "this part was not analysed"),),
        )
    return with_answer(analysis, answer)


def _run_on_audio(
    material: Material, options: Options, analysis: Analysis
) -> tuple[Analysis, EngineResult]:
    """`analysis` with the results of the engines that need audio, and the answer."""
    # Imported here, so that the stripe engine alone does not wait for the others.
    from analyzer.modern.engine import analyze_features
    from analyzer.neural.engine import analyze_activations
    from analyzer.rhythm.features import onset_curves
    from analyzer.verdict import draw_verdict

    assert material.features is not None
    onsets = onset_curves(material.features)
    if material.network is None:  # --engine modern
        answer = analyze_features(material.features, onsets).answer
        return replace(analysis, modern=answer), answer

    neural = analyze_activations(material.network, material.features.energy, onsets)
    analysis = replace(analysis, evidence=neural.beat_evidence)
    if analysis.stripe is None:  # --engine neural
        answer = neural.own_answer()
        return replace(analysis, neural=answer), answer

    modern = analyze_features(material.features, onsets)
    verdict = draw_verdict(analysis.stripe, modern, neural)
    if verdict.bpm and isclose(verdict.bpm, neural.tempo.bpm or 0, rel_tol=TOLERANCE):
        # The network's own grid would be the verdict's over again, so its result reuses that.
        own = replace(
            neural.tempo,
            segments=verdict.segments,
            beat_confidence=min(verdict.beat_confidence, neural.tempo.confidence),
            grid_confidence=min(verdict.grid_confidence, neural.tempo.confidence),
            downbeat_confidence=min(verdict.downbeat_confidence, neural.tempo.confidence),
        )
    else:
        own = neural.own_answer()
    return replace(analysis, modern=modern.answer, neural=own), verdict
