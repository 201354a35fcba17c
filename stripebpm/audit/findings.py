"""Whether a DJ's grid agrees with ours, and if not, how. Nothing here reads a file."""

from typing import Literal, NamedTuple

from analyzer.grid.comparison import (
    Difference,
    Drift,
    OffTheBeat,
    OtherTempo,
    Pairs,
    difference_in_bars,
    difference_in_beats,
    pair_beats,
)
from analyzer.result import Analysis, grid_of
from stripebpm.programs.listing import TheirGrid

Finding = Literal[
    "missing", "no grid", "agrees", "unsure", "tempo", "drift", "phase", "octave", "downbeat"
]

# The programs' files round a grid by less than this.
_ROUNDING_SECONDS = 0.003


class Judgement(NamedTuple):
    finding: Finding
    difference: Difference | None = None
    bars_unchecked: bool = False  # they state bars, but ours are a guess
    is_identical: bool = False  # not only near enough to agree


def judge(ours: Analysis, theirs: TheirGrid | None) -> Judgement:
    """`theirs` is on our timeline."""
    if ours.error:
        return Judgement("missing")
    if theirs is None:
        return Judgement("no grid")
    pairs = pair_beats(grid_of(ours), theirs.grid, ours.duration or 0)
    if pairs is None:
        return Judgement("unsure")
    if difference := _difference(pairs, ours, theirs):
        return Judgement(_finding(difference) if ours.trusted_grid else "unsure", difference)
    return Judgement(
        "agrees",
        bars_unchecked=ours.downbeat is None and theirs.downbeats != "none",
        is_identical=bool(abs(pairs.gaps).max() <= _ROUNDING_SECONDS),
    )


def _difference(pairs: Pairs, ours: Analysis, theirs: TheirGrid) -> Difference | None:
    if in_beats := difference_in_beats(pairs, ours.bpm or 0, theirs.grid.bpm):
        return in_beats
    our_metres, their_metres = (
        {segment.beats_per_bar for segment in segments}
        for segments in (ours.segments, theirs.grid.segments)
    )
    # Most programs count four to a waltz too, and no mending could change that.
    if ours.downbeat is None or theirs.downbeats == "none" or our_metres != their_metres:
        return None
    return difference_in_bars(pairs, first_only=theirs.downbeats == "first")


def _finding(difference: Difference) -> Finding:
    match difference:
        case OtherTempo():
            return "octave" if difference.is_octave else "tempo"
        case OffTheBeat():
            return "phase"
        case Drift():
            return "drift"
    return "downbeat"
