"""The lines around the panels: the track and its answers, the cursor's place, and the reason."""

import os
import textwrap
from math import isclose

from analyzer.neural.engine import NeuralTrace
from analyzer.result import Analysis, EngineResult
from analyzer.rhythm.ratios import TOLERANCE, same_pulse
from stripebpm.library.limits import Rule
from tui.comparison import explain_comparison
from tui.findings import finding_text
from tui.view.draw.bins import explain_peak
from tui.view.draw.compare import stripe_name
from tui.view.draw.route import explain_stripe
from tui.view.inspection import Inspection
from tui.view.tracks import track_name
from tui.widgets.canvas import Canvas, Piece, length, shortened
from tui.wording import (
    bpm_text,
    engines_of,
    limit_text,
    octave_verb,
    percent,
    range_text,
    short_text,
    time_text,
)

# The columns that breaking a line between words can cost.
_WRAP_LOSS = 10
_CHECK_WORDS = {
    "edit": "edited",
    "tempo": "doubtful",
    "grid": "check the grid",
    "downbeat": "check beat 1",
}


def draw_header(canvas: Canvas, path: str, track: Inspection | None) -> None:
    """The track's name and answer, and below them each engine's own and the limit."""
    answer = _answer(track) if track else []
    duration = f"  {time_text(track.duration)}" if track else ""
    room = max(8, canvas.width - length(answer) - len(duration) - 2)
    name = shortened(track_name(path, track.tags if track else None), room)
    canvas.line(0, 0, ((name, "strong"), (duration, "dim")))
    canvas.line_right(0, answer)
    if track:
        engines = engines_of(track.analysis).items()
        pieces = [piece for engine in engines for piece in _engine(*engine, track)]
        # The last engine's two trailing spaces may shrink to one.
        room = canvas.width - canvas.line(0, 1, pieces) + 1
        canvas.line_right(1, _limit_pieces(track.rule, room))


def draw_transport(canvas: Canvas, track: Inspection, *, playing: bool, muted: bool) -> None:
    """At the right end of the tabs' row, with as much as there is room for."""
    place = track.bar_and_beat()
    pieces: list[Piece] = []
    if muted:
        pieces.append(("muted ", "warn"))
    if track.hears_theirs:
        pieces.append(("theirs ", "theirs"))
    if track.loop:
        pieces.append(("⟳ ", "key"))
    pieces += [("▶ " if playing else "", "good"), (time_text(int(track.cursor)), "")]
    if place:
        pieces += [(" bar ", "dim"), (f"{place[0]}.{place[1]}", "")]
    while pieces and length(pieces) >= canvas.width - len(canvas.text()) - 1:
        del pieces[-2:]
    canvas.line_right(0, pieces)


def _limit_pieces(rule: Rule, room: int) -> list[Piece]:
    """The limit and the rule that gave it, with the rule's name if there is room."""
    if rule.limit is None and not rule.name:
        return [("no limit (press ", "dim"), ("l", "key"), (")", "dim")]
    source = f"by {'you' if rule.source == 'view' else rule.source}"
    wordings = [(limit_text(rule.limit), rule_text(rule)), (limit_text(rule.limit), source)]
    if rule.limit:
        wordings.append((range_text(rule.limit), source))
    choices = [[(limit, "key"), (f" {origin}", "dim")] for limit, origin in wordings]
    return next((pieces for pieces in choices if length(pieces) <= room), choices[-1])


def rule_text(rule: Rule) -> str:
    """Where a limit comes from."""
    return {
        "flag": "from --limit",
        "config": "from your config",
        "view": "set in the view",
        "folder": f"for the folder {os.path.basename(os.path.normpath(rule.name))}",
        "genre": f"for the genre {rule.name}",
    }[rule.source]


def draw_explanation(canvas: Canvas, track: Inspection, page: str = "") -> None:
    """What the last key did, or else how the page's answer came about."""
    room, role = canvas.width * canvas.height - _WRAP_LOSS * (canvas.height - 1), ""
    if track.note:
        text, role, _ = track.note
    elif page == "Stripe" and track.votes.peak is not None:
        text = explain_peak(track, track.votes.peak)
    elif page == "Stripe":
        text = explain_stripe(track.votes.section.estimate, track.verdict, track.limit, room)
    elif page == "Compare":
        text = explain_comparison(track.analysis, track.decimals, stripe_name(track))
    elif track.session.history.save_error:
        text, role = "Your edit is NOT SAVED yet. y confirms it, and tries again.", "bad"
    elif track.analysis.corrected:
        text = explain_correction(track.analysis, track.verdict, track.decimals)
    elif track.judgement and track.judgement.finding != "agrees":
        text = f"Theirs: {finding_text(track.judgement, track.analysis)}."
    else:
        text = explain_verdict(track.found, track.verdict, room)
    lines = textwrap.wrap(text, max(2, canvas.width), max_lines=canvas.height, placeholder="…")
    for y, line in enumerate(lines):
        canvas.write(0, y, line, role)


def _answer(track: Inspection) -> list[Piece]:
    analysis = track.analysis
    pieces = [(f"tag {shortened(track.tags.bpm, 8)}  ", "dim")] if track.tags.bpm else []
    if analysis.warnings:
        pieces.append(("damaged  ", "warn"))
    if analysis.bpm is None:
        return [*pieces, ("no tempo", "warn")]
    if track.session.edits_one_segment:
        pieces.append(("one segment  ", "key"))
    elif analysis.variable:
        pieces.append((f"{len(analysis.segments)} markers  ", "dim"))
    if analysis.segments[0].beats_per_bar != 4:
        pieces.append((f"{analysis.segments[0].beats_per_bar}/4 time  ", ""))
    pieces.append(
        ("NOT SAVED  ", "bad") if track.session.history.save_error else _standing(analysis)
    )
    pieces.append((f" {bpm_text(analysis.bpm, track.decimals)} BPM ", "chosen"))
    return pieces if analysis.corrected else [*pieces, (f" {percent(analysis)}", "")]


def _standing(analysis: Analysis) -> Piece:
    if check := analysis.check_by_ear:
        return f"{_CHECK_WORDS[check]}  ", "warn"
    if analysis.confirmed:
        return "corrected  ", "good"
    return "rough grid  " if analysis.grid_doubtful else "", "dim"


def _engine(name: str, result: EngineResult | None, track: Inspection) -> list[Piece]:
    label = stripe_name(track) if name == "stripe" else name
    if result is None or result.bpm is None:
        return [(f"{label} {'no tempo' if result else 'needs audio'}  ", "dim")]
    bpm = bpm_text(result.bpm, track.decimals)
    return [(f"{label} ", "dim"), (bpm, name), (f" {percent(result)}  ", "")]


def explain_correction(analysis: Analysis, verdict: Analysis, decimals: int) -> str:
    """One sentence on a grid that the user has edited or confirmed."""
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


def _choice(found: Analysis, bpm: float) -> str:
    modern, neural, chosen = found.modern, found.neural, short_text(bpm)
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
        return f"The network's {chosen} outweighs the modern {short_text(modern.bpm)}"
    if by_modern:
        return f"The modern {chosen} outweighs the network's {short_text(neural.bpm)}"
    both = f"The network's {short_text(neural.bpm)} and the modern {short_text(modern.bpm)}"
    return f"{both} together speak for {chosen}"


def _limit(before: float, after: float) -> str:
    return f"; your limit {octave_verb(before, after)} it" if before != after else ""


def _doubt(verdict: Analysis) -> str:
    if not verdict.doubtful:
        return "; the grid may be off the beat" if verdict.grid_doubtful else ""
    rivals = (o.bpm for o in verdict.alternatives if not same_pulse(o.bpm, verdict.bpm or 0))
    rival = next(rivals, None)
    return f"; it could be {short_text(rival)}" if rival else "; the beat is faint"


def _stripe(verdict: Analysis) -> str:
    own = verdict.stripe.bpm if verdict.stripe else None
    if own is None or isclose(own, verdict.bpm or 0, rel_tol=TOLERANCE):
        return ""
    return f"; the stripe says {short_text(own)}, but does not decide"
