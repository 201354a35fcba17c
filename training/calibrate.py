"""Fit the confidences on the calibration part of the corpus, with the pipeline as it ships."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from analyzer import Analysis, analyze
from analyzer.grid.doubts import GridMeasures
from analyzer.neural.engine import NeuralTrace
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.sections import longest_held
from analyzer.verdict import VerdictTrace
from benchmarks.corpus import Label, labels_from_arguments, on_all_cores, read_audio
from benchmarks.scoring import beat_marks, tempo_marks

# Whole files give too few wrong answers to learn from, so passages of these lengths are added.
_PASSAGE_SECONDS = (6, 6, 10, 15)
_FEWEST_BEATS = 8
# Draws the weights towards 0, in standard deviations of their measures.
_RIDGE = 1.0


class Case(NamedTuple):
    weights_name: str  # in analyzer/calibration.py
    measures: Sequence[float]
    is_right: bool


def cases_of(label: Label) -> list[Case]:
    channels, rate = read_audio(label.path)
    whole = analyze(channels, rate=rate)
    cases = list(_grid_cases(whole, label))
    # A warped module has no one tempo.
    if label.repository:
        cases += _tempo_cases(whole, label)
        random = np.random.default_rng(list(label.path.stem.encode()))
        for seconds in _PASSAGE_SECONDS:
            if (room := channels.shape[1] - seconds * rate) > 0:
                start = random.integers(room)
                passage = channels[:, start : start + seconds * rate]
                analysis = analyze(passage, rate=rate)
                cases += _tempo_cases(analysis, label)
                cases += _grid_cases(analysis, label, start / rate)
    return cases


def _tempo_cases(analysis: Analysis, label: Label) -> Iterator[Case]:
    if (neural := analysis.neural) and neural.bpm and isinstance(neural.trace, NeuralTrace):
        estimate = longest_held(neural.trace.sections).estimate
        is_right = bool(tempo_marks(neural.bpm, label.bpm)["acc2"])
        yield Case("NEURAL_TEMPO_WEIGHTS", estimate.measures_of(estimate.bpm), is_right)
    if analysis.bpm and isinstance(trace := analysis.trace, VerdictTrace):
        is_right = bool(tempo_marks(analysis.bpm, label.bpm)["acc2"])
        yield Case("VERDICT_TEMPO_WEIGHTS", trace.tempo, is_right)


def _grid_cases(analysis: Analysis, label: Label, start: float = 0.0) -> Iterator[Case]:
    """`start` is where the analysed passage begins in the labelled file, in seconds."""
    trace = analysis.trace
    if not (
        label.has_beats and isinstance(trace, VerdictTrace) and isinstance(trace.grid, GridMeasures)
    ):
        return
    times, places = np.loadtxt(label.beats_file).T
    times, duration = times - start, analysis.duration or 0.0
    # Some modules are labelled through a silent start, where a grid has no beats to lose.
    sounding = (times > (analysis.first_beat or 0.0) - 0.1) & (times < duration)
    if np.count_nonzero(sounding) < _FEWEST_BEATS:
        return
    marks = beat_marks(analysis, times[sounding], places[sounding], duration)
    yield Case("GRID_WEIGHTS", trace.grid, bool(marks["onbeat" if label.is_played else "whole"]))
    if "bar" in marks:
        yield Case("DOWNBEAT_WEIGHTS", trace.grid, bool(marks["bar"]))


def logistic_fit(measures: Floats, is_right: Floats) -> Floats:
    """An intercept, and a weight for each column of `measures`, by Newton's method."""
    mean, spread = measures.mean(axis=0), measures.std(axis=0)
    scaled = np.column_stack((np.ones(len(is_right)), (measures - mean) / spread))
    weights, ridge = np.zeros(scaled.shape[1]), np.diag([0, *[_RIDGE] * len(mean)])
    for _ in range(25):
        chances = 1 / (1 + np.exp(-scaled @ weights))
        curvature = (scaled.T * chances * (1 - chances)) @ scaled + ridge
        weights += np.linalg.solve(curvature, scaled.T @ (is_right - chances) - ridge @ weights)
    return np.array([weights[0] - weights[1:] @ (mean / spread), *(weights[1:] / spread)])


def main() -> None:
    labels = labels_from_arguments(__doc__)
    used = [label for label in labels if label.in_calibration_part and label.set != "pitched"]
    by_name: dict[str, list[Case]] = defaultdict(list)
    for cases in on_all_cores(cases_of, used):
        for case in cases:
            by_name[case.weights_name].append(case)
    for name, cases in by_name.items():
        is_right = np.array([case.is_right for case in cases], float)
        weights = logistic_fit(np.array([case.measures for case in cases]), is_right)
        wrong = np.count_nonzero(is_right == 0)
        print(f"{name} = {tuple(weights.round(2).tolist())}  # {len(cases)} cases, {wrong} wrong")


if __name__ == "__main__":
    main()
