"""Running the engines side by side on one track's material."""

from analyzer.options import Options
from analyzer.result import Analysis
from analyzer.sources import Material
from analyzer.stripe.engine import analyze_stripe
from analyzer.stripe.method import CLASSIC, IMPROVED
from analyzer.verdict import draw_verdict


def run_engines(material: Material, options: Options) -> Analysis:
    """The analysis before any limit."""
    stripe = modern = None
    if options.engine != "modern":
        stripe = analyze_stripe(material.stripe, CLASSIC if options.classic else IMPROVED)
    if material.features is not None:
        from analyzer.modern.engine import analyze_features

        modern = analyze_features(material.features)
    facts = Analysis(path=material.path, duration=material.duration, warnings=material.warnings)
    return draw_verdict(facts, stripe, modern)
