"""A track and its answer in plain words."""

import os
from math import isclose, log2

from analyzer.limit import Limit
from analyzer.neural.engine import NeuralTrace
from analyzer.result import TRUSTED, Analysis
from analyzer.rhythm.ratios import TOLERANCE, same_pulse
from analyzer.stripe.engine import StripeEstimate
from stripebpm.tags.fields import Tags
from tui.wording import bpm_text

# Under this the other octave has more than one chance in four.
_CLEAR_LOG_ODDS = 1.1


def track_name(path: str, tags: Tags | None) -> str:
    if tags and tags.title:
        return f"{tags.artist} – {tags.title}" if tags.artist else tags.title
    return os.path.basename(path) or path


def explain_correction(analysis: Analysis, verdict: Analysis, decimals: int) -> str:
    if not analysis.confirmed:
        return "Your edit is saved. The track stays among those to check until y confirms it."
    if (analysis.bpm, analysis.segments) == (verdict.bpm, verdict.segments):
        return "You have confirmed this grid."
    gave = f"{bpm_text(verdict.bpm, decimals)} BPM" if verdict.bpm else "no tempo"
    return f"This grid is your own; the analysis gave {gave}."


def explain_verdict(found: Analysis, verdict: Analysis, room: int) -> str:
    """One sentence, with as many clauses as `room` has characters for.

    `found` is the verdict before the limit.
    """
    if found.bpm is None or verdict.bpm is None:
        return f"No tempo: {found.reason}."
    sentence = _choice(found, found.bpm)
    for clause in (_limit(found.bpm, verdict.bpm), _doubt(verdict), _stripe(verdict)):
        if clause and len(sentence + clause) < room:
            sentence += clause
    return f"{sentence}."


def explain_stripe(found: StripeEstimate, verdict: Analysis, limit: Limit | None, room: int) -> str:
    """How clearly the bin won, and what became of its tempo, as far as there is `room`."""
    own, bins = verdict.stripe and verdict.stripe.bpm, found.voting.bins
    if not (found.bpm and own and verdict.bpm):
        return f"The stripe gives no tempo{', but the other engines do' * bool(verdict.bpm)}."
    winner, octaves = bins[0], found.octaves
    rival = next((other for other in bins if not same_pulse(other.bpm, winner.bpm)), None)
    sentences = []
    if not isclose(own, verdict.bpm, rel_tol=TOLERANCE):
        sentences.append(f"The other engines overrule it with {_short(verdict.bpm)}.")
    if winner.is_waltz_bar:
        sentences.append(f"A shuffle at {2 * winner.bpm:.0f} would look the same.")
    elif found.confidence < TRUSTED:
        sentences.append("No bin wins clearly.")
    is_open = len(octaves) > 1 and verdict.from_stripe_alone and not limit
    if is_open and octaves[0].score - octaves[1].score < _CLEAR_LOG_ODDS:
        sentences.append(f"It may well be {octaves[1].bpm:.0f}; a limit decides.")
    votes = f"★ has {_short(winner.votes)} votes"
    if rival is None:
        sentences.append(f"{votes}.")
    else:
        other = "the best other pulse"
        if rival is not bins[1]:
            other = f"{_short(bins[1].bpm)} is the same pulse, and the best other"
        sentences.append(f"{votes}; {other}, {_short(rival.bpm)}, has {_short(rival.votes)}.")
    while len(sentences) > 1 and len(" ".join(sentences)) > room:
        sentences.pop()
    return " ".join(sentences)


def _choice(found: Analysis, bpm: float) -> str:
    modern, neural, chosen = found.modern, found.neural, _short(bpm)
    if not (modern and neural):
        return f"With no audio to hear, the stripe engine alone gives {chosen}"
    if isinstance(neural.trace, NeuralTrace) and neural.trace.is_loop:
        return f"The length of this loop of whole bars gives {chosen}"
    if not (modern.bpm and neural.bpm):
        return f"Only the {'network' if neural.bpm else 'modern engine'} hears a beat, at {chosen}"
    by_modern, by_network = (
        isclose(own, bpm, rel_tol=TOLERANCE) for own in (modern.bpm, neural.bpm)
    )
    if by_modern and by_network:
        return f"Network and modern engine agree on {chosen}"
    if by_network:
        return f"The network's {chosen} outweighs the modern {_short(modern.bpm)}"
    if by_modern:
        return f"The modern {chosen} outweighs the network's {_short(neural.bpm)}"
    both = f"The network's {_short(neural.bpm)} and the modern {_short(modern.bpm)}"
    return f"{both} together speak for {chosen}"


def _limit(before: float, after: float) -> str:
    octaves = round(log2(after / before))
    verb = {1: "doubles", -1: "halves"}.get(octaves, "moves")
    return f"; your limit {verb} it" if octaves else ""


def _doubt(verdict: Analysis) -> str:
    if not verdict.doubtful:
        return "; the grid may be off the beat" * verdict.grid_doubtful
    rivals = (o.bpm for o in verdict.alternatives if not same_pulse(o.bpm, verdict.bpm or 0))
    rival = next(rivals, None)
    return f"; it could be {_short(rival)}" if rival else "; the beat is faint"


def _stripe(verdict: Analysis) -> str:
    own = verdict.stripe.bpm if verdict.stripe else None
    if own is None or isclose(own, verdict.bpm or 0, rel_tol=TOLERANCE):
        return ""
    return f"; the stripe says {_short(own)}, but does not decide"


def _short(bpm: float) -> str:
    return f"{round(bpm, 1):g}"
