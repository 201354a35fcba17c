"""Accuracy on the labelled corpus. Whatever involves the network is scored on the test part."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from analyzer.modern.engine import analyze_features
from analyzer.modern.stages import Stages
from analyzer.options import Options
from analyzer.pipeline import run_engines
from analyzer.result import TRUSTED
from analyzer.sources import load_file
from analyzer.stripe.engine import analyze_stripe
from analyzer.stripe.method import CLASSIC
from benchmarks.corpus import Label, labels_from_arguments, on_all_cores, print_table, share
from benchmarks.scoring import Answer, Marks, marks_of

METRICS = ("acc1", "acc2", "exact", "grid", "onbeat", "bar", "beatF", "downF")
STAGE_COLUMNS = (
    *(("tracks", metric) for metric in ("acc1", "exact", "grid")),
    *((name, metric) for name in ("clips", "excerpts") for metric in ("acc1", "acc2", "beatF")),
)
# Each confidence, and the mark whose chance it is.
CLAIMS = {"confidence": "acc2", "grid_confidence": "onbeat", "downbeat_confidence": "bar"}


class Judged(NamedTuple):
    set: str
    marks: Marks
    claims: dict[str, bool]  # which confidences are trusted
    variable: bool


def judge(label: Label) -> dict[str, Judged]:
    """By system. Those named with "test:" are scored on the test part only."""
    material = load_file(str(label.path), Options(None if label.in_test_part else "modern"))
    assert material.features is not None
    answers: dict[str, Answer | None] = {
        "modern": analyze_features(material.features),
        "stripe": analyze_stripe(material.stripe),
        "classic": analyze_stripe(material.stripe, CLASSIC),
    }
    if label.in_test_part:
        verdict, fast = run_engines(material, Options()), Options(fast=True)
        answers |= {
            "test: verdict": verdict,
            "test: neural": verdict.neural,
            "test: modern": verdict.modern,
            "test: stripe": verdict.stripe,
            "test: fast": run_engines(load_file(str(label.path), fast), fast),
        }
    for stage in Stages._fields:
        answers[f"no {stage}"] = analyze_features(material.features, Stages(**{stage: False}))
    return {
        system: Judged(
            label.set,
            marks_of(answer, label, material.duration),
            {name: getattr(answer, name) >= TRUSTED for name in CLAIMS},
            len(answer.segments) > 1,
        )
        for system, answer in answers.items()
        if answer
    }


def mean_mark(rows: Sequence[Judged], set_name: str, metric: str) -> str:
    marks = [row.marks[metric] for row in rows if row.set == set_name and metric in row.marks]
    return f"{100 * np.mean(marks):.1f}" if marks else ""


def trust(rows: Sequence[Judged]) -> Iterator[str]:
    tracks = [row for row in rows if row.set == "tracks"]
    for claim, metric in CLAIMS.items():
        yield share(row.marks[metric] for row in rows if row.claims[claim] and metric in row.marks)
        yield share(row.claims[claim] for row in tracks)
    yield share(row.variable for row in tracks)


def main() -> None:
    labels = labels_from_arguments(__doc__)
    results = on_all_cores(judge, labels)

    def systems(chosen: Callable[[str], bool]) -> dict[str, list[Judged]]:
        names = dict.fromkeys(name for result in results for name in result if chosen(name))
        return {name: [result[name] for result in results if name in result] for name in names}

    engines = systems(lambda name: not name.startswith("no "))
    print_table(
        ("Set", "Files", "", *METRICS),
        (
            (name, count, system, *(mean_mark(rows, name, metric) for metric in METRICS))
            for name in sorted({label.set for label in labels})
            for system, rows in engines.items()
            if (count := sum(row.set == name for row in rows))
        ),
    )
    headings = [text for metric in CLAIMS.values() for text in (f"trusted: {metric}", "of tracks")]
    print_table(
        ("", *headings, "tracks variable"),
        ((system, *trust(rows)) for system, rows in engines.items()),
    )
    print_table(
        ("", *map(" ".join, STAGE_COLUMNS)),
        (
            (system, *(mean_mark(rows, *column) for column in STAGE_COLUMNS))
            for system, rows in systems(lambda name: name == "modern" or name[:3] == "no ").items()
        ),
    )


if __name__ == "__main__":
    main()
