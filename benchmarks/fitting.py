"""What `e` does to right grids, and to grids with a fault, on the corpus's steady sets."""

import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analyzer import Analysis, Segment, analyze
from analyzer.grid import edits
from analyzer.grid.beatgrid import BeatGrid
from analyzer.grid.fitting import Constraints, fitted
from analyzer.result import EngineResult, grid_of
from analyzer.rhythm.dsp import Floats, nearest
from benchmarks.corpus import Label, labels_from_arguments, on_all_cores, print_table, share
from benchmarks.scoring import beat_marks

STEADY_SETS = ("tracks", "modules", "hiphop", "game")
_PRESSES = 3
_OFF_SECONDS = 0.025

# From a right grid, a time in the track and its duration.
Fault = Callable[[BeatGrid, float, float, random.Random], BeatGrid]


def _all_shifted(grid: BeatGrid, _at: float, _duration: float, dice: random.Random) -> BeatGrid:
    return edits.nudged(grid, dice.choice((-1, 1)) * dice.uniform(0.03, 20 / grid.bpm))


def _other_bpm(grid: BeatGrid, _at: float, duration: float, dice: random.Random) -> BeatGrid:
    factor = 1 + dice.choice((-1, 1)) * dice.uniform(0.06 / duration, 0.005)
    return BeatGrid.steady(replace(grid.segments[0], bpm=grid.bpm * factor))


def _shifted_between(seconds_before: float, seconds_after: float) -> Fault:
    def fault(grid: BeatGrid, at: float, duration: float, dice: random.Random) -> BeatGrid:
        shifted = _all_shifted(grid, at, duration, dice)
        passage = at - seconds_before, at + seconds_after
        return edits.with_passage(grid, passage, shifted.segments, duration)

    return fault


FAULTS: dict[str, Fault] = {
    "All of it off by 30 ms to a third of a beat": _all_shifted,
    "A BPM off by up to 0.5%": _other_bpm,
    "12 s as far off": _shifted_between(6, 6),
    "As far off from some place to the end": _shifted_between(3, np.inf),
}


def outcomes(label: Label, found: Analysis | None = None) -> dict[str, bool]:
    found = found or analyze(label.path)
    evidence, duration, dice = found.evidence, found.duration or 0, random.Random(label.path.stem)
    times, places = np.loadtxt(label.beats_file).T
    assert evidence

    def is_right(grid: BeatGrid) -> bool:
        answer = EngineResult(grid.bpm, segments=grid.segments)
        return bool(beat_marks(answer, times, places, duration)["whole"])

    def place() -> float:
        return float(np.quantile(times, dice.uniform(0.2, 0.8)))

    def is_harmed(grid: BeatGrid, *, is_users_grid: bool) -> bool:
        known = Constraints(is_users_grid=is_users_grid)
        return not all(
            is_right(fitted(grid, evidence, place(), duration, known)) for _ in range(_PRESSES)
        )

    ours, labelled = grid_of(found), steady_grid_through(times)
    results = {}
    if is_right(labelled):
        results["Harmed: the labelled grid"] = is_harmed(labelled, is_users_grid=True)
    if not is_right(ours):
        return results
    results["Harmed: our own right grid"] = is_harmed(ours, is_users_grid=False)
    right_times = ours.beats(duration).times
    for name, fault in FAULTS.items() if not found.variable else ():
        spoilt = fault(ours, at := place(), duration, dice)
        mended = fitted(spoilt, evidence, at, duration, Constraints(is_users_grid=True))
        misses = nearest(mended.beats(duration).times, right_times[1:-1]) - right_times[1:-1]
        results[f"Mended: {name}"] = bool(np.abs(misses).max() <= _OFF_SECONDS)
    return results


def steady_grid_through(times: Floats, first_place: int = 1) -> BeatGrid:
    period, start = np.polyfit(np.arange(len(times)), times, 1)
    return BeatGrid.steady(Segment(max(0.0, start), 60 / period, first_place))


def main() -> None:
    labels = [
        label
        for label in labels_from_arguments(__doc__)
        if label.set in STEADY_SETS and label.has_beats and label.in_test_part
    ]
    results = on_all_cores(outcomes, labels)
    names = dict.fromkeys(name for result in results for name in result)
    marks = {name: [result[name] for result in results if name in result] for name in names}
    print_table(("", "%", "Of"), ((name, share(hits), len(hits)) for name, hits in marks.items()))


if __name__ == "__main__":
    main()
