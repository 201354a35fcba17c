"""Accuracy on the labelled corpus. It is scored on music that the network has not heard."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from analyzer.options import Options
from analyzer.pipeline import run_engines
from analyzer.sources import load_file
from analyzer.stripe.engine import analyze_stripe
from analyzer.stripe.steps import CLASSIC
from benchmarks.corpus import Label, labels_from_arguments, on_all_cores, print_table
from benchmarks.scoring import Answer, Marks, marks_of

_TABLES = (
    ("acc1", "acc2", "exact", "grid", "beatF", "downF"),
    ("plain", "onbeat", "whole", "bar", "found", "shown", "misled", "to check"),
    ("markers", "sure of phase", "right phase"),
    ("sure of tempo", "right tempo", "sure of beats", "right beats", "sure of bars", "right bars"),
)
# Targets for the modules leave out this source's experimental music.
_EXPERIMENTAL = "defgsus/defgsus-music"

# A file, the system that analysed it, and the marks that its answer earned.
Judged = tuple[Label, str, Marks]


def judge(label: Label) -> list[Judged]:
    """Each engine is judged as it answers when it runs alone."""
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
    return [
        (label, system, marks_of(answer, label, material.duration))
        for system, answer in answers.items()
        if answer
    ]


def groups_of(label: Label) -> list[str]:
    """The rows in which a file counts."""
    if label.repository == _EXPERIMENTAL:
        return ["experimental"]
    if not label.repository:
        return [label.set, "all warped"]
    return [label.set, "all steady"] if label.is_steady and label.set != "pitched" else [label.set]


def mean_mark(marks: Sequence[Marks], metric: str) -> str:
    given = [mark[metric] for mark in marks if metric in mark]
    scale = 1 if metric == "markers" else 100
    return f"{scale * np.mean(given):.1f}" if given else ""


def print_marks(judged: Iterable[Judged]) -> None:
    by_row: dict[tuple[str, str], list[Marks]] = defaultdict(list)
    for label, system, marks in judged:
        for group in groups_of(label):
            by_row[group, system].append(marks)
    for metrics in _TABLES:
        rows = (
            (group, len(marks), system, *(mean_mark(marks, metric) for metric in metrics))
            for (group, system), marks in sorted(by_row.items(), key=lambda item: item[0][0])
        )
        print_table(("Set", "Files", "", *metrics), rows)


def main() -> None:
    labels = [label for label in labels_from_arguments(__doc__) if label.is_unheard]
    print_marks(chain(*on_all_cores(judge, labels)))


if __name__ == "__main__":
    main()
