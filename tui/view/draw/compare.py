"""The Compare page: the stripe's grid beside the modern engine's, and every engine's evidence."""

import numpy as np

from analyzer.comparing import gaps_of
from analyzer.grid.drift import OFF_SECONDS
from analyzer.modern.fusion import BPMS
from analyzer.neural import tempo
from analyzer.result import Analysis, EngineResult, grid_of
from analyzer.rhythm.sections import longest_held
from analyzer.stripe.bins import LOWEST_BPM
from stripes.stripe import SLICES_PER_SECOND
from tui.view.draw.axes import WHOLE_TRACK_GUTTER, BpmAxis, curve, mark_answer, maxima, time_axis
from tui.view.draw.timeline import LEAST_COLUMNS_APART
from tui.view.inspection import Inspection
from tui.view.window import Window
from tui.widgets.canvas import Canvas, length
from tui.wording import bpm_text, engines_of, length_text, percent, share_text

_GUTTER = WHOLE_TRACK_GUTTER
_LOWEST_BPM = LOWEST_BPM - 1  # so that every bin is on the axis
# The gap's scale reaches at least this far, so that a gap nobody hears looks small.
_LEAST_SCALE_SECONDS = 4 * OFF_SECONDS
# From this height on, the plot of the two grids has a time axis.
_AXIS_HEIGHT = 8


def stripe_name(track: Inspection) -> str:
    """What the stripe engine is called in the form that runs now."""
    return "classic" if track.stripe.method.classic else "stripe"


def draw_grids(canvas: Canvas, track: Inspection) -> None:
    """The stripe, with its engine's beats above it and the modern engine's below it."""
    window, width = track.time, max(1, canvas.width - _GUTTER)
    bottom = max(2, canvas.height - (2 if canvas.height >= _AXIS_HEIGHT else 1))
    levels = maxima(track.stripe.stripe, window, SLICES_PER_SECOND, width)
    shares = (levels / max(float(levels.max()), 1.0)).tolist()
    canvas.bars(shares, ["faint"] * width, top=1, rows=bottom - 1, left=_GUTTER)
    middle = (bottom + 1) // 2
    for name, role, result, y, mark, line_rows in (
        (stripe_name(track), "stripe", track.analysis.stripe, 0, "▼", range(1, middle)),
        ("modern", "modern", track.analysis.modern, bottom, "▲", range(middle, bottom)),
    ):
        canvas.write(0, y, name, role)
        if not (result and result.bpm):
            canvas.write(_GUTTER, y, _why_none(result), "dim")
            continue
        # A hit that starts late in its slice shows in the next.
        times = grid_of(result).beats(track.duration).times + 0.5 / SLICES_PER_SECOND
        in_sight = times[slice(*times.searchsorted((window.start, window.end)))]
        if len(in_sight) * LEAST_COLUMNS_APART > width:
            canvas.write(_GUTTER, y, "zoom in to see the beats", "dim")
            continue
        for x in (_GUTTER + window.column(time, width) for time in in_sight.tolist()):
            canvas.put(x, y, mark, role)
            for row in line_rows:
                canvas.put(x, row, canvas.character(x, row).replace(" ", "│"), role)
    time_axis(canvas, bottom + 1, window, left=_GUTTER)
    cursor = _GUTTER + window.column(track.cursor, width)
    if cursor >= _GUTTER and canvas.is_blank(cursor, canvas.height - 1):
        canvas.put(cursor, canvas.height - 1, "┃", "cursor")


def draw_gap(canvas: Canvas, track: Inspection) -> None:
    """How far apart the two grids are, from the start of the track to its end."""
    gaps = gaps_of(track.analysis)
    if gaps is None or not gaps.is_shared.any():
        canvas.message("There is a gap to measure only if both engines count the same beats.")
        return
    whole, width = Window(track.duration), max(1, canvas.width - _GUTTER)
    rows = max(1, canvas.height - 1)
    # Each column takes the gap at its middle, and there is none before the first beat.
    middles = (np.arange(width) + 0.5) * whole.span / width
    times = gaps.times[gaps.is_shared]
    seconds = np.interp(middles, times, gaps.seconds[gaps.is_shared])
    has_beats = middles + whole.span / width > times[0]
    scale = max(_LEAST_SCALE_SECONDS, float(seconds.max()))
    shares = np.maximum(seconds / scale, 1 / (8 * rows)) * has_beats
    roles = ["vote1" if gap <= OFF_SECONDS else "beat" for gap in seconds.tolist()]
    canvas.bars(shares.tolist(), roles, top=0, rows=rows, left=_GUTTER)
    canvas.write(0, rows - 1, f"{'0':>{_GUTTER - 2}}", "dim")
    canvas.write(0, 0, f"{length_text(scale):>{_GUTTER - 2}}", "dim")
    canvas.put(_GUTTER + min(width - 1, whole.column(track.cursor, width)), rows, "┃", "cursor")
    time_axis(canvas, rows, whole, left=_GUTTER)


def draw_evidence(canvas: Canvas, track: Inspection) -> None:
    """A lane for each engine, with its answer on top. Each is of its longest tempo."""
    axis = BpmAxis(_LOWEST_BPM, BPMS[-1], left=_GUTTER, width=canvas.width - _GUTTER)
    left = axis.column(BPMS[0])
    engines = engines_of(track.analysis)
    lane = max(2, (canvas.height - 1) // len(engines))
    _draw_votes(canvas, track, axis, rows=lane - 1)
    if track.modern and (evidence := longest_held(track.modern.sections).estimate.evidence):
        fused = np.maximum(evidence.fused, 0)
        curve(canvas, fused, "mid", left=left, top=lane + 1, rows=lane - 1)
    if track.neural and track.neural.sections:
        neural = longest_held(track.neural.sections)
        scores = np.interp(BPMS, tempo.BPMS, neural.estimate.scores, left=0, right=0)
        curve(canvas, scores, "vote1", left=left, top=2 * lane + 1, rows=lane - 1)
    for index, (name, result) in enumerate(engines.items()):
        label = stripe_name(track) if name == "stripe" else name
        canvas.write(0, (index + 1) * lane - 1, label, name)
        if result and result.bpm:
            mark_answer(canvas, axis, index * lane, result.bpm, name, track.decimals)
        else:
            canvas.write(_GUTTER, index * lane, _why_none(result), "dim")
    if (headline := track.stripe.headline.estimate).bpm:
        # Above its column. It replaces the answer's arrow, unless a limit has moved that.
        canvas.put(axis.column(headline.voting.bins[0].bpm), 0, "★", "key")
    axis.draw(canvas, bottom := len(engines) * lane)
    if track.limit:
        canvas.write(0, bottom, "limit", "key")
        left, right = axis.column(track.limit.lowest), axis.column(track.limit.highest)
        for x in range(max(_GUTTER, left), right):
            canvas.put(x, bottom, canvas.character(x, bottom).replace(" ", "━"), "compare")


def _draw_votes(canvas: Canvas, track: Inspection, axis: BpmAxis, *, rows: int) -> None:
    """Each bin speaks for its other octaves too."""
    votes, roles = np.zeros(axis.width), ["level"] * axis.width
    bins = track.stripe.headline.estimate.voting.bins
    for factor, role in ((0.25, "faint"), (0.5, "faint"), (4, "faint"), (2, "faint"), (1, "lit")):
        for bin_ in (bin_ for bin_ in bins if axis.holds(bin_.bpm * factor)):
            x, share = axis.column(bin_.bpm * factor) - _GUTTER, bin_.votes / (bins[0].votes or 1)
            if share >= votes[x]:
                votes[x], roles[x] = share, role
    canvas.bars(votes.tolist(), roles, top=1, rows=rows, left=_GUTTER)


def _why_none(result: Analysis | EngineResult | None) -> str:
    return f"no tempo: {result.reason}" if result else "needs the audio"


def draw_answers(canvas: Canvas, track: Inspection) -> None:
    """A row for each engine, the verdict and the user, as far as they fit."""
    size = track.decimals + 4
    headings = f"{'':8}{'BPM':>{size}} tempo  grid  first beat  alternatives (score)"
    answers: list[tuple[str, Analysis | EngineResult | None, str]] = [
        (stripe_name(track), track.analysis.stripe, "stripe"),
        ("modern", track.analysis.modern, "modern"),
        ("neural", track.analysis.neural, "neural"),
        ("verdict", track.verdict, "strong"),
    ]
    if track.analysis.corrected:
        answers.append(("yours", track.analysis, "good"))
    # Where it just fits without them, the user's row takes the place of the headings.
    top = 0 if len(answers) == canvas.height else 1
    canvas.write(0, top - 1, headings, "dim")
    for y, (name, result, role) in enumerate(answers, start=top):
        x = canvas.write(0, y, f"{name:8}", "dim")
        if not result or not result.bpm:
            canvas.write(x, y, _why_none(result), "dim")
            continue
        x = canvas.write(x, y, f"{bpm_text(result.bpm, track.decimals):>{size}}", role)
        chances = f"{percent(result):>5} {share_text(result.grid_confidence):>5}"
        x = canvas.write(x, y, f" {chances} {result.first_beat or 0:9.3f} s  ")
        for other in result.alternatives:
            pieces = ((f"{other.bpm:5.1f}", ""), (f" ({other.score:.2f})  ", "dim"))
            if x + length(pieces) - 2 <= canvas.width:
                x = canvas.line(x, y, pieces)
