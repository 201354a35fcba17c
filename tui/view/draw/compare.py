"""Both engines' evidence on one BPM axis, and both answers with their alternatives."""

import numpy as np

from analyzer.modern.axis import BPMS
from tui.cli.wording import bpm_text, drift_text, gap, percent, relation
from tui.view.draw.axes import BpmAxis, curve
from tui.view.draw.modern import mark_answer
from tui.view.explanation import engines_of
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas, length

_GUTTER = 7


def draw_evidence(canvas: Canvas, track: Inspection) -> None:
    axis = BpmAxis(BPMS[0], BPMS[-1], left=_GUTTER, width=canvas.width - _GUTTER)
    rows = max(1, (canvas.height - 4) // 2)
    stripe, modern = track.analysis.stripe, track.analysis.modern

    # The bins lie between 50 and 160 BPM, and each speaks for its octaves too.
    votes, roles = np.zeros(axis.width), ["level"] * axis.width
    bins = track.votes.voting.bins
    for factor, role in ((0.5, "faint"), (4, "faint"), (2, "faint"), (1, "lit")):
        for bin_ in (bin_ for bin_ in bins if axis.holds(bin_.bpm * factor)):
            x, share = axis.column(bin_.bpm * factor) - _GUTTER, bin_.votes / (bins[0].votes or 1)
            if share >= votes[x] or (factor == 1 and roles[x] != "lit"):
                votes[x], roles[x] = share, role
    canvas.bars(votes.tolist(), roles, top=1, rows=rows, left=_GUTTER)
    canvas.write(0, rows, "stripe", "stripe")

    section = track.modern_section
    if section and section.estimate.evidence:
        fused = np.maximum(section.estimate.evidence.fused, 0)
        curve(canvas, fused, "mid", left=_GUTTER, top=rows + 2, rows=rows)
    else:
        why = f"no tempo: {section.estimate.reason}" if section else "needs the audio"
        canvas.write(_GUTTER + 1, 2 * rows + 1, why, "dim")
    canvas.write(0, 2 * rows + 1, "modern", "modern")
    for y, result, role in ((0, stripe, "stripe"), (rows + 1, modern, "modern")):
        if result and result.bpm:
            mark_answer(canvas, axis, y, result.bpm, "▼", role, track.decimals)
    axis.draw(canvas, 2 * rows + 2)
    if track.limit:
        canvas.write(0, 2 * rows + 3, "limit", "key")
        for x in range(max(_GUTTER, axis.column(track.limit)), axis.column(2 * track.limit)):
            canvas.put(x, 2 * rows + 3, "━", "compare")


def draw_answers(canvas: Canvas, track: Inspection) -> None:
    """A row for each engine, the verdict and the user."""
    size = track.decimals + 4
    canvas.write(0, 0, f"{'':8}{'BPM':>{size}} sure  first beat  alternatives (score)", "dim")
    rows = [(name, result, name) for name, result in engines_of(track.analysis).items()]
    answers = [*rows, ("verdict", track.verdict, "strong")]
    answers += [("yours", track.analysis, "good")] * track.analysis.corrected
    for y, (name, result, role) in enumerate(answers, start=1):
        x = canvas.write(0, y, f"{name:8}", "dim")
        if not result or not result.bpm:
            canvas.write(x, y, f"no tempo: {result.reason}" if result else "needs the audio", "dim")
            continue
        figures = (
            (f"{bpm_text(result.bpm, track.decimals):>{size}}", role),
            (f" {percent(result):>4} {result.first_beat or 0:9.3f} s  ", ""),
        )
        x = canvas.line(x, y, figures)
        for other in result.alternatives:
            pieces = ((f"{other.bpm:5.1f}", ""), (f" ({other.score:.2f})  ", "dim"))
            if x + length(pieces) - 2 <= canvas.width:
                x = canvas.line(x, y, pieces)
    if (apart := gap(track.analysis)) and len(answers) + 1 < canvas.height:
        ends = f"{apart[0]:+z.3f} BPM; grids end {drift_text(apart[1])} apart"
        summary = f"stripe and modern: {relation(track.analysis)}, {ends}"
        canvas.write(0, canvas.height - 1, summary, "dim")
