"""Tempo analysis. The names of `__all__` are the public API; all else may change in any release."""

from __future__ import annotations

from typing import TYPE_CHECKING, get_args

from analyzer.grid.beatgrid import Segment
from analyzer.limit import LimitSetting, parse_limit
from analyzer.options import Engine, Options
from analyzer.reports import BpmBin, Comparison, StripeSteps
from analyzer.result import Alternative, Analysis, EngineResult, apply_limit
from stripes.errors import InvalidValueError, StripeBpmError

__version__ = "1.0.0"
__all__ = [
    "Alternative",
    "Analysis",
    "BpmBin",
    "Comparison",
    "EngineResult",
    "Segment",
    "StripeBpmError",
    "StripeSteps",
    "analyze",
    "compare",
    "inspect_stripe",
    "make_stripe",
]

if TYPE_CHECKING:
    from analyzer.sources import Source
    from stripes.stripe import Stripe


def analyze(
    source: Source,
    limit: LimitSetting = None,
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
    # Imported here and below, so that `import stripebpm` does not wait for NumPy.
    from analyzer.pipeline import run_engines
    from analyzer.sources import load

    parse_limit(limit)  # so that a bad one is refused before the work
    if engine not in (None, *get_args(Engine)):
        raise InvalidValueError(
            f"the engine must be 'stripe', 'modern' or 'neural', not {engine!r}"
        )
    if classic and engine not in (None, "stripe"):
        raise InvalidValueError(f"classic is a form of the stripe engine, not of the {engine} one")
    options = Options("stripe" if classic else engine, classic, fast)
    return run_engines(load(source, rate, options), options).with_limit(limit)


def make_stripe(source: Source, *, rate: int | None = None) -> Stripe:
    """A track's loudness, 20 values a second: the bytes that `stripebpm stripe` writes.

    `source` and `rate` are those of `analyze`. The result is a `uint8` array.
    """
    from analyzer.sources import load

    return load(source, rate, Options("stripe")).stripe.copy()


def inspect_stripe(
    source: Source, *, rate: int | None = None, classic: bool = False, decay: float | None = None
) -> StripeSteps:
    """The values of each step of the stripe method, on a track that is taken to have one tempo.

    `classic` runs the method as published. `decay` is the share of the compare level that is left
    after one slice; without it, each form has its own.
    """
    from analyzer.stripe.report import method_of, steps_of

    method = method_of(classic=classic, decay=decay)
    return steps_of(make_stripe(source, rate=rate), method)


def compare(
    source: Source,
    limit: LimitSetting = None,
    *,
    rate: int | None = None,
    classic: bool = False,
) -> Comparison:
    """The stripe's result beside the modern engine's, as `stripebpm compare` gives them.

    The arguments are those of `analyze`. A bare stripe has no modern result.
    """
    from analyzer.comparing import comparison_of
    from analyzer.pipeline import run_engines
    from analyzer.sources import load

    bpm_range, options = parse_limit(limit), Options(classic=classic)
    return comparison_of(apply_limit(run_engines(load(source, rate, options), options), bpm_range))
