"""The histogram of distances between beats, with its levels, zones and labelled peaks."""

import numpy as np

from analyzer.stripe.distances import SHORTEST_DISTANCE
from analyzer.stripe.peaks import SLICES_PER_MINUTE
from analyzer.stripe.steps import Label
from stripes.encode import SLICES_PER_SECOND
from tui.view.draw.axes import maxima, time_axis
from tui.view.inspection import Inspection
from tui.widgets.canvas import HATCH, Canvas

GUTTER = 6
_LABEL_ROWS = 2
_LEAST_PEAK_COLUMNS = 2.2


def draw_distances(canvas: Canvas, track: Inspection) -> None:
    voting, window = track.votes.voting, track.votes.window
    counted = voting.corrected[SHORTEST_DISTANCE:]
    if not counted.any():
        canvas.message("No pairs of beats to count.")
        return
    width, bottom = max(1, canvas.width - GUTTER), canvas.height - 2
    rows = max(1, bottom - _LABEL_ROWS)
    # One scale before and after the correction, from the floor that every distance has.
    floor, top = 0.9 * float(counted.min()), float(counted.max())
    histogram = (voting.corrected if track.votes.after_double_bars else voting.histogram).copy()
    histogram[:SHORTEST_DISTANCE] = 0
    shares = np.maximum(maxima(histogram, window, SLICES_PER_SECOND, width) - floor, 0) / (
        top - floor
    )
    columns = [
        window.column((round(peak.distance) + 0.5) / SLICES_PER_SECOND, width)
        for peak in voting.peaks
    ]
    roles, solid = _lights(track, columns, width)
    canvas.bars(shares.tolist(), roles, top=bottom - rows, rows=rows, left=GUTTER, solid=solid)

    tops = (bottom - (np.rint(shares * 8 * rows).astype(int) + 7) // 8).tolist()
    _draw_labels(canvas, track, columns, tops)
    mean, first, second = voting.thresholds
    levels = (
        [("1st", first, "╌"), ("mean", mean, "┈")] if first != mean else [("1st=μ", first, "╌")]
    )
    for name, level, dash in [("2nd", second, "╌"), *levels]:
        y = bottom - 1 - min(rows - 1, int(max(0, level - floor) / (top - floor) * rows))
        # Two levels can fall in one row; the lower one then takes the next.
        y += not canvas.is_blank(0, y)
        if not 0 <= y < bottom:
            continue
        canvas.write(0, y, name, "compare")
        for x in range(GUTTER, canvas.width):
            if canvas.cells[y][x][0] in (" ", HATCH):
                canvas.put(x, y, dash, "compare")
    time_axis(canvas, bottom, window, left=GUTTER, name=lambda seconds: f"{seconds:g}s")
    _draw_zones(canvas, track, bottom + 1)
    if track.votes.peak is not None and 0 <= columns[track.votes.peak] < width:
        canvas.put(GUTTER + columns[track.votes.peak], bottom, "▲", "cursor")


def _lights(track: Inspection, columns: list[int], width: int) -> tuple[list[str], list[bool]]:
    """Each column's role, and whether it is solid. The peaks that fed the selected bin are lit.

    Zoomed out, every column holds a peak. Then only whole bars stay solid, so that they show.
    """
    voting, slices = track.votes.voting, track.votes.window.span * SLICES_PER_SECOND / width
    roles, solid = ["faint"] * width, [True] * width
    lights: list[tuple[int, str]] = []
    if voting.bins:
        fed, step = voting.bins[track.votes.selected_bin], 1
        while step * SLICES_PER_MINUTE / fed.bpm < _LEAST_PEAK_COLUMNS * slices:
            step *= 2
        solid = [step == 1] * width
        pairs = sorted(zip(fed.peaks, fed.beats, strict=True), key=lambda pair: not pair[1] % step)
        lights = [(peak, "level" if beats % step else "lit") for peak, beats in pairs]
    if track.votes.peak is not None:
        lights.append((track.votes.peak, "cursor"))
    reach = int(0.5 / slices)
    for peak, role in lights:
        for x in range(max(0, columns[peak] - reach), min(width, columns[peak] + reach + 1)):
            roles[x] = role
            solid[x] |= role != "level"
    return roles, solid


def _draw_labels(canvas: Canvas, track: Inspection, columns: list[int], tops: list[int]) -> None:
    """Strongest first, each just above its peak. One that finds no free place gives way."""
    peaks, width = track.votes.voting.peaks, len(tops)
    taken: list[tuple[int, int, int]] = []

    # Whole bars first, as they are what a DJ counts.
    def strength(label: Label) -> tuple[bool, bool, float]:
        chosen = label.bin == track.votes.selected_bin
        return (
            label.peak == track.votes.peak,
            chosen,
            label.share * peaks[label.peak].height * (2 - (label.reading.beats % 4 > 0)),
        )

    labels = track.votes.voting.labels(prefer=track.votes.selected_bin)
    for label in sorted(labels, key=strength, reverse=True):
        column, text = columns[label.peak], f"{label.reading.beats:g}:{label.reading.bpm:.1f}"
        if not 0 <= column < width or len(text) > width:
            continue
        left = min(width - len(text), max(0, column - len(text) // 2))
        right = left + len(text)
        y = min(tops[left:right]) - 1
        # Far above its own peak, a label would seem to name a taller neighbour.
        if y < tops[column] - 2 and label.peak != track.votes.peak:
            continue
        if y < 0 or any(y == row and left <= end and start <= right for row, start, end in taken):
            continue
        taken.append((y, left, right))
        zone = "vote" if peaks[label.peak].is_voter else "refine"
        brightness = 2 if label.share > 0.8 else 1 if label.share > 0.4 else 0
        role = "chosen" if label.peak == track.votes.peak else f"{zone}{brightness}"
        canvas.write(GUTTER + left, y, text, role)


def _draw_zones(canvas: Canvas, track: Inspection, y: int) -> None:
    width = canvas.width - GUTTER
    border = max(
        0, min(width, track.votes.window.column(track.stripe.method.voting_seconds, width))
    )
    for start, size, name, line, role in (
        (0, border, " voting ", "━", "vote1"),
        (border, width - border, " refining ", "┄", "refine1"),
    ):
        canvas.write(GUTTER + start, y, (name if size > len(name) else "").center(size, line), role)
