"""Accuracy on the labelled corpus: each engine, the verdict, and each modern stage switched off."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analyzer.library.batch import without_traces
from analyzer.modern.engine import analyze_features
from analyzer.modern.stages import Stages
from analyzer.options import Options
from analyzer.pipeline import run_engines
from analyzer.result import TRUSTED, Analysis, EngineResult
from analyzer.sources import load_file
from analyzer.stripe.engine import analyze_stripe
from analyzer.stripe.method import CLASSIC
from benchmarks.corpus import Label, labels_from_arguments, on_all_cores, print_table, share

Answer = Analysis | EngineResult
COLUMNS = (
    *(("tracks", metric) for metric in ("acc1", "acc2", "exact", "grid")),
    ("pitched", "exact"),
    *(("clips", metric) for metric in ("acc1", "acc2")),
)


def answers(label: Label) -> tuple[float, dict[str, Answer]]:
    material = load_file(str(label.path), Options())
    assert material.features is not None
    verdict = without_traces(run_engines(material, Options()))
    fast = Options(fast=True)
    found: dict[str, Answer] = {
        "verdict": verdict,
        "modern": verdict.modern or EngineResult(),
        "stripe": verdict.stripe or EngineResult(),
        "classic": replace(analyze_stripe(material.stripe, CLASSIC), trace=None),
        "fast": without_traces(run_engines(load_file(str(label.path), fast), fast)),
    }
    for stage in Stages._fields:
        result = analyze_features(material.features, Stages(**{stage: False}))
        found[f"no {stage}"] = replace(result, trace=None)
    return material.duration, found


def marks(answer: Answer, label: Label, duration: float) -> dict[str, bool]:
    bpm, octaves = answer.bpm or 0.0, (1, 2, 4, 1 / 2)
    given = {
        "acc1": abs(bpm / label.bpm - 1) <= 0.04,
        "acc2": any(abs(bpm / label.bpm / k - 1) <= 0.04 for k in (1, 2, 3, 1 / 2, 1 / 3)),
        "exact": any(abs(bpm * k - label.bpm) <= 0.02 + 1e-9 for k in octaves),
    }
    if label.beat is not None:
        given["grid"] = False
        if answer.first_beat is not None and any(
            abs(bpm * k / label.bpm - 1) <= 0.001 for k in octaves
        ):
            grids = sorted([(60 / bpm, answer.first_beat), (60 / label.bpm, label.beat)])
            (short, fast_start), (long, slow_start) = grids
            beats = slow_start % long + long * np.arange(int(duration / long))
            misses = (beats - fast_start + short / 2) % short - short / 2
            given["grid"] = bool(np.abs(misses).max() <= 0.025)
    return given


def main() -> None:
    labels = labels_from_arguments(__doc__)
    results = on_all_cores(answers, labels)

    def judged(system: str) -> Sequence[tuple[Label, Answer, dict[str, bool]]]:
        return [
            (label, found[system], marks(found[system], label, duration))
            for label, (duration, found) in zip(labels, results, strict=True)
        ]

    def scores(system: str) -> list[str]:
        rows = judged(system)
        return [
            share(
                given[metric] for label, _, given in rows if label.set == name and metric in given
            )
            for name, metric in COLUMNS
        ]

    systems = list(results[0][1])
    print_table(("", *map(" ".join, COLUMNS)), ((system, *scores(system)) for system in systems))
    trust = []
    for system in systems[:5]:
        rows = judged(system)
        tracks = [answer for label, answer, _ in rows if label.set == "tracks"]
        trust.append(
            (
                system,
                share(given["acc2"] for _, answer, given in rows if answer.confidence >= TRUSTED),
                share(given["acc2"] for _, answer, given in rows if answer.confidence < TRUSTED),
                share(answer.confidence >= TRUSTED for answer in tracks),
                share(len(answer.segments) > 1 for answer in tracks),
            )
        )
    print_table(("", "trusted: acc2", "the rest: acc2", "tracks trusted", "tracks variable"), trust)


if __name__ == "__main__":
    main()
