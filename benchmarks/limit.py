"""What a limit costs: the tracks to check and the wrong downbeats, with and without it."""

from analyzer import analyze
from analyzer.limit import Limit
from analyzer.result import apply_limit
from benchmarks.accuracy import mean_mark
from benchmarks.corpus import Label, corpus_parser, labels_of, on_all_cores, print_table
from benchmarks.scoring import Marks, marks_of

_LIMITS = {"none": None, "80": Limit(80), "70": Limit(70)}
_METRICS = ("halved", "to check", "wrong downbeat")


def judge(label: Label) -> dict[str, Marks]:
    """The track's marks under each limit."""
    found, by_limit = analyze(label.path), {}
    for name, limit in _LIMITS.items():
        result = apply_limit(found, limit)
        marks: Marks = {
            "halved": (result.bpm or 0) < (found.bpm or 0),
            "to check": result.check_by_ear is not None,
        }
        scored = marks_of(result, label, result.duration or 0)
        if "right bars" in scored:
            marks["wrong downbeat"] = not scored["right bars"]
        by_limit[name] = marks
    return by_limit


def main() -> None:
    parser = corpus_parser(__doc__)
    parser.add_argument("--all", action="store_true", help="also the music that was trained on")
    args = parser.parse_args()
    steady = [label for label in labels_of(args) if label.is_steady and label.set != "pitched"]
    results = on_all_cores(judge, [label for label in steady if args.all or label.in_test_part])
    rows = (
        (limit, *(mean_mark([marks[limit] for marks in results], metric) for metric in _METRICS))
        for limit in _LIMITS
    )
    print_table((f"Limit ({len(results)} steady tracks), %", *_METRICS), rows)


if __name__ == "__main__":
    main()
