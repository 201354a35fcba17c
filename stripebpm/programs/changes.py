"""What a mended copy of a collection is to have that the collection has not."""

from collections.abc import Container, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from stripebpm.programs.listing import Listed
from stripebpm.programs.track import Track

MENDED = "stripebpm: mended"
CHECK_BY_EAR = "stripebpm: check by ear"


class Changes(NamedTuple):
    # By the track as it was audited, so that a grid which the DJ has changed since is left alone.
    grids: Mapping[Listed, Track]
    to_check: Sequence[Listed]

    def playlists(self, mended: Sequence[Listed], taken: Container[str]) -> dict[str, list[str]]:
        """The keys of each playlist to add, under a name that the collection does not have."""
        return {
            free_name(MENDED, taken): [listed.key for listed in mended],
            free_name(CHECK_BY_EAR, taken): [listed.key for listed in self.to_check],
        }


def free_name(name: str, taken: Container[str]) -> str:
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(name for name in names if name not in taken)
