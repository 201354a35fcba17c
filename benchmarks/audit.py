"""What the audit replaces, of right grids and of spoiled ones, on the corpus's steady sets.

Every track is audited with its labelled grid, and once with each fault. So the figures are those of
any share of spoiled grids, but for a decoder offset that could be learnt from them by mistake.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analyzer import Analysis, Segment, analyze
from analyzer.grid.beatgrid import BeatGrid, beat_in_bar_after
from benchmarks.corpus import Label, labels_from_arguments, on_all_cores, print_table, share
from benchmarks.fitting import steady_grid_through
from benchmarks.scoring import beat_marks
from stripebpm.audit.auditing import Audit, Track
from stripebpm.audit.policy import decide, replacement
from stripebpm.library.scan import Entry
from stripebpm.programs.listing import TheirGrid

SETS = ("hiphop", "game", "modules")
FAULTS: dict[str, Callable[[Segment], Segment]] = {
    "half a beat": lambda right: replace(right, start=right.start + 30 / right.bpm),
    "a fifth of a beat": lambda right: replace(right, start=right.start + 12 / right.bpm),
    "0.3% of tempo": lambda right: replace(right, bpm=right.bpm * 1.003),
    "4:3": lambda right: replace(right, bpm=right.bpm * 4 / 3),
    "a beat of the bar": lambda right: replace(right, beat_in_bar=beat_in_bar_after(right, 1)),
}


def outcomes(label: Label, ours: Analysis | None = None) -> dict[str, bool]:
    ours = ours or analyze(label.path)
    times, places = np.loadtxt(label.beats_file).T
    (right,) = steady_grid_through(times, int(places[0])).segments

    def mended(segment: Segment) -> Analysis | None:
        theirs = TheirGrid(BeatGrid.steady(segment)).on_our_timeline(0)
        audited = Audit().judge(Track(Entry(str(label.path)), ours, theirs, None))
        return replacement(audited) if decide(audited) == "mend" else None

    def is_right(answer: Analysis | None, *, bars: bool) -> bool:
        marks = beat_marks(answer, times, places, ours.duration or 0) if answer else {}
        return bool(marks.get("whole") and (marks.get("bar") or not bars))

    new = mended(right)
    return {
        "Right grids replaced": new is not None,
        "Right grids made wrong": new is not None and not is_right(new, bars=True),
        **{
            f"Mended: {name}": is_right(mended(fault(right)), bars="bar" in name)
            for name, fault in FAULTS.items()
        },
    }


def main() -> None:
    labels = [label for label in labels_from_arguments(__doc__) if label.in_test_part]
    results = on_all_cores(outcomes, [label for label in labels if label.set in SETS])
    marks = {name: [result[name] for result in results] for name in results[0]}
    marks["Mended: all faults"] = [hit for name in FAULTS for hit in marks[f"Mended: {name}"]]
    print_table(("", "%", "Of"), ((name, share(hits), len(hits)) for name, hits in marks.items()))


if __name__ == "__main__":
    main()
