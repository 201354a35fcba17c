"""The steps of the stripe method in their public form."""

from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from analyzer.reports import BpmBin, StripeSteps
from analyzer.stripe.engine import estimate_steady
from analyzer.stripe.steps import CLASSIC, IMPROVED, Method, peak_columns, rises
from stripes.errors import InvalidValueError
from stripes.stripe import Stripe

Array = TypeVar("Array", bound=NDArray[Any])


def method_of(*, classic: bool, decay: object) -> Method:
    """The classic or the default form, with another decay unless that is None."""
    method = CLASSIC if classic else IMPROVED
    if decay is None:
        return method
    if not isinstance(decay, Real) or not 0 < float(decay) < 1:
        raise InvalidValueError(f"the decay must be a number between 0 and 1, not {decay!r}")
    return method._replace(decay=float(decay))


def steps_of(stripe: Stripe, method: Method) -> StripeSteps:
    """For a stripe that is taken to have one tempo."""
    estimate = estimate_steady(stripe, rises(stripe), method)
    voting = estimate.voting
    return StripeSteps(
        stripe=_frozen(stripe),
        compare_level=_frozen(voting.beats.compare_level),
        beats=_frozen(np.flatnonzero(voting.beats.weights)),
        histogram=_frozen(voting.histogram),
        corrected=_frozen(voting.corrected),
        peaks=_frozen(peak_columns(voting.corrected, above=voting.thresholds.first)),
        bins=tuple(BpmBin(bin_.bpm, bin_.low, bin_.high, bin_.votes) for bin_ in voting.bins),
        bpm=estimate.bpm,
    )


def _frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array
