"""Learning from a DJ's own grids where our rule for their program's decoder offset is wrong."""

from bisect import bisect_right
from collections import defaultdict
from statistics import median
from typing import NamedTuple

from stripebpm.programs.offsets import Decoder, DecoderOffset

_LEAST_TRACKS = 10
# No decoder differs from another by more than about three MP3 frames.
_LARGEST_OFFSET_SECONDS = 0.08
# Two analysers place the same beat a few milliseconds apart, so offsets this close are the same,
# and one under half of this is none.
_SAME_OFFSET_SECONDS = 0.012


class Learnt(NamedTuple):
    seconds: float  # by which the program is later than the rule says
    tracks: int  # that show it


class OffsetLearner:
    def __init__(self) -> None:
        self.learnt: dict[Decoder, Learnt] = {}
        # By path, so that a file which is listed ten times counts once.
        self._gaps: defaultdict[Decoder, dict[str, float]] = defaultdict(dict)

    def add(self, path: str, decoder: Decoder, gap: float) -> None:
        """`gap` is how much later than our trusted grid theirs is, once moved by the rule."""
        if abs(gap) <= _LARGEST_OFFSET_SECONDS:
            self._gaps[decoder][path] = gap

    def learn(self) -> bool:
        """From all tracks so far. Whether anything changed."""
        before, learnt = self.learnt, {}
        for decoder, gaps in self._gaps.items():
            alike = _largest_cluster(sorted(gaps.values()))
            # A decoder offset shifts every file, so most grids must share it.
            is_shared = len(alike) >= _LEAST_TRACKS and len(alike) > len(gaps) / 2
            if is_shared and abs(median(alike)) >= _SAME_OFFSET_SECONDS / 2:
                learnt[decoder] = Learnt(median(alike), len(alike))
        self.learnt = learnt
        return learnt != before

    def seconds(self, by_rule: DecoderOffset) -> float:
        """The offset, with what has been learnt."""
        learnt = self.learnt.get(by_rule.decoder)
        return by_rule.seconds + (learnt.seconds if learnt else 0.0)


def _largest_cluster(offsets: list[float]) -> list[float]:
    ends = [bisect_right(offsets, lowest + _SAME_OFFSET_SECONDS) for lowest in offsets]
    first = max(range(len(offsets)), key=lambda index: ends[index] - index)
    return offsets[first : ends[first]]
