"""Accuracy on the labelled corpus. Whatever involves the network is scored on the test part."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from analyzer.options import Options
from analyzer.pipeline import run_engines
from analyzer.result import TRUSTED
from analyzer.sources import load_file
from analyzer.stripe.engine import analyze_stripe
from analyzer.stripe.steps import CLASSIC
from benchmarks.corpus import Label, labels_from_arguments, on_all_cores, print_table, share
from benchmarks.scoring import Answer, Marks, marks_of

TEMPO_METRICS = ("acc1", "acc2", "exact", "grid", "beatF", "downF")
GRID_METRICS = ("plain", "onbeat", "whole", "bar", "sure", "trusted", "found")
# Targets for the modules leave out this source's experimental music.
_EXPERIMENTAL = "defgsus/defgsus-music"


class Judged(NamedTuple):
    label: Label
    marks: Marks
    claims: dict[str, bool]  # which confidences are trusted

    @property
    def set(self) -> str:
        return "experimental" if self.label.repository == _EXPERIMENTAL else self.label.set


def judge(label: Label) -> dict[str, Judged]:
    """By system. Each engine is judged as it answers when it runs alone."""
    material = load_file(str(label.path), Options())
    verdict, fast = run_engines(material, Options()), Options(fast=True)
    answers: dict[str, Answer | None] = {"verdict": verdict}
    # A warped module has no one tempo, so only the verdict's grid is judged on it.
    if label.repository:
        answers |= {
            "neural": run_engines(material, Options("neural")),
            "modern": verdict.modern,
            "stripe": verdict.stripe,
            "--classic": analyze_stripe(material.stripe, CLASSIC),
            "--fast": run_engines(load_file(str(label.path), fast), fast),
        }
    claims = ("confidence", "grid_confidence", "downbeat_confidence")
    return {
        system: Judged(
            label,
            marks_of(answer, label, material.duration),
            {claim: getattr(answer, claim) >= TRUSTED for claim in claims},
        )
        for system, answer in answers.items()
        if answer
    }


def mean_mark(marks: Sequence[Marks], metric: str) -> str:
    given = [mark[metric] for mark in marks if metric in mark]
    return f"{100 * np.mean(given):.1f}" if given else ""


def trust(rows: Sequence[Judged]) -> Iterator[str]:
    """For each confidence: how many trusted answers are right, and how many tracks are trusted."""
    for claim in rows[0].claims:
        rights = []
        for row in rows:
            grid_metric = "onbeat" if row.label.is_played else "whole"
            metric = {"confidence": "acc2", "grid_confidence": grid_metric}.get(claim, "bar")
            if row.claims[claim] and metric in row.marks and row.label.repository:
                rights.append(row.marks[metric])
        yield share(rights)
        yield share(row.claims[claim] for row in rows if row.set == "tracks")


def main() -> None:
    labels = [label for label in labels_from_arguments(__doc__) if label.in_test_part]
    by_system: dict[str, list[Judged]] = defaultdict(list)
    by_set: dict[tuple[str, str], list[Marks]] = defaultdict(list)
    for result in on_all_cores(judge, labels):
        for system, row in result.items():
            by_system[system].append(row)
            by_set[row.set, system].append(row.marks)
            if not row.label.repository:
                by_set["all warped", system].append(row.marks)

    for metrics in (TEMPO_METRICS, GRID_METRICS):
        rows = (
            (name, len(marks), system, *(mean_mark(marks, metric) for metric in metrics))
            for (name, system), marks in sorted(by_set.items(), key=lambda item: item[0][0])
        )
        print_table(("Set", "Files", "", *metrics), rows)
    headings = ("Tempo right", "tracks", "Grid right", "tracks", "Bars right", "tracks")
    print_table(("", *headings), ((system, *trust(rows)) for system, rows in by_system.items()))


if __name__ == "__main__":
    main()
