"""The histogram of distances between beats, with its levels, zones and labelled peaks."""

import numpy as np

from analyzer.stripe.distances import SHORTEST_DISTANCE
from analyzer.stripe.peaks import SLICES_PER_MINUTE, read_distance
from analyzer.stripe.steps import Label
from stripes.encode import SLICES_PER_SECOND
from tui.view.draw.axes import maxima, time_axis
from tui.view.inspection import Inspection
from tui.widgets.canvas import HATCH, Canvas

GUTTER = 6
# So many of the tallest peaks in sight are always solid, and get their labels first.
_TALLEST = 3
_LEAST_PEAK_COLUMNS = 2.2


def draw_distances(canvas: Canvas, track: Inspection) -> None:
    voting, window = track.votes.voting, track.votes.window
    counted = voting.corrected[SHORTEST_DISTANCE:]
    if not counted.any():
        canvas.message("No pairs of beats to count.")
        return
    width, bottom = max(1, canvas.width - GUTTER), canvas.height - 1
    # The rows above the bars are for labels.
    rows = max(1, bottom - (1 if bottom < 10 else 2))
    # One scale before and after the correction, from the floor that every distance has.
    floor, top = 0.9 * float(counted.min()), float(counted.max())
    histogram = (voting.corrected if track.votes.after_double_bars else voting.histogram).copy()
    histogram[:SHORTEST_DISTANCE] = 0
    shares = np.maximum(maxima(histogram, window, SLICES_PER_SECOND, width) - floor, 0) / (
        top - floor
    )
    # Zoomed out, a slice is drawn in the column that holds its end.
    within_slice = 0.999 if window.span * SLICES_PER_SECOND > width else 0.5
    columns = [
        window.column((round(peak.distance) + within_slice) / SLICES_PER_SECOND, width)
        for peak in voting.peaks
    ]
    in_sight = (peak for peak, column in enumerate(columns) if 0 <= column < width)
    tallest = sorted(in_sight, key=lambda peak: -voting.peaks[peak].height)[:_TALLEST]
    roles, solid = _lights(track, columns, width)
    for x in (columns[peak] for peak in tallest):
        roles[x], solid[x] = "level" if roles[x] == "faint" else roles[x], True
    canvas.bars(shares.tolist(), roles, top=bottom - rows, rows=rows, left=GUTTER, solid=solid)

    tops = (bottom - (np.rint(shares * 8 * rows).astype(int) + 7) // 8).tolist()
    _draw_labels(canvas, track, columns, tops, tallest)
    mean, first, second = voting.thresholds
    levels = [("high", second, "╌"), *[("peak", first, "╌")] * (first != mean), ("mean", mean, "┈")]
    for name, level, dash in levels:
        y = bottom - 1 - min(rows - 1, int(max(0, level - floor) / (top - floor) * rows))
        # Two levels can fall in one row; the lower one then takes the next.
        y += not canvas.is_blank(0, y)
        if not 0 <= y < bottom:
            continue
        canvas.write(0, y, name, "compare")
        for x in range(GUTTER, canvas.width):
            if canvas.character(x, y) in (" ", HATCH):
                canvas.put(x, y, dash, "compare")
    time_axis(canvas, bottom, window, left=GUTTER, name=lambda seconds: f"{seconds:g}s")
    last_voter = GUTTER + window.column(track.stripe.method.voting_seconds, width)
    for x in range(GUTTER, canvas.width):
        if canvas.is_blank(x, bottom):
            canvas.put(x, bottom, *(("━", "vote1") if x < last_voter else ("┄", "refine1")))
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


def _draw_labels(
    canvas: Canvas, track: Inspection, columns: list[int], tops: list[int], tallest: list[int]
) -> None:
    """Strongest first, each just above its peak. One that finds no free place gives way."""
    votes, peaks, width = track.votes, track.votes.voting.peaks, len(tops)
    labels = {label.peak: label for label in votes.voting.labels(prefer=votes.selected_bin)}
    for peak in (peak for peak in tallest if peak not in labels and votes.voting.bins):
        # It is no whole number of beats for any bin, so it is read by the selected one.
        beats = peaks[peak].distance * votes.voting.bins[votes.selected_bin].bpm / SLICES_PER_MINUTE
        labels[peak] = Label(peak, read_distance(peaks[peak].distance, round(beats, 2)), -1, 0)

    # Whole bars before other peaks, as they are what a DJ counts.
    def strength(label: Label) -> tuple[bool, float]:
        weight = label.share * peaks[label.peak].height * (2 - (label.reading.beats % 4 > 0))
        return label.bin == votes.selected_bin, weight

    first = [peak for peak in (votes.peak, *tallest) if peak in labels]
    others = sorted(labels, key=lambda peak: strength(labels[peak]), reverse=True)
    taken: list[tuple[int, int, int]] = []
    for label in (labels[peak] for peak in dict.fromkeys([*first, *others])):
        column, text = columns[label.peak], f"{label.reading.beats:g}:{label.reading.bpm:.1f}"
        if not 0 <= column < width or len(text) > width:
            continue
        is_first = label.peak in first
        for shift in (len(text) // 2, 0, len(text) - 1)[: 3 if is_first else 1]:
            # The top row has no name of a level, so a label there may reach into the gutter.
            left = min(width - len(text), max(0 if tops[column] > 1 else -GUTTER, column - shift))
            right, y = left + len(text), min(tops[max(0, left) : left + len(text)]) - 1
            # Far above its own peak, a label would seem to name a taller neighbour.
            is_near = y >= tops[column] - 2 or is_first
            if is_near and not any(y == row and left <= b and a <= right for row, a, b in taken):
                taken.append((y, left, right))
                zone = "vote" if peaks[label.peak].is_voter else "refine"
                brightness = 2 if label.share > 0.8 else 1 if label.share > 0.4 else 0
                role = "chosen" if label.peak == votes.peak else f"{zone}{brightness}"
                canvas.write(GUTTER + left, y, text, role)
                break
