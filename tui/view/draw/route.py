"""Step ten: the way from the winning bin to the stripe's answer, and how sure that is."""

from collections.abc import Sequence
from math import isclose

import numpy as np

from analyzer.limit import Limit
from analyzer.result import Analysis
from analyzer.rhythm.ratios import TOLERANCE, same_pulse
from analyzer.stripe.bins import Bin
from analyzer.stripe.engine import StripeEstimate
from analyzer.stripe.octave import FASTEST_BPM, SLOWEST_BPM, WEIGHTS
from analyzer.trust import TRUSTED
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas, Piece, length
from tui.wording import bpm_text, limit_text, octave_verb, short_text

# Under this the other octave has more than one chance in four.
_CLEAR_LOG_ODDS = 1.1
_LEAD = "★'s lead"
# From this width on, the reason for an octave comes with its figures.
_COLUMNS_FOR_FIGURES = 120


def draw_route(canvas: Canvas, track: Inspection) -> None:
    """The lines of `route_lines`."""
    for y, pieces in enumerate(route_lines(track, canvas.width)):
        canvas.line(0, y, pieces)


def route_lines(track: Inspection, width: int) -> list[list[Piece]]:
    """The winning bin, why in that octave, the fit, the limit and the answer, in lines that fit."""
    estimate = track.votes.section.estimate
    if estimate.bpm is None:
        return [[("(10)", "step"), (" no tempo: ", "warn"), (estimate.reason or "", "")]]
    winner = estimate.voting.bins[0].bpm
    lines = [[("(10)", "step"), (" ★ ", "key"), (f"{winner:.1f}", "strong")]]
    stages: list[list[Piece]] = []
    if estimate.fitted:
        lines[0].append((f", {_why_this_octave(estimate, width >= _COLUMNS_FOR_FIGURES)}", ""))
        stages.append([("fit ", "dim"), (f"{estimate.fitted:.3f}", "")])
    else:
        lines[0].append((", which classic takes as it is", ""))
    answer = track.limit.fold(estimate.bpm) if track.limit else estimate.bpm
    if track.limit:
        did = f"{limit_text(track.limit)} {octave_verb(estimate.bpm, answer)} it"
        stages.append([(did, "key")])
    stages.append([(bpm_text(answer, track.decimals), "stripe")])
    for stage in stages:
        pieces = [(" → ", "dim"), *stage]
        if length(lines[-1] + pieces) > width:
            lines.append([("    ", "")])
        lines[-1] += pieces
    return lines


def _why_this_octave(estimate: StripeEstimate, with_figures: bool) -> str:
    """The evidence that did most to choose it."""
    winner = estimate.voting.bins[0]
    if winner.is_waltz:
        return f"a waltz: {winner.votes:.1f} votes in threes, {winner.votes_in_twos:.1f} in twos"
    if len(estimate.octaves) == 1:
        bpm = estimate.octaves[0].bpm
        reason = f"as {bpm / 2:.0f} and {2 * bpm:.0f} are rare tempi"
        return (
            f"{reason} (most lie from {SLOWEST_BPM} to {FASTEST_BPM})" if with_figures else reason
        )
    (_, terms), (other_bpm, others) = estimate.octaves
    weighted_leads = np.multiply(WEIGHTS, np.subtract(terms, others))
    term = int(weighted_leads.argmax())
    if terms._fields[term] == "rarity":
        return f"as {other_bpm:.0f} is a rarer tempo"
    reason = {
        "bar": f"as {other_bpm:.0f} repeats less well every 4 beats",
        "within_beat": f"as {other_bpm:.0f} has too much between its beats",
    }[terms._fields[term]]
    return f"{reason} ({others[term]:z.0%}, against {terms[term]:z.0%})" if with_figures else reason


def explain_change(before: StripeEstimate, after: StripeEstimate, *, has_like_votes: bool) -> str:
    """What the last change of the method made of its answer, its beats, its peaks and its votes.

    The classic and the default form count votes on different scales.
    """
    old_bpm, new_bpm = bpm_text(before.bpm, 2), bpm_text(after.bpm, 2)
    answer = f"Still {new_bpm} BPM" if old_bpm == new_bpm else f"{old_bpm} → {new_bpm} BPM"
    old, new = _figures(before), _figures(after)
    if not has_like_votes:
        del old[_LEAD]
    changes = [f"{name} {old[name]} → {new[name]}" for name in old if old[name] != new[name]]
    return f"{answer}; {', '.join(changes)}." if changes else f"{answer}."


def _figures(estimate: StripeEstimate) -> dict[str, str]:
    voting, rival = estimate.voting, _rival(estimate.voting.bins)
    lead = (voting.bins[0].votes if voting.bins else 0) - (rival.votes if rival else 0)
    return {
        _LEAD: short_text(lead),
        "beats": str(np.count_nonzero(voting.beats.weights)),
        "peaks": str(len(voting.peaks)),
    }


def _rival(bins: Sequence[Bin]) -> Bin | None:
    """The best bin with another pulse than the winner's."""
    return next((other for other in bins if not same_pulse(other.bpm, bins[0].bpm)), None)


def explain_stripe(found: StripeEstimate, verdict: Analysis, limit: Limit | None, room: int) -> str:
    """How clearly the bin won, and what became of its tempo, as far as there is `room`."""
    own, bins = verdict.stripe and verdict.stripe.bpm, found.voting.bins
    if not (found.bpm and own and verdict.bpm):
        if verdict.bpm:
            return "The stripe gives no tempo, but the other engines do."
        return "The stripe gives no tempo."
    winner, octaves = bins[0], found.octaves
    rival = _rival(bins)
    sentences = []
    if not isclose(own, verdict.bpm, rel_tol=TOLERANCE):
        sentences.append(f"The other engines overrule it with {short_text(verdict.bpm)}.")
    if winner.is_waltz:
        sentences.append(f"A shuffle at {winner.bpm * 2 / 3:.0f} would look the same.")
    elif found.confidence < TRUSTED:
        sentences.append("No bin wins clearly.")
    is_open = len(octaves) > 1 and verdict.from_stripe_alone and not limit
    if is_open and octaves[0].score - octaves[1].score < _CLEAR_LOG_ODDS:
        sentences.append(f"It may well be {octaves[1].bpm:.0f}; a limit decides.")
    votes = f"★ has {short_text(winner.votes)} votes"
    if rival:
        votes += f"; the best other pulse, {short_text(rival.bpm)}, has {short_text(rival.votes)}"
    sentences.append(f"{votes}.")
    while len(sentences) > 1 and len(" ".join(sentences)) > room:
        sentences.pop()
    return " ".join(sentences)
