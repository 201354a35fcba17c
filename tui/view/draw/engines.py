"""The pages of the two engines that need the audio: what each hears, and what it makes of it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from analyzer.modern.engine import ModernEstimate
from analyzer.modern.fusion import BPMS
from analyzer.neural import tempo
from analyzer.neural.network import ACTIVATION_RATE
from analyzer.rhythm.dsp import Floats
from analyzer.rhythm.features import BAND_NAMES
from analyzer.rhythm.spectrum import FRAME_RATE
from analyzer.trust import TRUSTED
from tui.view.draw.axes import GUTTER, BpmAxis, curve, mark_answer, maxima, time_axis
from tui.view.draw.timeline import draw_grid
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas, Piece
from tui.wording import share_text, time_text

_NEEDS_AUDIO = "This engine needs the audio; this is a bare stripe."
_CURVES_GUTTER = 10
# From this chance on, the network takes a moment for a beat.
_LIKELY = 0.5

_Lane = tuple[str, str, Floats, list[str]]  # its name and role, and each column's height and role


def _draw_lanes(canvas: Canvas, track: Inspection, lanes: Sequence[_Lane], lag: float) -> None:
    """Plots one under another, under the grid."""
    bottom = max(len(lanes) + 1, canvas.height - 1)
    edges = np.linspace(1, bottom, len(lanes) + 1).astype(int).tolist()
    for (name, role, heights, roles), (top, end) in zip(lanes, pairwise(edges), strict=True):
        canvas.bars(heights.tolist(), roles, top=top, rows=end - top, left=GUTTER)
        canvas.write(0, end - 1, name, role)
    canvas.write(0, 0, "grid", "dim")
    draw_grid(canvas, track, top=0, bottom=bottom, left=GUTTER, lag=lag)
    time_axis(canvas, bottom, track.time, left=GUTTER)


def _estimate_or_message(canvas: Canvas, track: Inspection) -> ModernEstimate | None:
    """The estimate under the window, if it got as far as evidence; else say why not."""
    section = track.in_window(track.modern.sections) if track.modern else None
    if section and section.estimate.evidence:
        return section.estimate
    canvas.message(f"No tempo: {section.estimate.reason}." if section else _NEEDS_AUDIO)
    return None


def draw_onsets(canvas: Canvas, track: Inspection) -> None:
    """The modern engine's three bands, with the onsets that it picked in colour."""
    if track.modern is None:
        canvas.message(_NEEDS_AUDIO)
        return
    window, width = track.time, max(1, canvas.width - GUTTER)
    picked = np.zeros((3, width), bool)
    for estimate in (section.estimate for section in track.modern.sections):
        for band, onsets in enumerate(estimate.onsets[:3]):
            start = window.start - estimate.first_frame / FRAME_RATE
            inside = slice(*np.searchsorted(onsets.times, (start, start + window.span)))
            columns = (np.rint(onsets.times[inside] * FRAME_RATE) + 0.99) / FRAME_RATE - start
            picked[band, np.minimum(columns / window.span * width, width - 1).astype(int)] = True
    lanes = []
    for band, name in enumerate(BAND_NAMES):
        heights = maxima(track.modern.onsets.bands[band], window, FRAME_RATE, width)
        roles = [name if onset else "faint" for onset in picked[band]]
        lanes.append((name, name, heights / (heights.max() or 1), roles))
    _draw_lanes(canvas, track, lanes[::-1], lag=1.5 / FRAME_RATE)


def draw_curves(canvas: Canvas, track: Inspection) -> None:
    """The modern engine's three scores for each tempo."""
    estimate = _estimate_or_message(canvas, track)
    if not estimate or not estimate.evidence:
        return
    evidence = estimate.evidence
    axis = BpmAxis(BPMS[0], BPMS[-1], left=_CURVES_GUTTER, width=canvas.width - _CURVES_GUTTER)
    rows = max(1, (canvas.height - 2) // 3)
    views = (
        ("intervals", evidence.intervals, "low"),
        ("comb", evidence.comb, "high"),
        ("bar lags", evidence.salience, "mid"),
    )
    for index, (name, values, role) in enumerate(views):
        curve(canvas, values, role, left=axis.left, top=1 + index * rows, rows=rows)
        canvas.write(0, (index + 1) * rows, name, role)
    axis.draw(canvas, 1 + 3 * rows)
    if estimate.bpm:
        mark_answer(canvas, axis, 0, estimate.bpm, "modern", track.decimals)


def draw_decisions(canvas: Canvas, track: Inspection) -> None:
    """The modern engine's chunks, relatives, octaves, fit and grid, as text."""
    if estimate := _estimate_or_message(canvas, track):
        lines = list(_decisions(estimate, track))
        roomy = len(lines) <= canvas.height
        for y, pieces in enumerate(line for line in lines if line or roomy):
            canvas.line(0, y, pieces)


def _decisions(estimate: ModernEstimate, track: Inspection) -> Iterator[list[Piece]]:
    start = estimate.first_frame / FRAME_RATE
    if estimate.chunks:
        yield [
            ("chunks   ", "dim"),
            *((f"{time_text(start + c.start):>8}", "dim") for c in estimate.chunks),
        ]
        outcome = ("agree    ", "good") if estimate.consensus else ("differ   ", "warn")
        yield [outcome, *((f"{chunk.bpm:8.1f}", "") for chunk in estimate.chunks)]
    else:
        yield [("too short for chunks", "dim")]
    yield []
    yield [("relatives", "dim"), *((f"{r.bpm:8.1f}", "") for r in estimate.relatives)]
    yield [("  score  ", "dim"), *((f"{r.score:8.1f}", "dim") for r in estimate.relatives)]
    yield []
    if estimate.bpm is None:
        yield [("no tempo: ", "warn"), (estimate.reason or "", "")]
        return
    yield [("octave  range  grid drums   score", "dim")]
    for index, octave in enumerate(estimate.octaves):
        yield [
            (" " if index else "★", "key"),
            (f"{octave.bpm:5.1f}", "" if index else "strong"),
            (f"{octave.range_score:+7.1f}{octave.alignment_score:+6.1f}", "dim"),
            (f"{octave.drum_score:+6.1f}", "dim"),
            (f"{octave.score:+8.1f}", "" if index else "strong"),
        ]
    yield []
    answer = (f"{estimate.bpm:.{track.decimals}f}", "modern")
    yield [("fit ", "dim"), (f"{estimate.fitted:.3f}", ""), (" → ", "faint"), answer]
    grids = track.modern.grids if track.modern else ()
    if grid := max(
        grids,
        key=lambda g: (g.segments[0].start <= track.time.end, g.segments[0].start),
        default=None,
    ):
        kind = "rigid" if len(grid.segments) == 1 else "tracked"
        yield [("grid ", "dim"), (f"{kind}, strays {1000 * grid.wander:.0f} ms", "")]
        sure = "sure" if grid.downbeat_confidence >= TRUSTED else "unsure"
        yield [("downbeat ", "dim"), (f"{sure}, {share_text(grid.downbeat_confidence)}", "")]


def draw_activations(canvas: Canvas, track: Inspection) -> None:
    """Always from 0 to 1, so that an unsure network looks unsure."""
    if track.neural is None:
        canvas.message(_NEEDS_AUDIO)
        return
    lanes, heard = [], track.neural.activations
    for name, role, activation in (
        ("beat", "vote1", heard.beat),
        ("bar", "compare", heard.downbeat),
    ):
        chances = maxima(activation, track.time, ACTIVATION_RATE, max(1, canvas.width - GUTTER))
        lanes.append((name, role, chances, [role if x >= _LIKELY else "level" for x in chances]))
    _draw_lanes(canvas, track, lanes, lag=0.5 / ACTIVATION_RATE)


def draw_scores(canvas: Canvas, track: Inspection) -> None:
    """The network's score for each tempo."""
    result = track.found.neural
    if not (result and track.neural and track.neural.sections):
        canvas.message(f"No tempo: {result.reason}." if result else _NEEDS_AUDIO)
        return
    section = track.in_window(track.neural.sections)
    axis = BpmAxis(tempo.BPMS[0], tempo.BPMS[-1], left=GUTTER, width=canvas.width - GUTTER)
    rows = max(1, canvas.height - 2)
    curve(canvas, section.estimate.scores, "vote1", left=GUTTER, top=1, rows=rows)
    canvas.write(0, 1, f"{section.estimate.strength:.2f}", "dim")
    axis.draw(canvas, rows + 1)
    if result.bpm:
        mark_answer(canvas, axis, 0, section.estimate.bpm, "neural", track.decimals)
    else:
        canvas.write(GUTTER, 0, f"no tempo: {result.reason}", "warn")
