"""Both engines' evidence on one BPM axis, and both answers with their alternatives."""

import numpy as np

from analyzer.modern.axis import BPMS
from analyzer.result import Analysis, EngineResult
from tui.cli.wording import bpm_text, drift_text, gap, percent, relation
from tui.view.draw.axes import BpmAxis, curve
from tui.view.draw.modern import mark_answer
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas, bar_across

_GUTTER = 7


def draw_evidence(canvas: Canvas, track: Inspection) -> None:
    axis = BpmAxis(BPMS[0], BPMS[-1], left=_GUTTER, width=canvas.width - _GUTTER)
    rows = max(1, (canvas.height - 4) // 2)
    stripe, modern = track.analysis.stripe, track.analysis.modern

    # The bins lie between 50 and 160 BPM, and each speaks for its octaves too.
    votes, roles = np.zeros(axis.width), ["level"] * axis.width
    bins = track.voting.bins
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
    analysis, width = track.analysis, canvas.width // 3
    columns = (
        ("stripe", analysis.stripe, "stripe"),
        ("modern", analysis.modern, "modern"),
        ("verdict", analysis, "strong"),
    )
    for index, (name, result, role) in enumerate(columns):
        _draw_answer(canvas, track, index * width, width - 1, (name, role), result)
    if apart := gap(analysis):
        summary = (
            f"{relation(analysis)}, {apart[0]:+z.3f} BPM: grids end {drift_text(apart[1])} apart"
        )
        canvas.write(0, canvas.height - 1, summary.ljust(canvas.width), "dim")


def _draw_answer(
    canvas: Canvas,
    track: Inspection,
    left: int,
    width: int,
    title: tuple[str, str],
    result: Analysis | EngineResult | None,
) -> None:
    x = canvas.write(left, 0, f"{title[0]} ", "dim")
    if not result or not result.bpm:
        canvas.write(x, 0, "no tempo" if result else "needs audio", "warn" if result else "dim")
        return
    canvas.line(
        x, 0, ((bpm_text(result.bpm, track.decimals), title[1]), (f" {percent(result)}", ""))
    )
    for y, other in enumerate(result.alternatives, start=1):
        picked = result is track.analysis and other.bpm == track.pick
        pieces = (
            ("or ", "faint"),
            (f"{other.bpm:6.1f} ", "chosen" if picked else ""),
            (f"{other.score:.2f} ", "dim"),
        )
        x = canvas.line(left, y, pieces)
        canvas.write(x, y, bar_across(other.score, min(16, left + width - x)), "level")
