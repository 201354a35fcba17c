"""Draws the picture in docs/stripe-method.md from what the engine finds in a sample stripe."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analyzer.stripe.distances import SHORTEST_DISTANCE
from analyzer.stripe.method import IMPROVED
from analyzer.stripe.steps import Voting, count_votes
from stripes.encode import SLICES_PER_SECOND, Stripe
from stripes.files import read_stripe

SAMPLE = Path(__file__).with_name("feelings-95.stripe")
PICTURE = Path(__file__).parents[1] / "docs" / "images" / "stripe-method.svg"

_FIRST_SLICE, _SLICES = 100 * SLICES_PER_SECOND, 130
_LEFT, _COLUMN, _PANEL_HEIGHT = 20, 6, 110
_SHOWN_BINS = 5
_GREY, _RED, _GREEN, _BLUE, _INK = "#b8bec6", "#d1352b", "#1a8a4a", "#2563c9", "#22272e"


def _rect(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<path d="M{x:.1f} {y:.1f}h{width:.1f}v{height:.1f}h{-width:.1f}z" fill="{colour}"/>'


def _text(x: float, y: float, words: str, colour: str = _INK, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" fill="{colour}" text-anchor="{anchor}">{words}</text>'


def _middle(column: float) -> float:
    return _LEFT + (column + 0.4) * _COLUMN


def _bar(column: int, share: float, bottom: int, colour: str) -> str:
    return _rect(_LEFT + column * _COLUMN, bottom, 0.8 * _COLUMN, -share * _PANEL_HEIGHT, colour)


def _seconds(bottom: int, first_slice: int) -> Iterator[str]:
    for column in range(0, _SLICES, SLICES_PER_SECOND):
        seconds = (first_slice + column) // SLICES_PER_SECOND
        yield _text(_middle(column), bottom + 16, f"{seconds} s", anchor="middle")


def _stripe_panel(stripe: Stripe, voting: Voting, bottom: int) -> Iterator[str]:
    yield _text(_LEFT, bottom - 124, "The stripe, its compare level (blue) and its beats (red)")
    shown = slice(_FIRST_SLICE, _FIRST_SLICE + _SLICES)
    full, weights = float(stripe[shown].max()), voting.beats.weights[shown]
    for column, level in enumerate(stripe[shown].tolist()):
        yield _bar(column, level / full, bottom, _GREY)
        yield _bar(column, level / full * weights[column] / weights.max(), bottom, _RED)
    points = " ".join(
        f"{_middle(column):.1f},{bottom - level / full * _PANEL_HEIGHT:.1f}"
        for column, level in enumerate(voting.beats.compare_level[shown].tolist())
    )
    yield f'<polyline points="{points}" fill="none" stroke="{_BLUE}"/>'
    yield from _seconds(bottom, _FIRST_SLICE)


def _distance_panel(voting: Voting, bottom: int) -> Iterator[str]:
    yield _text(_LEFT, bottom - 140, "Pairs of beats by distance, with the winner's beats:BPM")
    heights = voting.corrected[:_SLICES]
    shares = heights / np.max(heights)
    readings = {
        round(voting.peaks[label.peak].distance): label.reading
        for label in voting.labels()
        if label.bin == 0
    }
    for column in range(SHORTEST_DISTANCE, _SLICES):
        yield _bar(column, shares[column], bottom, _GREEN if column in readings else _GREY)
        if reading := readings.get(column):
            top = bottom - shares[column] * _PANEL_HEIGHT - 5
            yield _text(
                _middle(column), top, f"{reading.beats:g}:{reading.bpm:.1f}", _GREEN, "middle"
            )
    yield from _seconds(bottom, 0)


def _bin_panel(voting: Voting, top: int) -> Iterator[str]:
    yield _text(_LEFT, top, "The bins and their votes")
    for row, bin_ in enumerate(voting.bins[:_SHOWN_BINS], start=1):
        y, width = top + 20 * row, 560 * bin_.votes / voting.bins[0].votes
        yield _text(_LEFT + 50, y + 4, f"{bin_.bpm:.2f}", anchor="end")
        yield _rect(_LEFT + 60, y - 7, width, 14, _GREY if row > 1 else _GREEN)
        division = "threes" if bin_.in_threes else "twos"
        yield _text(_LEFT + 68 + width, y + 4, f"{bin_.votes:.1f} in {division}")


def draw() -> str:
    stripe = read_stripe(SAMPLE)
    voting = count_votes(stripe, IMPROVED)
    width, height = 2 * _LEFT + _SLICES * _COLUMN, 530
    lines = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
        ' font-family="sans-serif" font-size="13">',
        _rect(0, 0, width, height, "white"),
        *_stripe_panel(stripe, voting, 150),
        *_distance_panel(voting, 345),
        *_bin_panel(voting, 400),
        "</svg>\n",
    )
    return "\n".join(lines)


if __name__ == "__main__":
    PICTURE.write_text(draw(), encoding="utf-8")
