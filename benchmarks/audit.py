"""What the audit replaces, of right grids and of spoiled ones, on the corpus's steady sets.

Every track is audited with its labelled grid, and once with each fault. So the figures are those of
any share of spoiled grids, but for a decoder offset that could be learnt from them by mistake.
Each song of a band is audited with its labelled tempo map, and with a rigid grid fitted to that.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analyzer import Analysis, Segment, analyze
from analyzer.grid.beatgrid import BeatGrid, beat_in_bar_after, beats_until
from analyzer.rhythm.dsp import Floats
from benchmarks.corpus import Label, labels_from_arguments, on_all_cores, print_table, share
from benchmarks.fitting import steady_grid_through
from benchmarks.scoring import beat_marks
from stripebpm.audit.auditing import Audit, Audited, Track
from stripebpm.audit.findings import WRONG
from stripebpm.audit.policy import decide, replacement
from stripebpm.library.scan import Entry
from stripebpm.programs.listing import TheirGrid

SETS = ("hiphop", "game", "modules")
# A tempo map gets a new marker at a beat that lies this far from the last marker's.
_MAP_SECONDS = 0.002
FAULTS: dict[str, Callable[[Segment], Segment]] = {
    "half a beat": lambda right: replace(right, start=right.start + 30 / right.bpm),
    "a fifth of a beat": lambda right: replace(right, start=right.start + 12 / right.bpm),
    "0.3% of tempo": lambda right: replace(right, bpm=right.bpm * 1.003),
    "4:3": lambda right: replace(right, bpm=right.bpm * 4 / 3),
    "a beat of the bar": lambda right: replace(right, beat_in_bar=beat_in_bar_after(right, 1)),
}


def audited_with(grid: BeatGrid | None, ours: Analysis) -> Audited:
    theirs = TheirGrid(grid).on_our_timeline(0) if grid else None
    return Audit().judge(Track(Entry(ours.path or ""), ours, theirs, None))


def outcomes(label: Label, ours: Analysis | None = None) -> dict[str, bool]:
    ours = ours or analyze(label.path)
    times, places = np.loadtxt(label.beats_file).T
    (right,) = steady_grid_through(times, int(places[0])).segments

    def mended(segment: Segment) -> Analysis | None:
        audited = audited_with(BeatGrid.steady(segment), ours)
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


def tempo_map(times: Floats, places: Floats, bpm: float) -> BeatGrid:
    """The labelled beats, with a marker wherever they change their tempo or their count."""
    segments: list[Segment] = []
    for (time, following), place in zip(pairwise(times), places.astype(int), strict=False):
        if segments:
            last = segments[-1]
            beats = beats_until(last, time)
            is_on_time = abs(last.start + (beats + 1) * 60 / last.bpm - following) <= _MAP_SECONDS
            if is_on_time and beat_in_bar_after(last, beats) == place:
                continue
        segments.append(Segment(time, 60 / (following - time), (place - 1) % 4 + 1))
    return BeatGrid(bpm, tuple(segments))


def band_outcomes(label: Label, ours: Analysis | None = None) -> dict[str, bool]:
    ours = ours or analyze(label.path)
    times, places = np.loadtxt(label.beats_file).T
    by_hand = audited_with(tempo_map(times, places, label.bpm), ours).judgement.finding
    rigid = audited_with(steady_grid_through(times, int(places[0])), ours)
    marks = {
        "Tempo maps that agree": by_hand == "agrees",
        "Tempo maps called wrong": by_hand in WRONG,
        "Rigid grids mended": decide(rigid) == "mend",
        "Songs with no grid that get ours": decide(audited_with(None, ours)) == "mend",
    }
    if marks["Songs with no grid that get ours"]:
        is_on_the_beat = beat_marks(ours, times, places, ours.duration or 0)["onbeat"]
        marks["Of those, on the beat"] = bool(is_on_the_beat)
    return marks


def print_shares(heading: str, results: list[dict[str, bool]]) -> None:
    names = dict.fromkeys(name for result in results for name in result)
    marks = {name: [result[name] for result in results if name in result] for name in names}
    if mended := [hit for name in FAULTS for hit in marks.get(f"Mended: {name}", [])]:
        marks["Mended: all faults"] = mended
    rows = ((name, share(hits), len(hits)) for name, hits in marks.items())
    print_table((heading, "%", "Of"), rows)


def main() -> None:
    labels = [label for label in labels_from_arguments(__doc__) if label.is_unheard]
    print_shares("Steady", on_all_cores(outcomes, [one for one in labels if one.set in SETS]))
    print_shares("Bands", on_all_cores(band_outcomes, [x for x in labels if x.set == "bands"]))


if __name__ == "__main__":
    main()
