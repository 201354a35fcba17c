"""Draws the picture in docs/stripe-method.md from what the engine finds in a sample stripe."""

from collections.abc import Iterator

import numpy as np

from analyzer.stripe.engine import StripeTrace, analyze_stripe
from analyzer.stripe.replay import readings_for
from analyzer.stripe.steps import SHORTEST_DISTANCE, Voting
from docs.pictures.svg import BLUE, GREEN, GREY, RED, polyline, rect, text, write_picture
from sample_stripes.remake import FOLDER
from stripes.stripe import SLICES_PER_SECOND, Stripe, read_stripe

SAMPLE = FOLDER / "feelings-95.stripe"

_FIRST_SLICE = 100 * SLICES_PER_SECOND
_SLICES = 130
_LEFT = 20
_COLUMN = 6
_PANEL_HEIGHT = 110
_SHOWN_BINS = 5


def _middle(column: float) -> float:
    return _LEFT + (column + 0.4) * _COLUMN


def _bar(column: int, share: float, bottom: int, colour: str) -> str:
    return rect(_LEFT + column * _COLUMN, bottom, 0.8 * _COLUMN, -share * _PANEL_HEIGHT, colour)


def _seconds(bottom: int, first_slice: int) -> Iterator[str]:
    for column in range(0, _SLICES, SLICES_PER_SECOND):
        seconds = (first_slice + column) // SLICES_PER_SECOND
        yield text(_middle(column), bottom + 16, f"{seconds} s", anchor="middle")


def _stripe_panel(stripe: Stripe, voting: Voting, bottom: int) -> Iterator[str]:
    yield text(
        _LEFT, bottom - 124, "(1) The stripe. (2) Its compare level in blue, and its beats in red"
    )
    shown = slice(_FIRST_SLICE, _FIRST_SLICE + _SLICES)
    full, weights = float(stripe[shown].max()), voting.beats.weights[shown]
    for column, level in enumerate(stripe[shown].tolist()):
        yield _bar(column, level / full, bottom, GREY)
        yield _bar(column, level / full * weights[column] / weights.max(), bottom, RED)
    levels = enumerate(voting.beats.compare_level[shown].tolist())
    points = ((_middle(column), bottom - level / full * _PANEL_HEIGHT) for column, level in levels)
    yield polyline(points, BLUE)
    yield from _seconds(bottom, _FIRST_SLICE)


def _distance_panel(voting: Voting, bottom: int) -> Iterator[str]:
    yield text(
        _LEFT, bottom - 140, "(3) Pairs of beats by distance. (4) The winning bin's beats:BPM"
    )
    heights = voting.corrected[:_SLICES]
    shares = heights / np.max(heights)
    readings = {
        round(voting.peaks[peak].distance): reading
        for peak, reading in readings_for(voting, voting.bins[0]).items()
        if reading.beats.is_integer()
    }
    for column in range(SHORTEST_DISTANCE, _SLICES):
        yield _bar(column, shares[column], bottom, GREEN if column in readings else GREY)
        if reading := readings.get(column):
            top = bottom - shares[column] * _PANEL_HEIGHT - 5
            yield text(
                _middle(column), top, f"{reading.beats:g}:{reading.bpm:.1f}", GREEN, "middle"
            )
    yield from _seconds(bottom, 0)


def _bin_panel(voting: Voting, top: int) -> Iterator[str]:
    yield text(_LEFT, top, "(6) The bins. (8) Their votes")
    for row, bin_ in enumerate(voting.bins[:_SHOWN_BINS], start=1):
        y, width = top + 20 * row, 560 * bin_.votes / voting.bins[0].votes
        yield text(_LEFT + 50, y + 4, f"{bin_.bpm:.2f}", anchor="end")
        yield rect(_LEFT + 60, y - 7, width, 14, GREY if row > 1 else GREEN)
        yield text(_LEFT + 68 + width, y + 4, f"{bin_.votes:.1f}")


def main() -> None:
    stripe = read_stripe(SAMPLE)
    trace = analyze_stripe(stripe).trace
    assert isinstance(trace, StripeTrace)
    voting = trace.headline.estimate.voting
    shapes = (
        *_stripe_panel(stripe, voting, 150),
        *_distance_panel(voting, 345),
        *_bin_panel(voting, 400),
    )
    write_picture("stripe-method", 2 * _LEFT + _SLICES * _COLUMN, 530, shapes)


if __name__ == "__main__":
    main()
