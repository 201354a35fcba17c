"""The DJ's own grids, from a collection or from Serato tags, set beside ours as results arrive."""

from collections.abc import Sequence

from analyzer.result import Analysis
from stripebpm.audit.auditing import Audit, Track, read_track
from stripebpm.library.scan import Entry
from stripebpm.programs.listing import TheirGrid


class TheirGrids:
    """`read` and `compare` open files and take time, so they are for background threads."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self._entries, self._audit = entries, Audit()
        self._tracks: dict[int, Track] = {}
        self.differing: frozenset[int] = frozenset()  # the tracks whose grids are not ours

    def grid_of(self, index: int) -> TheirGrid | None:
        """On our timeline, with what has been learnt so far of its program's decoder offset."""
        return self._audit.judge(self._tracks[index]).theirs if index in self._tracks else None

    def read(self, index: int, ours: Analysis) -> None:
        if index not in self._tracks:
            self._tracks[index] = read_track(self._entries[index], ours)

    def compare(self, index: int, ours: Analysis) -> None:
        """To be called for the tracks in their order."""
        self._tracks[index] = read_track(self._entries[index], ours)
        self._audit.add(self._tracks[index])
        # A new offset means judging every track again, so it is sought only as the count doubles.
        is_due = (index + 1).bit_count() == 1 or index + 1 == len(self._entries)
        changed = range(index + 1) if is_due and self._audit.offsets.learn() else [index]
        self.differing = self.differing.difference(changed).union(filter(self._differs, changed))

    def _differs(self, index: int) -> bool:
        finding = self._audit.judge(self._tracks[index]).judgement.finding
        return finding not in ("agrees", "missing", "no grid")
