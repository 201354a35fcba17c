"""Fit the weights by which the stripe engine chooses its octave, and score them.

The test part is never fitted on. Each other file is scored by weights that were fitted without it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analyzer import analyze
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.ratios import into_limit
from analyzer.stripe.engine import StripeTrace
from analyzer.stripe.octave import Octave, Terms
from benchmarks.corpus import Label, labels_from_arguments, on_all_cores, print_table, share
from benchmarks.scoring import tempo_marks

# What each set counts in the fit, whatever its size. Only two of them have much slow music.
_SET_WEIGHTS = {"tracks": 1, "hiphop": 3, "game": 1, "clips": 2, "excerpts": 1}
_FOLDS = 6
_BASELINE_LOWEST_BPM = 88
# Draws the weights towards 0, in proportion to the spread of their terms.
_RIDGE = 0.002


class Case(NamedTuple):
    label: Label
    bpm: float | None
    octaves: tuple[Octave, ...]  # none for a waltz, or if there is no tempo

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


def case_of(label: Label) -> Case:
    result = analyze(label.path, engine="stripe")
    assert isinstance(result.trace, StripeTrace)
    return Case(label, result.bpm, result.trace.headline.estimate.octaves)


def fit_weights(cases: Sequence[Case]) -> Floats:
    """Logistic regression on the right octave's terms less the wrong one's, by Newton's method."""
    pairs = [
        (case.label.set, np.subtract(right.terms, wrong.terms))
        for case in cases
        if len(case.octaves) == 2
        for right, wrong in (case.octaves, case.octaves[::-1])
        if case.is_right(right.bpm)
    ]
    sets, leads = [name for name, _ in pairs], np.array([lead for _, lead in pairs])
    counts = np.array([_SET_WEIGHTS[name] / sets.count(name) for name in sets])
    weights, ridge = np.zeros(len(Terms._fields)), np.diag(_RIDGE * counts @ leads**2)
    for _ in range(25):
        chances = 1 / (1 + np.exp(-leads @ weights))
        curvature = (leads.T * counts * chances * (1 - chances)) @ leads + ridge
        weights += np.linalg.solve(curvature, leads.T @ (counts * (1 - chances)) - ridge @ weights)
    return weights


def report(cases: Sequence[Case]) -> None:
    fitted_on = [case for case in cases if not case.label.in_test_part]
    weights = fit_weights(fitted_on)
    print(f"WEIGHTS = {Terms(*weights.round(1).tolist())}\n")
    by_fold = [fit_weights([x for x in fitted_on if x.fold != fold]) for fold in range(_FOLDS)]
    rows = []
    for name in _SET_WEIGHTS:
        own = [case for case in cases if case.label.set == name]
        crossed = [x.is_right_by(by_fold[x.fold]) for x in own if not x.label.in_test_part]
        tested = [x.is_right(x.bpm) for x in own if x.label.in_test_part]
        folded = [x.is_right_folded() for x in own if not x.label.in_test_part]
        rows.append((name, *(f"{share(hits)} ({len(hits)})" for hits in (crossed, folded, tested))))
    print_table(("acc1 (files)", "Cross-validated", "Those, only folded", "Test part"), rows)


def main() -> None:
    labels = [label for label in labels_from_arguments(__doc__) if label.set in _SET_WEIGHTS]
    report(on_all_cores(case_of, labels))


if __name__ == "__main__":
    main()
