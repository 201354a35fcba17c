"""The way from the winning bin to the stripe's answer, each step with its evidence."""

import numpy as np

from analyzer.stripe.engine import StripeEstimate
from analyzer.stripe.octave import FASTEST_BPM, SLOWEST_BPM, WEIGHTS
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas, Piece, length
from tui.wording import bpm_text, limit_text


def draw_route(canvas: Canvas, track: Inspection) -> None:
    for y, pieces in enumerate(route_lines(track, canvas.width)):
        canvas.line(0, y, pieces)


def route_lines(track: Inspection, width: int) -> list[list[Piece]]:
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
        return f"{bpm:.0f} is its only octave from {SLOWEST_BPM} to {FASTEST_BPM}"
    (_, terms), (other_bpm, others) = estimate.octaves
    term = int(np.multiply(WEIGHTS, np.subtract(terms, others)).argmax())
    says = ("bars repeat better", "off-beats weaker")[term]
    return f"{says} than at {other_bpm:.0f}, {terms[term]:z.0%} to {others[term]:z.0%}"


def _factor(factor: float) -> str:
    return f"×{factor:.0f}" if factor > 0.75 else f"÷{1 / factor:.0f}"
