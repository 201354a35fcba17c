"""What each stage of the modern engine is worth: the whole corpus, with one stage left out."""

from analyzer.modern.engine import analyze_features
from analyzer.modern.stages import ALL_STAGES, Stages
from analyzer.options import Options
from analyzer.rhythm.features import onset_curves
from analyzer.sources import load_file
from benchmarks.accuracy import mean_mark
from benchmarks.corpus import Label, labels_from_arguments, on_all_cores, print_table
from benchmarks.scoring import Marks, marks_of

COLUMNS = (
    *(("tracks", metric) for metric in ("acc1", "exact", "grid")),
    *((name, metric) for name in ("clips", "excerpts") for metric in ("acc1", "acc2", "beatF")),
)
VARIANTS = {"all stages": ALL_STAGES} | {
    f"no {stage}": Stages(**{stage: False}) for stage in Stages._fields
}


def judge(label: Label) -> dict[str, Marks]:
    material = load_file(str(label.path), Options("modern"))
    assert material.features is not None
    onsets, marks = onset_curves(material.features), {}
    for name, stages in VARIANTS.items():
        answer = analyze_features(material.features, onsets, stages).answer
        marks[name] = marks_of(answer, label, material.duration)
    return marks


def main() -> None:
    sets = {name for name, _ in COLUMNS}
    labels = [label for label in labels_from_arguments(__doc__) if label.set in sets]
    results = list(zip(labels, on_all_cores(judge, labels), strict=True))

    def cell(variant: str, set_name: str, metric: str) -> str:
        return mean_mark([by[variant] for label, by in results if label.set == set_name], metric)

    rows = ((variant, *(cell(variant, *column) for column in COLUMNS)) for variant in VARIANTS)
    print_table(("", *map(" ".join, COLUMNS)), rows)


if __name__ == "__main__":
    main()
