"""Score weights on corpus files that they were not trained on, and fit the confidences there."""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from analyzer.modern.engine import analyze_features
from analyzer.modern.features import FeatureMaker
from analyzer.neural.confidence import tempo_measures
from analyzer.neural.engine import NeuralTrace, analyze_hearing
from analyzer.neural.listener import Listener
from analyzer.neural.network import Weights, read_weights
from analyzer.result import EngineResult
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.sections import longest_held
from analyzer.rhythm.spectrum import FRAME_RATE, SEMITONE_RATE, Spectrum
from analyzer.verdict import VerdictTrace, draw_verdict
from benchmarks.corpus import print_table, read_labels
from benchmarks.scoring import beat_marks, tempo_marks
from training.data.degrade import through_phone
from training.data.examples import UNKNOWN_PLACE, Example, load

METRICS = ("acc1", "acc2", "beatF", "downF", "phone beatF")
# Whole files give too few wrong tempi to learn from, so passages of these lengths are added.
_PASSAGE_SECONDS = (6, 6, 10, 15)
# Draws the weights towards 0, in standard deviations of their measures.
_RIDGE = 1.0

Case = tuple[Sequence[float], float]  # the measures, and whether the answer was right


def answers(spectrum: Spectrum, weights: Weights) -> tuple[EngineResult, EngineResult]:
    """The neural engine's, and the verdict."""
    listener = Listener(weights)
    listener.add(spectrum)
    neural = analyze_hearing(listener.finish(len(spectrum.energy) / FRAME_RATE, whole=False))
    return neural, draw_verdict(analyze_features(FeatureMaker().feed(spectrum)), neural)


def passages(example: Example, random: Generator) -> Iterator[Spectrum]:
    for seconds in _PASSAGE_SECONDS:
        start = int(random.integers(max(1, int(example.seconds) - seconds)))
        rates = (FRAME_RATE, FRAME_RATE, SEMITONE_RATE)
        parts = zip(example.spectrum, rates, strict=True)
        yield Spectrum(*(part[start * rate :][: seconds * rate] for part, rate in parts))


def by_phone(spectrum: Spectrum) -> Spectrum:
    random = np.random.default_rng(0)
    hiss = [random.rayleigh(size=part.shape).astype(np.float32) for part in spectrum[1:]]
    heard = through_phone(spectrum[1:], (hiss[0], hiss[1]), random)
    return Spectrum(spectrum.energy, *heard)


def logistic_fit(cases: Sequence[Case]) -> Floats:
    """A constant and a weight for each measure, by Newton's method."""
    measures, right = (np.array(column, np.float64) for column in zip(*cases, strict=True))
    mean, spread = measures.mean(axis=0), measures.std(axis=0)
    scaled = np.column_stack((np.ones(len(right)), (measures - mean) / spread))
    weights, ridge = np.zeros(scaled.shape[1]), np.diag([0, *[_RIDGE] * len(mean)])
    for _ in range(25):
        chances = 1 / (1 + np.exp(-scaled @ weights))
        curvature = (scaled.T * chances * (1 - chances)) @ scaled + ridge
        weights += np.linalg.solve(curvature, scaled.T @ (right - chances) - ridge @ weights)
    return np.array([weights[0] - weights[1:] @ (mean / spread), *(weights[1:] / spread)])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.calibrate", description=__doc__)
    parser.add_argument("labels", type=Path, help="the corpus's labels.tsv")
    parser.add_argument("work", type=Path, help="the folder that training worked in")
    parser.add_argument("weights", type=Path)
    parser.add_argument("digits", help="the first characters of the ids to use, such as 01234567")
    args = parser.parse_args()
    weights, random = read_weights(args.weights), np.random.default_rng(0)
    files = {path.stem: path for path in (args.work / "examples").glob("*/*.npz")}
    cases: dict[str, list[Case]] = defaultdict(list)
    scores: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for label in read_labels(args.labels, Path()):
        name = label.path.stem
        if name[0] not in args.digits or label.set in ("pitched", "loops"):
            continue
        example = load(files[name])
        for spectrum in (example.spectrum, *passages(example, random)):
            neural, verdict = answers(spectrum, weights)
            marks = tempo_marks(verdict.bpm, label.bpm)
            if spectrum is example.spectrum:
                if UNKNOWN_PLACE not in example.places or label.set != "tracks":
                    marks |= beat_marks(verdict, example.beats, example.places, example.seconds)
                    heard = answers(by_phone(spectrum), weights)[1]
                    by_ear = beat_marks(heard, example.beats, example.places, example.seconds)
                    marks["phone beatF"] = by_ear["beatF"]
                for metric, mark in marks.items():
                    scores[label.set][metric].append(mark)
            if neural.bpm and isinstance(neural.trace, NeuralTrace):
                estimate = longest_held(neural.trace.sections).estimate
                measures = tempo_measures(estimate.strength, estimate.rival_of(estimate.bpm))
                cases["TEMPO"].append((measures, tempo_marks(neural.bpm, label.bpm)["acc2"]))
            if isinstance(trace := verdict.trace, VerdictTrace) and trace.evidence:
                cases["VERDICT"].append((trace.headline.measures, marks["acc2"]))
                if "onbeat" in marks:
                    cases["GRID"].append((trace.evidence, marks["onbeat"]))
                if "bar" in marks:
                    cases["DOWNBEAT"].append((trace.evidence, marks["bar"]))

    print_table(
        ("The verdict", *METRICS),
        ((name, *(f"{100 * np.mean(of[m]):.1f}" for m in METRICS)) for name, of in scores.items()),
    )
    for name, some in cases.items():
        wrong = sum(not right for _, right in some)
        fitted = tuple(logistic_fit(some).round(2).tolist())
        print(f"{name}_WEIGHTS = {fitted}  # {len(some)} cases, {wrong} of them wrong")


if __name__ == "__main__":
    main()
