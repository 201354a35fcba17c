"""The bins, the selected peak's readings, and the way from the winning bin to the answer."""

import numpy as np

from analyzer.stripe.engine import StripeEstimate
from analyzer.stripe.octave import FASTEST_BPM, SLOWEST_BPM, WEIGHTS
from analyzer.stripe.peaks import readings
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas, Piece, bar_across, first_row, length
from tui.wording import bpm_text, limit_text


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
        return f"{estimate.fitted:.0f} is its only octave from {SLOWEST_BPM} to {FASTEST_BPM}"
    (_, terms), (other_bpm, others) = estimate.octaves
    term = int(np.multiply(WEIGHTS, np.subtract(terms, others)).argmax())
    says = ("bars repeat better than at", "off-beats weaker than at", "a commoner tempo than")[term]
    figures = f", {terms[term]:z.0%} vs {others[term]:z.0%}" * (terms._fields[term] != "rarity")
    return f"{says} {other_bpm:.0f}{figures}"


def _factor(factor: float) -> str:
    return f"×{factor:.0f}" if factor > 0.75 else f"÷{1 / factor:.0f}"
