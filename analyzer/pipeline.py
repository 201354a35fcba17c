"""Running the engines side by side on one track's material."""

from dataclasses import replace

from analyzer.options import Options
from analyzer.result import Analysis, with_answer
from analyzer.sources import Material
from analyzer.stripe.engine import analyze_stripe
from analyzer.stripe.method import CLASSIC, IMPROVED
from stripes.encode import SLICES_PER_SECOND

# About how often a grid from the first seconds holds to the end of a track.
_UNHEARD_GRID_CHANCE = 0.6


def run_engines(material: Material, options: Options) -> Analysis:
    """The analysis before any limit."""
    stripe = modern = neural = None
    if options.runs("stripe"):
        stripe = analyze_stripe(material.stripe, CLASSIC if options.classic else IMPROVED)
    # Imported here, so that the stripe engine alone does not wait for the others.
    if material.features is not None:
        from analyzer.modern.engine import analyze_features
        from analyzer.modern.stages import Stages

        # Beside the network, which follows played beats better, a rigid grid is enough.
        modern = analyze_features(material.features, Stages(tracking=material.hearing is None))
    if material.hearing is not None:
        from analyzer.neural.engine import analyze_hearing

        neural = analyze_hearing(material.hearing)
    answer = neural or modern or stripe
    if modern and neural:
        from analyzer.verdict import draw_verdict

        answer = draw_verdict(modern, neural)
    assert answer is not None
    if material.duration > len(material.stripe) / SLICES_PER_SECOND + 1:
        answer = replace(answer, grid_confidence=min(answer.grid_confidence, _UNHEARD_GRID_CHANCE))
    engines = Analysis(
        material.path,
        material.duration,
        stripe=stripe,
        modern=modern,
        neural=neural,
        warnings=material.warnings,
    )
    return with_answer(engines, answer)
