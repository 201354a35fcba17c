"""A correction as a person states it, in numbers."""

from contextlib import suppress
from typing import NamedTuple

from analyzer.grid import edits
from analyzer.grid.beatgrid import BeatGrid
from analyzer.limit import HIGHEST_LIMIT, LOWEST_LIMIT
from analyzer.result import Analysis, grid_of
from stripebpm.corrections.record import Correction
from stripes.errors import FileError, InvalidValueError


class Request(NamedTuple):
    """With nothing set, it confirms the analysis as it is."""

    bpm: float | None = None
    downbeat: float | None = None  # seconds
    beats_per_bar: int | None = None
    steady: bool = False

    def applied(self, analysis: Analysis, earlier: Correction | None) -> Correction:
        """On top of an `earlier` correction, if there is one. A new grid needs the evidence."""
        path, grid = analysis.path or "", earlier.grid if earlier else grid_of(analysis)
        if self.steady and grid.segments and analysis.evidence:
            grid = steadied(grid, self.bpm or grid.bpm, analysis)
        elif self.bpm is not None and analysis.evidence:
            from analyzer.grid.fitting import at_tempo

            grid = at_tempo(grid, self.bpm, analysis.evidence, is_users_grid=bool(earlier))
        if not grid.segments:
            raise FileError(path, f"no tempo was found ({analysis.reason}); give one with --bpm")
        if self.beats_per_bar is not None:
            grid = edits.with_metre(grid, self.beats_per_bar)
        if self.downbeat is not None:
            if self.downbeat >= (duration := analysis.duration or 0):
                raise FileError(path, f"it ends at {duration:.3f} s, before that downbeat")
            grid = edits.with_downbeat_at(grid, self.downbeat)
        return Correction(grid)


def steadied(grid: BeatGrid, bpm: float, analysis: Analysis) -> BeatGrid:
    """One marker, on the phase that fits best, and with the bars of the longest segment."""
    from analyzer.grid.fitting import WHOLE_TRACK, steady_segment

    assert analysis.evidence
    ends = [*(segment.start for segment in grid.segments[1:]), analysis.duration or 0]
    longest, _ = max(zip(grid.segments, ends, strict=True), key=lambda x: x[1] - x[0].start)
    return BeatGrid.steady(steady_segment(analysis.evidence, WHOLE_TRACK, bpm, longest))


def typed_bpm(text: str) -> float:
    with suppress(ValueError):
        if LOWEST_LIMIT <= (bpm := float(text.replace(",", "."))) <= 2 * HIGHEST_LIMIT:
            return bpm
    raise InvalidValueError(
        f"a BPM is a number from {LOWEST_LIMIT} to {2 * HIGHEST_LIMIT}, not {text!r}"
    )
