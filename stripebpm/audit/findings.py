"""Whether a DJ's grid agrees with ours, and if not, how. Nothing here reads a file."""

from typing import Literal, NamedTuple

import numpy as np

from analyzer.grid import comparison
from analyzer.grid.beatgrid import BeatGrid, without_bar_restarts
from analyzer.grid.comparison import Better, Difference, Pairs, Passage, pair_beats
from analyzer.result import Analysis, EngineResult, grid_of
from stripebpm.programs.listing import TheirGrid

Finding = Literal[
    "missing", "no grid", "agrees", "unsure", "tempo", "drift", "phase", "octave", "downbeat"
]

WRONG: tuple[Finding, ...] = ("tempo", "drift", "phase", "downbeat")

# The programs' files round a grid by less than this.
_ROUNDING_SECONDS = 0.003
# In beats. An engine by itself lays a rough grid.
_ON_THE_BEAT = 1 / 8
# Two analysers place the same beat up to this far apart.
_SAME_BEAT_SECONDS = 0.006


class Judgement(NamedTuple):
    finding: Finding
    difference: Difference | None = None
    bars_unchecked: bool = False  # they state bars, but ours are a guess
    is_identical: bool = False  # not only near enough to agree
    better: Better = "neither"
    # The grid is the file's Serato tag, imported late, and no fault is found with the tag itself.
    is_late_import: bool = False
    passages: tuple[Passage, ...] = ()  # in which a grid that agrees is not ours


def judge(ours: Analysis, theirs: TheirGrid | None) -> Judgement:
    """`theirs` is on our timeline. Without our evidence, no difference can be settled."""
    if ours.error:
        return Judgement("missing")
    if theirs is None:
        return Judgement("no grid")
    if theirs.import_delay and not _is_on_our_beats(ours, theirs):
        return _judge_late_import(ours, theirs)
    return _compare(ours, theirs)


def _is_on_our_beats(ours: Analysis, theirs: TheirGrid) -> bool:
    """Then the library is right and the tag early, as when Mixxx 2.5 has written the tag itself."""
    pairs = pair_beats(grid_of(ours), theirs.grid, ours.duration or 0)
    gap = comparison.steady_gap(pairs) if pairs else None
    return ours.trusted_grid and gap is not None and abs(gap) <= _SAME_BEAT_SECONDS


def _judge_late_import(ours: Analysis, theirs: TheirGrid) -> Judgement:
    """The delay is known from the file, so it is a fault however small, and needs no evidence."""
    of_the_tag = _compare(ours, theirs.as_tagged())
    if of_the_tag.finding in WRONG:
        return _compare(ours, theirs)
    if of_the_tag.finding == "unsure":
        return of_the_tag._replace(is_late_import=True)
    delay = theirs.import_delay
    late = comparison.OffTheBeat(delay, delay, is_late=True, is_half_a_beat=False)
    return Judgement("phase", late, is_late_import=True)


def _compare(ours: Analysis, theirs: TheirGrid) -> Judgement:
    pairs = pair_beats(grid_of(ours), theirs.grid, ours.duration or 0)
    if pairs is None:
        return Judgement("unsure")
    passages = _passages_apart(pairs, ours, theirs)
    if difference := _difference(pairs, ours, theirs, passages):
        better = _better(difference, pairs, ours, theirs)
        is_settled = ours.confirmed or _is_settled(difference, better, pairs, ours)
        return Judgement(
            _finding(difference) if is_settled else "unsure", difference, better=better
        )
    return Judgement(
        "agrees",
        bars_unchecked=ours.downbeat is None and theirs.downbeats != "none",
        is_identical=bool(abs(pairs.gaps).max() <= _ROUNDING_SECONDS),
        passages=passages,
    )


def _is_settled(difference: Difference, better: Better, pairs: Pairs, ours: Analysis) -> bool:
    """Whether we are sure enough of our grid to name the difference as their fault."""
    if not ours.trusted_beat:
        return False
    if _finding(difference) == "octave" or better == "ours by far":
        return True
    # A doubtful passage of ours cannot explain why a grid misses most of a band's beats.
    misses_the_band = comparison.has_many_markers(grid_of(ours)) and not pairs.is_mostly_on
    return better == "ours" and (ours.trusted_grid or misses_the_band)


def _passages_apart(pairs: Pairs, ours: Analysis, theirs: TheirGrid) -> tuple[Passage, ...]:
    """A grid that moves with the music may take a pause or a free ending in a way of its own.

    A rigid grid has not followed the music at all, so any passage that it misses is a drift.
    """
    if not pairs.same_pulse or len(without_bar_restarts(theirs.grid.segments)) == 1:
        return ()
    return tuple(comparison.passages_apart(pairs, grid_of(ours), theirs.grid))


def _difference(
    pairs: Pairs, ours: Analysis, theirs: TheirGrid, passages: tuple[Passage, ...]
) -> Difference | None:
    if passages:
        in_beats: Difference | None = comparison.difference_in_octave(
            pairs, grid_of(ours), theirs.grid
        )
    else:
        in_beats = comparison.difference_in_beats(pairs, grid_of(ours), theirs.grid)
    if in_beats:
        return in_beats
    our_metres, their_metres = (
        {segment.beats_per_bar for segment in segments}
        for segments in (ours.segments, theirs.grid.segments)
    )
    # Most programs count four to a waltz too, and no mending could change that.
    if ours.downbeat is None or theirs.downbeats == "none" or our_metres != their_metres:
        return None
    return comparison.difference_in_bars(pairs, first_only=theirs.downbeats == "first")


def _better(difference: Difference, pairs: Pairs, ours: Analysis, theirs: TheirGrid) -> Better:
    if ours.evidence is None or _finding(difference) == "octave":
        return "neither"
    is_by_hand = comparison.has_many_markers(theirs.grid)
    if isinstance(difference, comparison.OtherBars):
        return comparison.better_bars(pairs, ours.evidence, is_by_hand=is_by_hand)
    # Our grid was laid on the network's activation, so the other engines have a say too.
    is_backed = any(
        _is_on_beats(engine, theirs.grid, ours) and not _is_on_beats(engine, grid_of(ours), ours)
        for engine in filter(None, (ours.stripe, ours.modern))
    )
    return comparison.better_beats(pairs, ours.evidence, is_backed=is_backed, is_by_hand=is_by_hand)


def _is_on_beats(engine: EngineResult, grid: BeatGrid, ours: Analysis) -> bool:
    pairs = pair_beats(grid_of(engine), grid, ours.duration or 0)
    return bool(pairs and np.median(np.abs(pairs.gaps) / pairs.periods) < _ON_THE_BEAT)


def _finding(difference: Difference) -> Finding:
    match difference:
        case comparison.OtherTempo():
            return "octave" if difference.is_octave else "tempo"
        case comparison.OffTheBeat():
            return "phase"
        case comparison.Drift():
            return "drift"
    return "downbeat"
