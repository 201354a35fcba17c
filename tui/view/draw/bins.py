"""The voting bins, the readings of the peak under the cursor, and the way to the answer."""

from math import log2

from analyzer.rhythm.ratios import nearest_octave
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
    """From the winning bin through the final fit and the limit to the stripe's answer."""
    estimate = track.votes.section.estimate
    if estimate.bpm is None:
        canvas.line(0, 0, (("stripe engine: no tempo: ", "warn"), (estimate.reason or "", "")))
        return
    winner = estimate.voting.bins[0].bpm
    answer = track.limit.fold(estimate.bpm) if track.limit else estimate.bpm
    steps: list[tuple[str, str]] = [("stripe engine: ★ bin", f"{winner:.2f}")]
    if estimate.fitted:
        if estimate.voting.bins[0].is_waltz_bar:
            winner *= 3
            steps.append(("waltz", "×3"))
        fitted = nearest_octave(estimate.fitted, winner)
        steps.append(("fit", f"{fitted:.3f}"))
        if fitted != estimate.fitted:
            steps.append(("octave", _factor(estimate.fitted / fitted)))
        if estimate.bpm != estimate.fitted:
            steps.append(("snap", f"{estimate.bpm:g}"))
    steps.append((limit_text(track.limit), _factor(answer / estimate.bpm)))
    for arrow in ("  →  ", " → ", "→"):
        pieces: list[Piece] = []
        for name, value in steps:
            pieces += [(f"{name} " if value else name, "dim"), (value, ""), (arrow, "faint")]
        pieces.append((bpm_text(answer, track.decimals), "stripe"))
        if length(pieces) <= canvas.width:
            break
    canvas.line(0, 0, pieces)


def _factor(factor: float) -> str:
    octaves = round(log2(factor))
    return f"×{2**octaves}" if octaves > 0 else f"÷{2**-octaves}" if octaves else ""
