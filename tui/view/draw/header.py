"""The lines around the panels: the track and its answers, the cursor's place, and the reason."""

import textwrap

from analyzer.result import Analysis, EngineResult
from tui.findings import finding_text
from tui.view.explanation import explain_correction, explain_stripe, explain_verdict, track_name
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas, Piece, length, shortened
from tui.wording import bpm_text, engines_of, limit_text, percent, time_text

# The columns that breaking a line between words can cost.
_WRAP_LOSS = 10
_NO_LIMIT = (("no limit (press ", "dim"), ("l", "key"), (")", "dim"))
_CHECK_WORDS = {
    "edit": "edited",
    "tempo": "doubtful",
    "grid": "check the grid",
    "downbeat": "check beat 1",
}


def draw_header(canvas: Canvas, path: str, track: Inspection | None) -> None:
    answer = _answer(track) if track else []
    duration = f"  {time_text(track.duration)}" if track else ""
    room = max(8, canvas.width - length(answer) - len(duration) - 2)
    name = shortened(track_name(path, track.tags if track else None), room)
    canvas.line(0, 0, ((name, "strong"), (duration, "dim")))
    canvas.line_right(0, answer)
    if track:
        engines = engines_of(track.analysis).items()
        canvas.line(0, 1, (piece for engine in engines for piece in _engine(*engine, track)))
        canvas.line_right(1, ((limit_text(track.limit), "key"),) if track.limit else _NO_LIMIT)


def draw_transport(canvas: Canvas, track: Inspection, *, playing: bool, muted: bool) -> None:
    """At the right end of the tabs' row, with as much as there is room for."""
    place = track.bar_and_beat()
    pieces: list[Piece] = [("muted ", "warn")] * muted
    pieces += [("theirs ", "theirs")] * track.hears_theirs
    pieces += [("⟳ ", "key")] * bool(track.loop)
    pieces += [("▶ " if playing else "", "good"), (time_text(int(track.cursor)), "")]
    if place:
        pieces += [(" bar ", "dim"), (f"{place[0]}.{place[1]}", "")]
    while pieces and length(pieces) >= canvas.width - len(canvas.text()) - 1:
        del pieces[-2:]
    canvas.line_right(0, pieces)


def draw_explanation(canvas: Canvas, track: Inspection, *, of_stripe: bool = False) -> None:
    """What the last key did, or else how the answer came about."""
    if track.note:
        text, role, _ = track.note
    elif track.judgement and track.judgement.finding != "agrees" and not track.analysis.corrected:
        text, role = f"Theirs: {finding_text(track.judgement, track.analysis)}.", ""
    elif track.analysis.corrected:
        text, role = explain_correction(track.analysis, track.verdict, track.decimals), ""
    else:
        room = canvas.width * canvas.height - _WRAP_LOSS * (canvas.height - 1)
        text, role = explain_verdict(track.found, track.verdict, room), ""
        if of_stripe:
            text = explain_stripe(track.votes.section.estimate, track.verdict, track.limit, room)
    lines = textwrap.wrap(text, max(2, canvas.width), max_lines=canvas.height, placeholder="…")
    for y, line in enumerate(lines):
        canvas.write(0, y, line, role)


def _answer(track: Inspection) -> list[Piece]:
    analysis = track.analysis
    pieces = [(f"tag {shortened(track.tags.bpm, 8)}  ", "dim")] if track.tags.bpm else []
    pieces += [("damaged  ", "warn")] * bool(analysis.warnings)
    if analysis.bpm is None:
        return [*pieces, ("no tempo", "warn")]
    if track.session.edits_one_segment:
        pieces.append(("one segment  ", "key"))
    elif analysis.variable:
        pieces.append((f"{len(analysis.segments)} markers  ", "dim"))
    if analysis.segments[0].beats_per_bar != 4:
        pieces.append((f"{analysis.segments[0].beats_per_bar}/4 time  ", ""))
    pieces.append(("NOT SAVED  ", "bad") if track.session.trouble else _standing(analysis))
    pieces.append((f" {bpm_text(analysis.bpm, track.decimals)} BPM ", "chosen"))
    return pieces if analysis.corrected else [*pieces, (f" {percent(analysis)}", "")]


def _standing(analysis: Analysis) -> Piece:
    if check := analysis.check_by_ear:
        return f"{_CHECK_WORDS[check]}  ", "warn"
    if analysis.confirmed:
        return "corrected  ", "good"
    return "rough grid  " * analysis.grid_doubtful, "dim"


def _engine(name: str, result: EngineResult | None, track: Inspection) -> list[Piece]:
    label = "classic" if name == "stripe" and track.stripe.method.classic else name
    if result is None or result.bpm is None:
        return [(f"{label} {'no tempo' if result else 'needs audio'}  ", "dim")]
    bpm = bpm_text(result.bpm, track.decimals)
    return [(f"{label} ", "dim"), (bpm, name), (f" {percent(result)}  ", "")]
