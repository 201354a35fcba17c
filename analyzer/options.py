"""The settings that change what an analysis finds."""

from collections.abc import Callable
from pathlib import PurePath
from typing import Literal, NamedTuple

STRIPE_SUFFIX = ".stripe"
FAST_SECONDS = 15
NEEDS_AUDIO = "the {} engine needs the audio, not a stripe"

Engine = Literal["stripe", "modern", "neural"]
# Told the share that is done. It may raise, to stop the work.
Progress = Callable[[float], None]


class Options(NamedTuple):
    engine: Engine | None = None  # None runs all
    classic: bool = False
    fast: bool = False
    normalize: bool = False
    raw: bool = False
    skip: int = 0

    def runs(self, engine: Engine) -> bool:
        """Whether this engine is among those to run."""
        return self.engine in (None, engine)

    def reads_as_stripe(self, path: PurePath) -> bool:
        """Whether the file is taken for stripe data, and not decoded."""
        return self.raw or path.suffix.lower() == STRIPE_SUFFIX
