"""The audit of many tracks: their grids on our timeline, the programs' clocks, the findings."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

from analyzer.result import Analysis
from stripebpm.audit.findings import Judgement, judge, steady_offset
from stripebpm.library.scan import Entry
from stripebpm.programs.listing import TheirGrid, grid_from
from stripebpm.programs.offsets import Clock, Offset, clock_of, learn_offsets
from stripebpm.tags import serato
from stripebpm.tags.fields import read_serato
from stripebpm.tags.mp3 import Program
from stripes.errors import FileError


class Audited(NamedTuple):
    entry: Entry
    ours: Analysis
    theirs: TheirGrid | None  # on our timeline
    shift: float  # seconds by which the program's timeline is later, with the learnt offset
    judgement: Judgement

    def to_dict(self) -> dict[str, Any]:
        """The object that `audit --json` prints."""
        theirs = None
        if self.theirs:
            facts = Analysis(bpm=self.theirs.bpm, segments=self.theirs.segments).to_dict()
            theirs = {key: facts[key] for key in ("bpm", "segments")}
            theirs["locked"] = self.theirs.locked
        finding, sentence = self.judgement
        return self.ours.to_dict() | {"finding": finding, "detail": sentence, "theirs": theirs}


class Audit(NamedTuple):
    tracks: list[Audited]
    offsets: dict[Clock, Offset]


class Placed(NamedTuple):
    """A DJ's grid, moved to our timeline by the rule for its clock."""

    grid: TheirGrid | None
    clock: Clock | None = None  # unknown for a file that is not here
    shift: float = 0.0


def their_grid(entry: Entry) -> Placed:
    """The grid that the entry's collection has, or else the one in the file's Serato tag."""
    program: Program = entry.listed.program if entry.listed else "serato"
    if entry.listed:
        grid = entry.listed.grid.decoded() if entry.listed.grid else None
    else:
        grid = None if entry.error else _serato_grid(entry.path)
    if grid is None or entry.error:
        return Placed(grid)
    try:
        clock, shift = clock_of(entry.path, program)
    except FileError:
        # The analysis fails on such a file too, and says why.
        return Placed(grid)
    return Placed(grid.moved(-shift), clock, shift)


def audit(tracks: Iterable[tuple[Entry, Analysis]]) -> Audit:
    """No track is judged before all are heard, since all together show the clocks."""
    heard = [(entry, ours, their_grid(entry)) for entry, ours in tracks]
    # By path, so that a file which is listed ten times is still one witness.
    witnesses = {
        (entry.path, placed.clock): (placed.clock, seconds)
        for entry, ours, placed in heard
        if placed.grid and placed.clock
        if (seconds := steady_offset(ours, placed.grid)) is not None
    }
    offsets = learn_offsets(witnesses.values())
    audited = []
    for entry, ours, (grid, clock, shift) in heard:
        if grid and clock and clock in offsets:
            grid, shift = grid.moved(-offsets[clock].seconds), shift + offsets[clock].seconds
        audited.append(Audited(entry, ours, grid, shift, judge(ours, grid)))
    return Audit(audited, offsets)


def _serato_grid(path: str) -> TheirGrid | None:
    data, locked = read_serato(path)
    segments = serato.segments_in(data or b"")
    # The tag states no BPM for the track, so the tempo that holds longest stands for it.
    lengths = [after.start - before.start for before, after in pairwise(segments)]
    longest = segments[lengths.index(max(lengths))].bpm if lengths else 0.0
    grid = grid_from(segments, longest, locked=locked)
    return grid and grid._replace(downbeats="first")
