"""The neural engine: the network's activations under the grid, and its score for each tempo."""

from analyzer.neural.inputs import ACTIVATION_RATE
from analyzer.neural.tempo import BPMS
from tui.view.draw.axes import GUTTER, BpmAxis, curve, mark_answer, maxima, time_axis
from tui.view.draw.stripe import draw_grid
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas

_NEEDS_AUDIO = "The network needs the audio; this is a bare stripe."
# From this chance on, the network takes a moment for a beat.
_LIKELY = 0.5


def draw_activations(canvas: Canvas, track: Inspection) -> None:
    """Always from 0 to 1, so that an unsure network looks unsure."""
    if track.neural is None:
        canvas.message(_NEEDS_AUDIO)
        return
    width, bottom = max(1, canvas.width - GUTTER), max(3, canvas.height - 1)
    middle = 1 + bottom // 2
    for name, activation, top, end, role in (
        ("beat", track.neural.activations.beat, 1, middle, "vote1"),
        ("bar", track.neural.activations.downbeat, middle, bottom, "compare"),
    ):
        chances = maxima(activation, track.time, ACTIVATION_RATE, width).tolist()
        roles = [role if chance >= _LIKELY else "level" for chance in chances]
        canvas.bars(chances, roles, top=top, rows=end - top, left=GUTTER)
        canvas.write(0, end - 1, name, role)
    canvas.write(0, 0, "grid", "dim")
    draw_grid(canvas, track, top=0, bottom=bottom, left=GUTTER, lag=0.5 / ACTIVATION_RATE)
    time_axis(canvas, bottom, track.time, left=GUTTER)


def draw_scores(canvas: Canvas, track: Inspection) -> None:
    result = track.found.neural
    if not (result and track.neural and track.neural.sections):
        canvas.message(f"No tempo: {result.reason}." if result else _NEEDS_AUDIO)
        return
    section = track.in_window(track.neural.sections)
    axis = BpmAxis(BPMS[0], BPMS[-1], left=GUTTER, width=canvas.width - GUTTER)
    rows = max(1, canvas.height - 2)
    curve(canvas, section.estimate.scores, "vote1", left=GUTTER, top=1, rows=rows)
    canvas.write(0, 1, f"{section.estimate.strength:.2f}", "dim")
    axis.draw(canvas, rows + 1)
    if result.bpm:
        mark_answer(canvas, axis, 0, section.estimate.bpm, "neural", track.decimals)
    else:
        canvas.write(GUTTER, 0, f"no tempo: {result.reason}", "warn")
