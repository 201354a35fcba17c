"""The engines' evidence on one BPM axis, and all answers with their alternatives."""

import numpy as np

from analyzer.modern.fusion import BPMS
from analyzer.neural import tempo
from analyzer.result import Analysis, EngineResult
from analyzer.stripe.bins import LOWEST_BPM
from tui import wording
from tui.view.draw.axes import BpmAxis, curve, mark_answer
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas, length
from tui.wording import bpm_text, engines_of, percent, share_text

_GUTTER = 7
_LOWEST_BPM = LOWEST_BPM - 1  # so that every bin is on the axis


def draw_evidence(canvas: Canvas, track: Inspection) -> None:
    """A lane for each engine, with its answer in the lane's top row."""
    axis = BpmAxis(_LOWEST_BPM, BPMS[-1], left=_GUTTER, width=canvas.width - _GUTTER)
    left = axis.column(BPMS[0])
    engines = engines_of(track.analysis)
    lane = max(2, (canvas.height - 1) // len(engines))
    _draw_votes(canvas, track, axis, rows=lane - 1)
    if track.modern and (evidence := track.in_window(track.modern.sections).estimate.evidence):
        fused = np.maximum(evidence.fused, 0)
        curve(canvas, fused, "mid", left=left, top=lane + 1, rows=lane - 1)
    if track.neural and track.neural.sections:
        neural = track.in_window(track.neural.sections)
        scores = np.interp(BPMS, tempo.BPMS, neural.estimate.scores, left=0, right=0)
        curve(canvas, scores, "vote1", left=left, top=2 * lane + 1, rows=lane - 1)
    for index, (name, result) in enumerate(engines.items()):
        canvas.write(0, (index + 1) * lane - 1, name, name)
        if result and result.bpm:
            mark_answer(canvas, axis, index * lane, result.bpm, name, track.decimals)
        else:
            canvas.write(_GUTTER, index * lane, _why_none(result), "dim")
    axis.draw(canvas, bottom := len(engines) * lane)
    if track.limit:
        canvas.write(0, bottom, "limit", "key")
        left, right = axis.column(track.limit.lowest), axis.column(track.limit.highest)
        for x in range(max(_GUTTER, left), right):
            canvas.put(x, bottom, canvas.character(x, bottom).replace(" ", "━"), "compare")


def _draw_votes(canvas: Canvas, track: Inspection, axis: BpmAxis, *, rows: int) -> None:
    """The bins lie between 50 and 160 BPM, and each speaks for its octaves too."""
    votes, roles = np.zeros(axis.width), ["level"] * axis.width
    bins = track.votes.voting.bins
    for factor, role in ((0.5, "faint"), (4, "faint"), (2, "faint"), (1, "lit")):
        for bin_ in (bin_ for bin_ in bins if axis.holds(bin_.bpm * factor)):
            x, share = axis.column(bin_.bpm * factor) - _GUTTER, bin_.votes / (bins[0].votes or 1)
            if share >= votes[x] or (factor == 1 and roles[x] != "lit"):
                votes[x], roles[x] = share, role
    canvas.bars(votes.tolist(), roles, top=1, rows=rows, left=_GUTTER)
    if bins:
        canvas.put(axis.column(bins[0].bpm), 1, "★", "key")


def _why_none(result: Analysis | EngineResult | None) -> str:
    return f"no tempo: {result.reason}" if result else "needs the audio"


def draw_answers(canvas: Canvas, track: Inspection) -> None:
    """A row for each engine, the verdict and the user."""
    size = track.decimals + 4
    headings = f"{'':8}{'BPM':>{size}} tempo grid first beat  alternatives (score)"
    rows = [(name, result, name) for name, result in engines_of(track.analysis).items()]
    answers = [*rows, ("verdict", track.verdict, "strong")]
    answers += [("yours", track.analysis, "good")] * track.analysis.corrected
    # In a low panel the user's row takes the place of the headings.
    top = int(len(answers) < canvas.height)
    canvas.write(0, top - 1, headings, "dim")
    for y, (name, result, role) in enumerate(answers, start=top):
        x = canvas.write(0, y, f"{name:8}", "dim")
        if not result or not result.bpm:
            canvas.write(x, y, _why_none(result), "dim")
            continue
        x = canvas.write(x, y, f"{bpm_text(result.bpm, track.decimals):>{size}}", role)
        chances = f"{percent(result):>5} {share_text(result.grid_confidence):>4}"
        x = canvas.write(x, y, f" {chances} {result.first_beat or 0:8.3f} s  ")
        for other in result.alternatives:
            pieces = ((f"{other.bpm:5.1f}", ""), (f" ({other.score:.2f})  ", "dim"))
            if x + length(pieces) - 2 <= canvas.width:
                x = canvas.line(x, y, pieces)
    if track.analysis.agreement and len(answers) + 1 < canvas.height:
        summary = f"stripe and modern: {wording.relation(track.analysis)}"
        if apart := wording.gap_in_one_pulse(track.analysis):
            summary += f", {apart[0]:+z.3f} BPM; grids end {wording.length_text(apart[1])} apart"
        canvas.write(0, canvas.height - 1, summary, "dim")
