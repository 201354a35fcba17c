"""Fit the weights by which the stripe and the modern engine choose their octave, and score them.

The test part is never fitted on. Each other file is scored by weights that were fitted without it.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from analyzer.modern import octave as modern_octave
from analyzer.modern.engine import analyze_features
from analyzer.options import Options
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.features import onset_curves
from analyzer.rhythm.ratios import into_limit
from analyzer.rhythm.sections import longest_held
from analyzer.sources import load_file
from analyzer.stripe import octave as stripe_octave
from analyzer.stripe.engine import StripeTrace, analyze_stripe
from benchmarks.corpus import Label, labels_from_arguments, on_all_cores, print_table, share
from benchmarks.scoring import tempo_marks

_FOLDS = 6
_BASELINE_LOWEST_BPM = 88
# Draws the weights towards 0, in proportion to the spread of their terms.
_RIDGE = 0.002


class Model(NamedTuple):
    """What is fitted for one engine."""

    terms: tuple[str, ...]
    set_weights: Mapping[str, int]  # what each set counts in the fit, whatever its size
    fixed: Mapping[str, float]  # the terms that are not fitted, with their weights


MODELS = {
    # Only two of the sets have much slow music.
    "stripe": Model(
        stripe_octave.Terms._fields,
        {"tracks": 1, "hiphop": 3, "game": 1, "clips": 2, "excerpts": 1},
        fixed={},
    ),
    # The corpus gives alignment no weight, but it is a stage of the engine, and it costs nothing.
    "modern": Model(
        modern_octave.Terms._fields,
        {"tracks": 2, "hiphop": 1, "game": 1, "clips": 1, "excerpts": 1},
        fixed={"alignment": 1.0},
    ),
}


class Case(NamedTuple):
    label: Label
    bpm: float | None
    # There are none for a stripe's waltz, or if there is no tempo.
    octaves: Sequence[stripe_octave.Octave | modern_octave.OctaveCandidate]

    @property
    def fold(self) -> int:
        return int(self.label.path.stem[0], 16) % _FOLDS

    def is_right(self, bpm: float | None) -> bool:
        return bool(tempo_marks(bpm, self.label.bpm)["acc1"])

    def is_right_folded(self) -> bool:
        """The baseline, which weighs nothing."""
        return self.is_right(self.bpm and into_limit(self.bpm, _BASELINE_LOWEST_BPM))

    def is_right_by(self, weights: Floats) -> bool:
        best = max(self.octaves, key=lambda octave: np.dot(weights, octave.terms), default=None)
        return self.is_right(best.bpm if best else self.bpm)


def cases_of(label: Label) -> dict[str, Case]:
    """One for each engine."""
    material = load_file(str(label.path), Options("modern"))
    assert material.features is not None
    stripe_trace = analyze_stripe(material.stripe).trace
    assert isinstance(stripe_trace, StripeTrace)
    stripe = stripe_trace.headline.estimate
    sections = analyze_features(material.features, onset_curves(material.features)).sections
    modern = longest_held(sections).estimate
    return {
        "stripe": Case(label, stripe.bpm, stripe.octaves),
        "modern": Case(label, modern.bpm, modern.octaves),
    }


def fit_weights(cases: Sequence[Case], model: Model) -> Floats:
    """Logistic regression on the right octave's terms less a wrong one's, by Newton's method."""
    pairs = [
        (case.label.set, np.subtract(right.terms, wrong.terms))
        for case in cases
        for right in case.octaves
        for wrong in case.octaves
        if wrong is not right and case.is_right(right.bpm)
    ]
    sets, leads = [name for name, _ in pairs], np.array([lead for _, lead in pairs])
    counts = np.array([model.set_weights[name] / sets.count(name) for name in sets])
    weights = np.array([model.fixed.get(term, 0.0) for term in model.terms])
    is_free = np.array([term not in model.fixed for term in model.terms])
    free_leads = leads[:, is_free]
    ridge = np.diag(_RIDGE * counts @ free_leads**2)
    for _ in range(25):
        chances = 1 / (1 + np.exp(-leads @ weights))
        slope = free_leads.T @ (counts * (1 - chances)) - ridge @ weights[is_free]
        curvature = (free_leads.T * counts * chances * (1 - chances)) @ free_leads + ridge
        weights[is_free] += np.linalg.solve(curvature, slope)
    return weights


def report(engine: str, cases: Sequence[Case]) -> None:
    model = MODELS[engine]
    fitted_on = [case for case in cases if not case.label.in_test_part]
    weights = zip(model.terms, fit_weights(fitted_on, model), strict=True)
    print(f"{engine}: WEIGHTS = Terms({', '.join(f'{term}={x:.1f}' for term, x in weights)})\n")
    by_fold = [
        fit_weights([case for case in fitted_on if case.fold != fold], model)
        for fold in range(_FOLDS)
    ]
    rows = []
    for name in model.set_weights:
        own = [case for case in cases if case.label.set == name]
        crossed = [x.is_right_by(by_fold[x.fold]) for x in own if not x.label.in_test_part]
        tested = [x.is_right(x.bpm) for x in own if x.label.in_test_part]
        folded = [x.is_right_folded() for x in own if not x.label.in_test_part]
        rows.append((name, *(f"{share(hits)} ({len(hits)})" for hits in (crossed, folded, tested))))
    print_table(("acc1 (files)", "Cross-validated", "Those, only folded", "Test part"), rows)


def main() -> None:
    sets = {name for model in MODELS.values() for name in model.set_weights}
    labels = [label for label in labels_from_arguments(__doc__) if label.set in sets]
    results = on_all_cores(cases_of, labels)
    for engine in MODELS:
        report(engine, [cases[engine] for cases in results])


if __name__ == "__main__":
    main()
