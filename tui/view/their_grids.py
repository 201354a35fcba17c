"""The DJ's own grids, from a collection or from Serato tags, set beside ours as results arrive."""

from collections.abc import Sequence

from analyzer.result import Analysis
from stripebpm.audit.auditing import Placed, their_grid
from stripebpm.audit.findings import judge, steady_offset
from stripebpm.library.scan import Entry
from stripebpm.programs.listing import TheirGrid
from stripebpm.programs.offsets import Clock, Offset, learn_offsets


class TheirGrids:
    """`read` and `compare` open files and take time, so they are for background threads."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self._entries = entries
        self._placed: dict[int, Placed] = {}
        self._ours: dict[int, Analysis] = {}
        self._steady_offsets: dict[str, tuple[Clock, float]] = {}
        self._offsets: dict[Clock, Offset] = {}
        self.differing: frozenset[int] = frozenset()  # the tracks whose grids are not ours

    def grid_of(self, index: int) -> TheirGrid | None:
        """On our timeline, with what has been learnt so far of its program's clock."""
        grid, clock, _ = self._placed.get(index, Placed(None))
        offset = self._offsets.get(clock) if clock else None
        return grid.moved(-offset.seconds) if grid and offset else grid

    def read(self, index: int) -> Placed:
        if index not in self._placed:
            self._placed[index] = their_grid(self._entries[index])
        return self._placed[index]

    def compare(self, index: int, ours: Analysis) -> None:
        """To be called for the tracks in their order."""
        grid, clock, _ = self.read(index)
        changed = []
        if grid and clock and not ours.error:
            self._ours[index], changed = ours, [index]
            if (seconds := steady_offset(ours, grid)) is not None:
                self._steady_offsets[self._entries[index].path] = clock, seconds
        # A new offset means judging every track again, so it is sought only as the count doubles.
        if (index + 1).bit_count() == 1 or index + 1 == len(self._entries):
            offsets = learn_offsets(self._steady_offsets.values())
            if offsets != self._offsets:
                self._offsets, changed = offsets, list(self._ours)
        if changed:
            self.differing = self.differing.difference(changed).union(
                filter(self._differs, changed)
            )

    def _differs(self, index: int) -> bool:
        return judge(self._ours[index], self.grid_of(index)).finding != "agrees"
