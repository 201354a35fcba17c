"""Steps three to five: the histogram of distances, its peaks' labels, and the levels they pass."""

from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats
from analyzer.stripe.bins import SLICES_PER_MINUTE, Reading
from analyzer.stripe.replay import readings_for
from analyzer.stripe.steps import SHORTEST_DISTANCE, Voting
from stripes.stripe import SLICES_PER_SECOND
from tui.view.draw.axes import maxima, time_axis
from tui.view.inspection import Inspection
from tui.view.votes import VoteSelection
from tui.view.window import Window
from tui.widgets.canvas import Canvas, Piece, length
from tui.wording import reading_text

GUTTER = 5
# From this height on, the panel has the whole histogram on top, and two rows for labels.
_ROOMY_HEIGHT = 16
_OVERVIEW_ROWS = 2
# Lit peaks that stood closer than this would be one block.
_LEAST_COLUMNS_APART = 2.2
# Peaks off the selected bin's grid take their label from the best of so many bins.
_LABELLING_BINS = 8
# A label that lay higher above its peak would seem to name another.
_MOST_ROWS_ABOVE = 2
# A rival with this share of the winner's votes has its readings shown too.
_CLOSE = 0.7


class _Plot(NamedTuple):
    """Where the columns lie on the canvas, and the heights that its lower and upper edge mean."""

    top: int
    bottom: int  # the row under the columns
    width: int
    floor: float
    ceiling: float

    @property
    def rows(self) -> int:
        return self.bottom - self.top

    def shares(self, heights: Floats) -> Floats:
        return np.clip((heights - self.floor) / (self.ceiling - self.floor), 0, 1)

    def row_of(self, height: float) -> int:
        """The row in which a column of that height ends."""
        eighths = round(8 * self.rows * float(self.shares(np.array(height))))
        return self.bottom - max(1, (eighths + 7) // 8)


class _Label(NamedTuple):
    peak: int
    reading: Reading
    share: float  # its bin's votes, as a share of the winner's


def draw_histogram(canvas: Canvas, track: Inspection) -> None:
    """The distances in sight, with their labels, the two levels and the axis."""
    votes = track.votes
    counted = votes.voting.corrected[SHORTEST_DISTANCE:]
    if not counted.any():
        canvas.message("No pairs of beats to count.")
        return
    is_roomy = canvas.height >= _ROOMY_HEIGHT
    first_row = _OVERVIEW_ROWS + 1 if is_roomy else 0
    bottom = canvas.height - 1
    top = min(bottom - 1, first_row + (2 if is_roomy else 1))
    # Every distance has some pairs by chance, and the plot starts just under those.
    floor, width = 0.9 * float(counted.min()), max(1, canvas.width - GUTTER)
    tallest_in_sight = float(_heights(votes.voting.corrected, votes.window, width).max())
    plot = _Plot(top, bottom, width, floor, max(tallest_in_sight, votes.voting.thresholds.second))

    if is_roomy:
        _draw_overview(canvas, track, plot._replace(ceiling=float(counted.max())))
    _draw_columns(canvas, votes, plot)
    for label in _labels(votes) + (_rivals_labels(votes) if is_roomy else []):
        _place_label(canvas, label, votes, plot, first_row)
    _draw_levels(canvas, votes.voting, plot)
    _draw_axis(canvas, track, plot)


def _column_of(peak: int, votes: VoteSelection, width: int) -> int:
    # Zoomed out, a slice is drawn in the column that holds its end.
    is_zoomed_out = votes.window.span * SLICES_PER_SECOND > width + 1e-6
    place = round(votes.voting.peaks[peak].distance) + (0.999 if is_zoomed_out else 0.5)
    return votes.window.column(place / SLICES_PER_SECOND, width)


def _heights(histogram: Floats, window: Window, width: int) -> Floats:
    """For each column; the distances that are too short to count have none."""
    counted = histogram * (np.arange(len(histogram)) >= SHORTEST_DISTANCE)
    return maxima(counted, window, SLICES_PER_SECOND, width)


def _draw_overview(canvas: Canvas, track: Inspection, plot: _Plot) -> None:
    """All distances, green where they vote and red where they only refine, and the part shown."""
    window, whole = track.votes.window, Window(track.votes.window.total)
    shares = plot.shares(_heights(track.votes.voting.corrected, whole, plot.width))
    voting_columns = whole.column(track.stripe.method.voting_seconds, plot.width)
    roles = ["vote0" if x < voting_columns else "refine0" for x in range(plot.width)]
    canvas.bars(shares.tolist(), roles, top=0, rows=_OVERVIEW_ROWS, left=GUTTER)
    canvas.write(0, _OVERVIEW_ROWS - 1, "all", "dim")
    left, right = (whole.column(edge, plot.width) for edge in (window.start, window.end - 1e-6))
    canvas.write(GUTTER + left, _OVERVIEW_ROWS, f"└{'─' * (right - left - 1)}┘", "window")


def _draw_columns(canvas: Canvas, votes: VoteSelection, plot: _Plot) -> None:
    """Peaks on the selected bin's beats are lit, and other peaks stand out less."""
    roles = ["faint"] * plot.width
    lights = [(peak, "level") for peak in range(len(votes.voting.peaks))]
    lights += [(peak, "lit") for peak in _lit_peaks(votes, plot.width)]
    if votes.peak is not None:
        lights.append((votes.peak, "cursor"))
    # Zoomed in, a slice is several columns wide.
    reach = int(0.5 * plot.width / (votes.window.span * SLICES_PER_SECOND))
    for peak, role in lights:
        column = _column_of(peak, votes, plot.width)
        for x in range(max(0, column - reach), min(plot.width, column + reach + 1)):
            roles[x] = role
    shares = plot.shares(_heights(votes.voting.corrected, votes.window, plot.width))
    canvas.clear_rows(range(plot.top, plot.bottom), "faint")
    canvas.bars(shares.tolist(), roles, top=plot.top, rows=plot.rows, left=GUTTER)

    # What the double-bar correction added to a peak is its cap.
    before = _heights(votes.voting.histogram, votes.window, plot.width)
    for x in np.flatnonzero(shares > plot.shares(before)).tolist():
        if roles[x] in ("level", "lit"):
            rows = range(plot.top, plot.row_of(float(before[x])))
            canvas.recolour(GUTTER + x, rows, "joined")


def _lit_peaks(votes: VoteSelection, width: int) -> list[int]:
    """Those on the selected bin's beats; zoomed out, on every second, fourth or eighth of them."""
    if not votes.voting.bins:
        return []
    bin_ = votes.voting.bins[votes.selected_bin]
    beat_columns = SLICES_PER_MINUTE / bin_.bpm * width / (votes.window.span * SLICES_PER_SECOND)
    beats_apart = 1
    while beats_apart * beat_columns < _LEAST_COLUMNS_APART:
        beats_apart *= 2
    readings = readings_for(votes.voting, bin_)
    return [peak for peak, reading in readings.items() if _is_multiple(reading.beats, beats_apart)]


def _is_multiple(beats: float, step: float) -> bool:
    return abs(beats / step - round(beats / step)) < 1e-6


def _labels(votes: VoteSelection) -> list[_Label]:
    """At most one for each peak, the most important first.

    A peak on a beat of the selected bin has a label. So has a high peak, and the selected one, if
    some bin has a reading for it. During the scan, the peaks after the selected one have none yet.
    """
    voting, selected_peak = votes.voting, votes.peak
    if not voting.bins:
        return []
    most_votes = voting.bins[0].votes or 1
    selected_bin = voting.bins[votes.selected_bin]
    own_readings = readings_for(voting, selected_bin)
    other_labels = _labels_by_best_bin(voting)

    own, others = [], []
    for peak in range(len(voting.peaks) if selected_peak is None else selected_peak + 1):
        reading, is_high = own_readings.get(peak), voting.peaks[peak].is_high
        # A high peak may be named in half beats too, but finer parts of a beat are hard to read.
        is_plain = reading and _is_multiple(reading.beats, 1 / 2 if is_high else 1)
        if reading and (is_plain or peak == selected_peak):
            own.append(_Label(peak, reading, selected_bin.votes / most_votes))
        elif peak in other_labels and (is_high or peak == selected_peak):
            others.append(other_labels[peak])

    def importance(label: _Label) -> tuple[bool, bool, float]:
        return label.peak == selected_peak, label in own, voting.peaks[label.peak].height

    return sorted(own + others, key=importance, reverse=True)


def _labels_by_best_bin(voting: Voting) -> dict[int, _Label]:
    """For each peak that is whole beats of one of the first bins, the best such bin's label."""
    labels: dict[int, _Label] = {}
    for bin_ in voting.bins[:_LABELLING_BINS]:
        share = bin_.votes / (voting.bins[0].votes or 1)
        for peak, reading in readings_for(voting, bin_).items():
            if _is_multiple(reading.beats, 1):
                labels.setdefault(peak, _Label(peak, reading, share))
    return labels


def _rivals_labels(votes: VoteSelection) -> list[_Label]:
    """A second reading for the high peaks, by the best other bin, if that comes close."""
    voting = votes.voting
    rival = next((bin_ for n, bin_ in enumerate(voting.bins) if n != votes.selected_bin), None)
    if votes.peak is not None or rival is None or rival.votes <= _CLOSE * voting.bins[0].votes:
        return []
    labelled = {label.reading for label in _labels(votes)}
    return [
        _Label(peak, reading, share=0)
        for peak, reading in readings_for(voting, rival).items()
        if voting.peaks[peak].is_high and _is_multiple(reading.beats, 1) and reading not in labelled
    ]


def _place_label(
    canvas: Canvas, label: _Label, votes: VoteSelection, plot: _Plot, first_row: int
) -> None:
    """Just above its peak. It is left out if that place is taken."""
    peak, column = votes.voting.peaks[label.peak], _column_of(label.peak, votes, plot.width)
    if not 0 <= column < plot.width:
        return
    text = reading_text(label.reading)
    brightness = 2 if label.share > 0.8 else 1 if label.share > 0.4 else 0
    role = f"{'vote' if peak.is_voter else 'refine'}{brightness}"
    left = min(canvas.width - len(text), max(GUTTER, GUTTER + column - len(text) // 2))
    above = plot.row_of(peak.height) - 1
    # The selected peak's label must have a place, however high.
    highest = first_row if label.peak == votes.peak else above - _MOST_ROWS_ABOVE + 1
    for y in range(above, max(first_row, highest) - 1, -1):
        is_free = all(canvas.is_blank(x, y) for x in range(left, left + len(text)))
        beside = canvas.character(left - 1, y) + canvas.character(left + len(text), y)
        if is_free and not any(character.isdigit() for character in beside):
            canvas.write(left, y, text, "chosen" if label.peak == votes.peak else role)
            return


def _draw_levels(canvas: Canvas, voting: Voting, plot: _Plot) -> None:
    """Step five's lines, behind the columns and the labels."""
    mean, first, second = voting.thresholds
    levels = {"high": second, "peak": first}
    if mean != first:
        levels["mean"] = mean
    for name, level in levels.items():
        y = plot.row_of(level)
        if not canvas.is_blank(0, y):
            y += 1  # two levels can fall in one row
        if y < plot.bottom:
            role = "dim" if name == "mean" else "compare"
            canvas.write(0, y, name, role)
            for x in range(GUTTER, canvas.width):
                if canvas.is_blank(x, y):
                    canvas.put(x, y, "╌", role)


def _draw_axis(canvas: Canvas, track: Inspection, plot: _Plot) -> None:
    votes = track.votes
    voting_seconds, y = track.stripe.method.voting_seconds, plot.bottom
    # While the far peaks are out of sight, the axis ends by pointing to them.
    pointer: list[Piece] = []
    if votes.peak is None and votes.window.end < voting_seconds < votes.window.total:
        pointer = [(" (9)", "step"), (f" {voting_seconds:g}s on →", "refine1")]
    canvas.line_right(y, pointer)
    if votes.peak is not None and (x := _column_of(votes.peak, votes, plot.width)) >= 0:
        canvas.put(GUTTER + x, y, "▲", "cursor")
    time_axis(canvas, y, votes.window, left=GUTTER, name=lambda seconds: f"{seconds:g}s")
    voting_columns = votes.window.column(voting_seconds, plot.width)
    for x in range(plot.width - length(pointer)):
        if canvas.is_blank(GUTTER + x, y):
            mark, role = ("━", "vote1") if x < voting_columns else ("┄", "refine1")
            canvas.put(GUTTER + x, y, mark, role)
