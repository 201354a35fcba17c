"""The Grid page: the sound under the grid, in three bands, and how far it drifts from the grid."""

from functools import lru_cache
from math import copysign, sqrt

import numpy as np

from analyzer.grid.beatgrid import Beats
from analyzer.grid.drift import OFF_SECONDS, offset_at, offsets_of
from analyzer.rhythm.features import BAND_NAMES
from stripes.stripe import SLICES_PER_SECOND
from tui.view.draw.axes import GUTTER, WHOLE_TRACK_GUTTER, maxima, time_axis
from tui.view.draw.timeline import LEAST_COLUMNS_APART, draw_grid, draw_overview
from tui.view.inspection import Inspection
from tui.view.waveform import LONGEST_SECONDS, PEAKS_PER_SECOND, Waveform
from tui.view.window import Window
from tui.widgets.canvas import LEVEL_MARKS, Canvas

# A band is scaled to its own peak, but one that is nearly silent is not blown up.
_LEAST_SHARE_OF_LOUDEST = 0.15

_ON_SECONDS = 0.012
_BEATS_PER_COLUMN = 6
_LINES = LEVEL_MARKS[::-1]  # from the top

_Mark = tuple[int, int, str, str]  # column, row, character and role


def sound_title(track: Inspection) -> str:
    """It says what is shown at this zoom."""
    if track.waveform is None:
        return "The grid on the stripe, which has no finer sound to show"
    if track.time.span > LONGEST_SECONDS:
        return "The grid on the stripe · zoom in for the three bands"
    milliseconds = 1000 * track.time.span / track.sound_columns
    return f"The grid on the sound · {milliseconds:.0f} ms a column"


def draw_sound(canvas: Canvas, track: Inspection) -> None:
    """The grid over three bands of the sound, or over the stripe if zoomed far out."""
    window, width = track.time, max(1, canvas.width - GUTTER)
    ruler = draw_overview(canvas, track, left=WHOLE_TRACK_GUTTER)
    canvas.write(0, 0, "track", "dim")
    # Their grid has its ruler under the sound, and ours above it.
    axis = max(ruler + 5, canvas.height - 1)
    bottom = axis - 1 if track.their_grid else axis
    if track.waveform is None or window.span > LONGEST_SECONDS:
        levels = maxima(track.stripe.stripe, window, SLICES_PER_SECOND, width)
        shares = (levels / max(float(levels.max()), 1.0)).tolist()
        canvas.bars(shares, ["level"] * width, top=ruler + 1, rows=bottom - ruler - 1, left=GUTTER)
    else:
        is_loaded = not track.waveform.missing_pieces(window.start, window.end)
        size = (canvas.width, bottom - ruler - 1)
        canvas.paste(_bands(track.waveform, window.start, window.span, size, is_loaded), ruler + 1)
    name = "ours" if track.their_grid else "grid"
    canvas.write(0, ruler, name, "strong" if track.their_grid and not track.hears_theirs else "dim")
    draw_grid(canvas, track, top=ruler, bottom=bottom, left=GUTTER)
    _draw_their_grid(canvas, track, top=ruler + 1, ruler=bottom)
    beat = track.nearest_beat(window.at(0.5))
    if window.is_close_up and len(track.grid.times) and window.start <= beat < window.end:
        time_axis(canvas, axis, window, left=GUTTER, origin=beat, name=_from_the_beat)
    else:
        time_axis(canvas, axis, window, left=GUTTER)


@lru_cache(maxsize=1)
def _bands(
    waveform: Waveform, start: float, span: float, size: tuple[int, int], is_loaded: bool
) -> Canvas:
    """Kept, since the playhead and the edits redraw the panel while the sound stays the same."""
    canvas, from_start = Canvas(*size), Window(span)
    width = max(1, canvas.width - GUTTER)
    peaks = waveform.peaks(start, start + span) if is_loaded else None
    # The low band is at the bottom, and gets any row that is left over.
    edges = np.linspace(canvas.height, 0, 4).astype(int).tolist()
    for band, name in enumerate(BAND_NAMES):
        top, end = edges[band + 1], edges[band]
        canvas.clear_rows(range(top, end), name)
        canvas.write(0, end - 1, name, name)
        if peaks is not None and peaks.size:
            heights = maxima(peaks[band], from_start, PEAKS_PER_SECOND, width)
            full = max(heights.max(), _LEAST_SHARE_OF_LOUDEST * peaks.max(), 1e-6)
            # From afar, loud music is a wall of peaks. Their square lets the hits stand out.
            shares = ((heights / full) ** (1 if from_start.is_close_up else 2)).tolist()
            canvas.bars(shares, [name] * width, top=top, rows=end - top, left=GUTTER)
    return canvas


def _from_the_beat(seconds: float) -> str:
    return f"{1000 * seconds:+.0f} ms".replace("-", "−") if seconds else "beat"


def _draw_their_grid(canvas: Canvas, track: Inspection, *, top: int, ruler: int) -> None:
    if not (track.theirs and (grid := track.their_grid)):
        return
    window, width = track.time, max(1, canvas.width - GUTTER)
    canvas.write(0, ruler, "their", "theirs" if track.hears_theirs else "dim")
    inside = slice(*grid.times.searchsorted((window.start, window.end)))
    if LEAST_COLUMNS_APART * len(grid.times[inside]) > width:
        return
    for time, place in zip(grid.times[inside].tolist(), grid.places[inside].tolist(), strict=True):
        x = GUTTER + window.column(time, width)
        canvas.put(x, ruler, "▲" if track.theirs.downbeats == "none" else f"{place:.0f}", "theirs")
        for y in range(top, ruler):
            if canvas.is_blank(x, y):
                canvas.put(x, y, "╎", "theirs")


def drift_title(track: Inspection) -> str:
    """It says how early or late the music is at the cursor."""
    offset = offset_at(track.session.evidence, track.grid_heard.times, track.cursor)
    name = "Drift of their grid" if track.hears_theirs else "Drift"
    if offset is None:
        return f"{name} · no beat to hear at the cursor"
    milliseconds = round(1000 * offset)
    way = "late" if milliseconds > 0 else "early" if milliseconds else "off"
    return f"{name} · at the cursor the music is {abs(milliseconds)} ms {way}"


def draw_drift(canvas: Canvas, track: Inspection) -> None:
    """The axis spans a whole beat. It is stretched near the grid, so that 10 ms show too."""
    if min(len(track.grid.times), len(track.grid_heard.times)) < 2 or not track.analysis.bpm:
        canvas.message("No grid yet. Type or tap a tempo.")
        return
    left = WHOLE_TRACK_GUTTER
    width, rows = max(1, canvas.width - left), max(1, canvas.height - 1)
    half_beat = 30 / track.analysis.bpm
    middle_row, middle_line = _place_of(0, rows)
    for x in range(left, canvas.width):
        canvas.put(x, middle_row, middle_line, "faint")
    whole = Window(track.time.total)
    cursor = left + min(width - 1, whole.column(track.cursor, width))
    for y in range(rows):
        canvas.put(cursor, y, "│", "dim")
    other_grid = track.grid if track.hears_theirs else track.their_grid
    if other_grid and len(other_grid.times) > 1:
        role = "dim" if track.hears_theirs else "theirs"
        for x, y, line, _ in _marks(track, other_grid, half_beat, width, rows):
            canvas.put(left + x, y, line, role)
    for x, y, line, role in _marks(track, track.grid_heard, half_beat, width, rows):
        canvas.put(left + x, y, line, role)

    canvas.write(0, 0, f"+{1000 * half_beat:.0f} ms", "dim")
    canvas.write(0, rows - 1, f"−{1000 * half_beat:.0f} ms", "dim")
    canvas.write(0, middle_row, "   grid", "key")
    time_axis(canvas, rows, whole, left=left)


def _place_of(share: float, rows: int) -> tuple[int, str]:
    """The row and the line in it, for an offset of this share of half a beat."""
    steps = len(_LINES) * rows
    # The grid's own line lies just above the middle.
    zero = steps // 2 - 1
    # The small constant keeps the noise of a millisecond or two on the grid's line.
    stretched = copysign(sqrt(min(1, abs(share)) + 0.01) - 0.1, share)
    step = max(0, min(steps - 1, zero - round(stretched * (zero + 1))))
    row, line = divmod(step, len(_LINES))
    return row, _LINES[line]


@lru_cache(maxsize=2)
def _marks(track: Inspection, grid: Beats, half_beat: float, width: int, rows: int) -> list[_Mark]:
    """None in beatless columns. Kept, since the playhead redraws the panel many times a second."""
    middles = grid.times.searchsorted((np.arange(width) + 0.5) / width * track.time.total)
    groups = middles[:, None] + np.arange(_BEATS_PER_COLUMN) - _BEATS_PER_COLUMN // 2
    offsets = offsets_of(track.session.evidence, grid.times, groups)
    marks = []
    for x in np.flatnonzero(offsets.is_heard).tolist():
        offset = float(offsets.seconds[x])
        size = abs(offset)
        role = "good" if size <= _ON_SECONDS else "warn" if size <= OFF_SECONDS else "bad"
        marks.append((x, *_place_of(offset / half_beat, rows), role))
    return marks
