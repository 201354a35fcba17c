"""The settings that tell the published stripe method from the improved one."""

from typing import NamedTuple


class Method(NamedTuple):
    """The constants that the description leaves open, chosen on the corpus."""

    classic: bool
    decay: float  # share of the compare level that is left after one slice
    voting_seconds: float
    refining_seconds: float
    second_level: float  # how far the second compare level lies from the first towards the top


CLASSIC = Method(classic=True, decay=0.96, voting_seconds=8, refining_seconds=15, second_level=0.7)
IMPROVED = Method(
    classic=False, decay=0.8, voting_seconds=20, refining_seconds=30, second_level=0.4
)
