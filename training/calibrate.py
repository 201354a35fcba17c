"""Fit the confidences by cross-validation, on music that the network in use has not heard.

The shipped network has heard all of the corpus but its test part. So for each fold a stand-in is
trained without that fold, and analyses it with the pipeline as it ships.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analyzer.grid.doubts import GridMeasures
from analyzer.neural.activations import ActivationCollector
from analyzer.neural.engine import NeuralTrace
from analyzer.neural.network import Weights, read_weights
from analyzer.options import Options
from analyzer.pipeline import run_engines
from analyzer.result import Analysis
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.sections import longest_held
from analyzer.sources import load
from analyzer.verdict import VerdictTrace
from benchmarks.accuracy import print_marks
from benchmarks.corpus import FOLDS, Label, corpus_parser, labels_of, on_all_cores, read_audio
from benchmarks.scoring import Marks, marks_of, tempo_marks
from stripes.audio.blocks import Samples, array_blocks, without_dc_offset
from training.data.examples import spectrum_of_blocks
from training.fit import train
from training.settings import Settings

_STAND_IN_STEPS = 8000
# Whole files give too few wrong tempi to learn from, so passages of these lengths are added.
_PASSAGE_SECONDS = (6, 12)
# Draws the weights towards 0, in standard deviations of their measures.
_RIDGE = 1.0


class Case(NamedTuple):
    weights_name: str  # in analyzer/calibration.py
    measures: Sequence[float]
    is_right: bool


def judged(label: Label, work: Path) -> tuple[Marks, list[Case]]:
    fold = next(fold for fold in FOLDS if label.path.stem[0] in fold)
    weights = read_weights(work / f"{fold}.npz")
    channels, rate = read_audio(label.path)
    whole = analysed_with(weights, channels, rate)
    marks = marks_of(whole, label, channels.shape[1] / rate)
    cases = list(grid_cases(whole, marks, label))
    # A warped module has no one tempo.
    if label.repository:
        cases += tempo_cases(whole, label)
        random = np.random.default_rng(list(label.path.stem.encode()))
        for seconds in _PASSAGE_SECONDS:
            if (room := channels.shape[1] - seconds * rate) > 0:
                start = random.integers(room)
                passage = channels[:, start : start + seconds * rate]
                cases += tempo_cases(analysed_with(weights, passage, rate), label)
    return marks, cases


def analysed_with(weights: Weights, channels: Samples, rate: int) -> Analysis:
    material, network = load(channels, rate, Options("modern")), ActivationCollector(weights)
    network.add(spectrum_of_blocks(without_dc_offset(array_blocks(channels, rate))))
    return run_engines(material._replace(network=network.finish(material.duration)), Options())


def tempo_cases(analysis: Analysis, label: Label) -> Iterator[Case]:
    if (neural := analysis.neural) and neural.bpm and isinstance(neural.trace, NeuralTrace):
        estimate = longest_held(neural.trace.sections).estimate
        is_right = bool(tempo_marks(neural.bpm, label.bpm)["acc2"])
        yield Case("NEURAL_TEMPO_WEIGHTS", estimate.measures, is_right)
    if analysis.bpm and isinstance(trace := analysis.trace, VerdictTrace):
        is_right = bool(tempo_marks(analysis.bpm, label.bpm)["acc2"])
        yield Case("VERDICT_TEMPO_WEIGHTS", trace.tempo, is_right)


def grid_cases(analysis: Analysis, marks: Marks, label: Label) -> Iterator[Case]:
    """The bars are judged only where the beats are right, as each has a confidence of its own."""
    trace = analysis.trace
    if label.has_beats and isinstance(trace, VerdictTrace) and isinstance(trace.grid, GridMeasures):
        has_right_beats = bool(marks["onbeat" if label.is_played else "whole"])
        yield Case("GRID_WEIGHTS", trace.grid.beats, has_right_beats)
        if analysis.trusted_tempo:
            yield Case("BEAT_WEIGHTS", trace.grid.phase, bool(marks["nine in ten"]))
        if has_right_beats and "bar" in marks:
            yield Case("DOWNBEAT_WEIGHTS", trace.grid.bars, bool(marks["bar"]))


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


def print_weights(cases: Sequence[Case]) -> None:
    by_name: dict[str, list[Case]] = defaultdict(list)
    for case in cases:
        by_name[case.weights_name].append(case)
    for name, some in by_name.items():
        is_right = np.array([case.is_right for case in some], float)
        weights = logistic_fit(np.array([case.measures for case in some]), is_right)
        wrong = np.count_nonzero(is_right == 0)
        print(f"{name} = {tuple(weights.round(2).tolist())}  # {len(some)} cases, {wrong} wrong")


def main() -> None:
    parser = corpus_parser(__doc__)
    parser.add_argument("--work", type=Path, required=True, help="the folder that training used")
    args = parser.parse_args()
    for fold in FOLDS:
        if not (output := args.work / f"{fold}.npz").exists():
            train(Settings(steps=_STAND_IN_STEPS, left_out=fold), args.work, output)
    # The pitched set repeats files of other folds.
    labels = [one for one in labels_of(args) if not one.in_test_part and one.set != "pitched"]
    results = on_all_cores(partial(judged, work=args.work), labels)
    print_marks([(one, "verdict", marks) for one, (marks, _) in zip(labels, results, strict=True)])
    print_weights([case for _, cases in results for case in cases])


if __name__ == "__main__":
    main()
