"""The stripe's votes: the histogram of distances, the bins, and the way from them to the answer."""

from itertools import product

import numpy as np

from analyzer.stripe.bins import SLICES_PER_MINUTE, read_distance, readings
from analyzer.stripe.engine import StripeEstimate
from analyzer.stripe.octave import FASTEST_BPM, SLOWEST_BPM, WEIGHTS
from analyzer.stripe.steps import SHORTEST_DISTANCE, Label
from stripes.stripe import SLICES_PER_SECOND
from tui.view.draw.axes import maxima, time_axis
from tui.view.inspection import Inspection
from tui.widgets.canvas import HATCH, Canvas, Piece, bar_across, first_row, length
from tui.wording import bpm_text, limit_text

GUTTER = 6
# So many of the tallest peaks in sight are always solid, and get their labels first.
_TALLEST = 3
_LABEL_COLUMNS = 6
_LEAST_PEAK_COLUMNS = 2.2


def draw_distances(canvas: Canvas, track: Inspection) -> None:
    voting, window = track.votes.voting, track.votes.window
    counted = voting.corrected[SHORTEST_DISTANCE:]
    if not counted.any():
        canvas.message("No pairs of beats to count.")
        return
    width, bottom = max(1, canvas.width - GUTTER), canvas.height - 1
    # Zoomed out, a slice is drawn in the column that holds its end.
    within_slice = 0.999 if window.span * SLICES_PER_SECOND > width else 0.5
    columns = [
        window.column((round(peak.distance) + within_slice) / SLICES_PER_SECOND, width)
        for peak in voting.peaks
    ]
    in_sight = (peak for peak, column in enumerate(columns) if 0 <= column < width)
    tallest = sorted(in_sight, key=lambda peak: -voting.peaks[peak].height)[:_TALLEST]
    # The rows above the bars are for labels. A low panel gives up a second one only if it must.
    is_crowded = (np.diff(sorted(columns[peak] for peak in tallest)) < _LABEL_COLUMNS).any()
    rows = max(1, bottom - (2 if is_crowded or bottom >= 10 else 1))
    # One scale before and after the correction, from the floor that every distance has.
    floor, top = 0.9 * float(counted.min()), float(counted.max())
    histogram = (voting.corrected if track.votes.after_double_bars else voting.histogram).copy()
    histogram[:SHORTEST_DISTANCE] = 0
    shares = np.maximum(maxima(histogram, window, SLICES_PER_SECOND, width) - floor, 0) / (
        top - floor
    )
    roles, solid = _lights(track, columns, width)
    for x in (columns[peak] for peak in tallest):
        roles[x], solid[x] = {"faint": "level", "level": "lit"}.get(roles[x], roles[x]), True
    roles = [role if is_solid else "lit" for role, is_solid in zip(roles, solid, strict=True)]
    canvas.clear_rows(range(bottom), "lit")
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

    Zoomed out, every column holds a peak. Then only whole bars stay solid, so that they show. The
    hatched ones share their colour, since each change of colour in a row slows painting.
    """
    voting, slices = track.votes.voting, track.votes.window.span * SLICES_PER_SECOND / width
    roles, solid = ["faint"] * width, [True] * width
    lights: list[tuple[int, str]] = []
    if voting.bins:
        fed, step = voting.bins[track.votes.selected_bin], 1
        while step * SLICES_PER_MINUTE / fed.bpm < _LEAST_PEAK_COLUMNS * slices:
            step *= 2
        solid = [step == 1 and slices <= 1] * width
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
    def strength(peak: int) -> tuple[bool, float]:
        _, (beats, *_), bin_, share = labels[peak]
        return bin_ == votes.selected_bin, share * peaks[peak].height * (2 - (beats % 4 > 0))

    first = [peak for peak in (votes.peak, *tallest) if peak in labels]
    on_top = {columns[i]: i for i, _ in sorted(enumerate(peaks), key=lambda x: x[1].height)}
    others = sorted(labels.keys() & on_top.values(), key=strength, reverse=True)
    for label in (labels[peak] for peak in dict.fromkeys([*first, *others])):
        column, text = columns[label.peak], f"{label.reading.beats:g}:{label.reading.bpm:.1f}"
        zone = "vote" if peaks[label.peak].is_voter else "refine"
        brightness = 2 if label.share > 0.8 else 1 if label.share > 0.4 else 0
        role = "chosen" if label.peak == votes.peak else f"{zone}{brightness}"
        # Far above its own peak or beside it, a label would seem to name another. Only the first
        # few may go there, as they must have a place.
        most_rows, shifts = (canvas.height, (0, 3, -3)) if label.peak in first else (1, (0,))
        for rise, shift in product(range(1, most_rows + 1), shifts) if 0 <= column < width else ():
            left = min(canvas.width - len(text), GUTTER + column - len(text) // 2 + shift)
            y = tops[column] - rise
            beside = canvas.character(left - 1, y) + canvas.character(left + len(text), y)
            is_free = all(canvas.is_blank(x, y) for x in range(left, left + len(text)))
            if is_free and not any(map(str.isdigit, beside)) and (left >= GUTTER or y < min(tops)):
                canvas.write(left, y, text, role)
                break


def draw_bins(canvas: Canvas, track: Inspection) -> None:
    bins = track.votes.voting.bins
    if not bins:
        canvas.message("No peaks, so no bins.")
        return
    canvas.write(0, 0, "    BPM    range    votes", "dim")
    first = first_row(track.votes.selected_bin, len(bins), canvas.height - 1)
    for y, (index, bin_) in enumerate(list(enumerate(bins))[first:], start=1):
        chosen = index == track.votes.selected_bin
        votes = f"{bin_.votes:.0f}" if track.stripe.method.classic else f"{bin_.votes:.1f}"
        x = canvas.line(
            0,
            y,
            (
                ("★" if index == 0 and track.votes.section.bpm else " ", "key"),
                (f"{bin_.bpm:6.1f}", "chosen" if chosen else "strong" if index == 0 else ""),
                (f" {bin_.low:5.1f}–{bin_.high:<5.1f}", "dim"),
                (f" {votes:>4} ", ""),
            ),
        )
        bar = bar_across(bin_.votes / (bins[0].votes or 1), canvas.width - x)
        canvas.write(x, y, bar, "lit" if chosen else "level")


def draw_readings(canvas: Canvas, track: Inspection) -> None:
    if track.votes.peak is None:
        return
    voting = track.votes.voting
    listed = readings(voting.peaks[track.votes.peak].distance)
    if not listed:
        canvas.message("Too short for a whole beat at 160 BPM or less.")
        return
    homes = {
        bin_.beats[bin_.peaks.index(track.votes.peak)]: index
        for index, bin_ in reversed(list(enumerate(voting.bins)))
        if track.votes.peak in bin_.peaks
    }
    rows = canvas.height - 1
    best = min(range(len(listed)), key=lambda i: homes.get(listed[i].beats, len(voting.bins)))
    home = first_row(best, len(listed), rows)
    first = max(0, min(len(listed) - rows, home + track.votes.scrolled_rows))
    track.votes.scroll_readings(first - home - track.votes.scrolled_rows)
    canvas.write(0, 0, "beats:BPM     range     bin", "dim")
    for y, reading in enumerate(listed[first:], start=1):
        index = homes.get(reading.beats)
        pieces = (
            (f"{reading.beats:3g}:{reading.bpm:<6.2f}", "dim" if index is None else "strong"),
            (f" {reading.low:6.2f}–{reading.high:<6.2f} ", "dim"),
            ("" if index is None else f"#{index + 1}" if index else "★", "key"),
        )
        canvas.line(0, y, pieces)
    if first + rows < len(listed):
        canvas.line_right(rows, (("↓", "key"),))
    if first:
        canvas.line_right(1, (("↑", "key"),))


def draw_route(canvas: Canvas, track: Inspection) -> None:
    for y, pieces in enumerate(route_lines(track, canvas.width)):
        canvas.line(0, y, pieces)


def route_lines(track: Inspection, width: int) -> list[list[Piece]]:
    """Each step with its evidence. What does not fit goes on in another line."""
    estimate = track.votes.section.estimate
    if estimate.bpm is None:
        return [[("no tempo: ", "warn"), (estimate.reason or "", "")]]
    winner, answer = estimate.voting.bins[0].bpm, estimate.bpm
    steps: list[list[Piece]] = [[("classic takes the bin as it is", "dim")]]
    if estimate.fitted:
        steps = [
            [(_factor(estimate.fitted / winner), "key"), (f": {_why(estimate)}", "")],
            [("fit ", "dim"), (f"{estimate.fitted:.3f}", "")],
        ]
    if track.limit:
        answer = track.limit.fold(answer)
        steps.append([(f"{limit_text(track.limit)} {_factor(answer / estimate.bpm)}", "key")])
    steps.append([(bpm_text(answer, track.decimals), "stripe")])
    lines = [[("★ ", "key"), (f"{winner:.1f}", "strong")]]
    for step in ([(" → ", "dim"), *step] for step in steps):
        if length(lines[-1] + step) > width:
            lines.append([])
        lines[-1] += step
    return lines


def _why(estimate: StripeEstimate) -> str:
    """The evidence that did most to choose the octave."""
    winner = estimate.voting.bins[0]
    if winner.is_waltz_bar:
        votes = f"{winner.votes:.1f} votes in threes, {winner.votes_in_twos:.1f} in twos"
        return f"a waltz's bar, with {votes}"
    if len(estimate.octaves) == 1:
        bpm = estimate.octaves[0].bpm
        return f"{bpm / 2:.0f} and {2 * bpm:.0f} are outside the usual {SLOWEST_BPM}–{FASTEST_BPM}"
    (bpm, terms), (other_bpm, others) = estimate.octaves
    term = int(np.multiply(WEIGHTS, np.subtract(terms, others)).argmax())
    if terms._fields[term] == "rarity":
        return f"{bpm:.0f} is a commoner tempo than {other_bpm:.0f}"
    says = ("bars repeat better", "off-beats repeat less")[term]
    return f"{says}, {terms[term]:z.0%} at {bpm:.0f}, {others[term]:z.0%} at {other_bpm:.0f}"


def _factor(factor: float) -> str:
    return f"×{factor:.0f}" if factor > 0.75 else f"÷{1 / factor:.0f}"
