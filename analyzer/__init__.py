"""Tempo analysis. The names of `__all__` are the public API; all else may change in any release."""

from __future__ import annotations

from typing import TYPE_CHECKING, get_args

from analyzer.grid.beatgrid import Segment
from analyzer.limit import apply_limit, parse_limit
from analyzer.options import Engine, Options
from analyzer.result import Alternative, Analysis, EngineResult
from stripes.errors import InvalidValueError, StripeBpmError

__version__ = "1.0.0"
__all__ = ["Alternative", "Analysis", "EngineResult", "Segment", "StripeBpmError", "analyze"]

if TYPE_CHECKING:
    from analyzer.sources import Source


def analyze(
    source: Source,
    limit: float | str | tuple[float, float] | None = None,
    *,
    rate: int | None = None,
    engine: Engine | None = None,
    classic: bool = False,
    fast: bool = False,
) -> Analysis:
    """Find the tempo and grid of one track.

    `source` is the path of an audio or `.stripe` file; a stripe as bytes or a `uint8` array; an
    array of samples with its `rate`, or the two as a pair; or a pydub `AudioSegment`.

    Every BPM is halved or doubled into `limit`: a range such as `"70-180"` or `(70, 180)`, or a
    number, which means the octave from there up. `engine` runs one engine alone, `classic` the
    stripe method as published, and `fast` hears the first 15 seconds only.

    A track with no tempo gives `bpm=None` and a `reason`. Input that cannot be read, and an
    argument that makes no sense, raise `StripeBpmError`.
    """
    # Imported here, so that `import analyzer` does not wait for NumPy.
    from analyzer.pipeline import run_engines
    from analyzer.sources import load

    bpm_range = parse_limit(limit)
    if engine not in (None, *get_args(Engine)):
        raise InvalidValueError(
            f"the engine must be 'stripe', 'modern' or 'neural', not {engine!r}"
        )
    if classic and engine not in (None, "stripe"):
        raise InvalidValueError(f"classic is a form of the stripe engine, not of the {engine} one")
    options = Options("stripe" if classic else engine, classic, fast)
    return apply_limit(run_engines(load(source, rate, options), options), bpm_range)
