"""The labelled corpus, as the accuracy benchmarks see it."""

import argparse
import csv
import multiprocessing
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from analyzer.rhythm.ratios import nearest_octave
from stripes.audio.blocks import Samples
from stripes.audio.decode import AudioFile

# The first character of a file's id says what it is used for. The test part gives the manual's
# figures, and nothing is trained or tuned on it. The rest is cut into folds for cross-validation.
TEST_PART = "0123"
FOLDS = ("4567", "89ab", "cdef")

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Label(NamedTuple):
    set: str
    path: Path
    bpm: float
    beat: float | None  # the time of one beat, where the phase is trusted
    has_beats: bool  # whether every beat is labelled, in `beats_file`
    repository: str  # where the audio comes from

    @property
    def beats_file(self) -> Path:
        return self.path.parents[1] / "beats" / f"{self.path.stem}.beats"

    @property
    def in_test_part(self) -> bool:
        return self.path.stem[0] in TEST_PART

    @property
    def is_unheard(self) -> bool:
        """No network is trained on it. The songs of bands are too few to spare any for that."""
        return self.in_test_part or self.set in ("bands", "studio")

    @property
    def is_steady(self) -> bool:
        return self.set in ("tracks", "pitched", "modules", "hiphop", "game")

    @property
    def is_played(self) -> bool:
        """Its beats were tapped, and are too loose to tell whether a bar is lost by 40 ms."""
        return self.set in ("clips", "excerpts")


def labels_from_arguments(description: str | None) -> list[Label]:
    return labels_of(corpus_parser(description).parse_args())


def corpus_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("labels", type=Path, help="labels.tsv: set, id, bpm, beat_s and ext")
    parser.add_argument("audio", type=Path, help="the folder that holds <set>/<id>.<ext>")
    parser.add_argument(
        "warped", type=Path, nargs="*", help="folders of warped modules, each with a labels.tsv"
    )
    return parser


def labels_of(args: argparse.Namespace) -> list[Label]:
    labels = read_labels(args.labels, args.audio)
    for folder in args.warped:
        labels += read_labels(folder / "labels.tsv", folder)
    return labels


def read_labels(labels: Path, audio: Path) -> list[Label]:
    rows = csv.DictReader(labels.read_text().splitlines(), delimiter="\t")
    return [
        Label(
            row["set"],
            audio / row["set"] / f"{row['id']}.{row.get('ext', 'flac')}",
            float(row["bpm"]),
            float(row["beat_s"]) if row["beat_s"] else None,
            # Warped modules have a shorter list of labels, and all have beats.
            row["set"] == "modules" or row.get("beats") != "",
            row.get("repo", ""),
        )
        for row in rows
    ]


def read_audio(path: Path) -> tuple[Samples, int]:
    """(channels, samples), and the rate."""
    with AudioFile(path) as audio:
        blocks = list(audio.blocks())
    return np.concatenate([block.channels for block in blocks], axis=1), blocks[0].rate


def on_all_cores(job: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    with multiprocessing.Pool() as pool:
        return pool.map(job, items, chunksize=2)


def error_in_any_octave(bpm: float | None, true_bpm: float) -> float:
    return abs(nearest_octave(bpm, true_bpm) - true_bpm) if bpm else float("inf")


def share(hits: Iterable[object]) -> str:
    marks = [bool(hit) for hit in hits]
    return f"{100 * sum(marks) / len(marks):.1f}" if marks else "–"


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for cells in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    print()
