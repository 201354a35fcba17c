"""Editing one track's grid: what each edit does, and what it applies to.

An edit is saved as unconfirmed, and the track counts as checked only once the user confirms it.
An edit that makes no sense raises `InvalidValueError`, and changes nothing.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from analyzer.grid import edits, fitting
from analyzer.grid.beatgrid import BeatGrid
from analyzer.grid.drift import offset_at
from analyzer.grid.evidence import BeatEvidence
from analyzer.result import Analysis, grid_of
from analyzer.rhythm.dsp import Floats, distances_to
from stripebpm.corrections import tempi
from stripebpm.corrections.history import History, State
from stripebpm.corrections.record import Correction, corrected
from stripes.errors import InvalidValueError

# Less is the noise of a fit, and no reason to put a trusted track among those to check.
_LEAST_MOVE_SECONDS = 0.002


class EditingSession:
    """Each `at` is the time in seconds that the user points to."""

    def __init__(
        self, verdict: Analysis, history: History, check_audio: Callable[[], object]
    ) -> None:
        """`check_audio` raises if other audio has taken the file's name. That refuses any edit."""
        assert verdict.evidence
        self.evidence: BeatEvidence = verdict.evidence
        self.history, self._check_audio = history, check_audio
        self._duration = verdict.duration or 0.0
        if history.catch_up() and (stored := history.now.correction):
            # The store does not say who chose a tempo, so all but the analysis's are the user's.
            found = fitting.Constraints(tempi=tuple(part.bpm for part in verdict.segments))
            chosen = (part.bpm for part in stored.grid.segments if not found.has_tempo(part.bpm))
            self._keep(self._known._replace(tempi=(*self._known.tempi, *chosen)))
        self.edits_one_segment = False
        self.on_change: Callable[[], object] = lambda: None  # told of each new grid and scope
        self.set_verdict(verdict)

    def set_verdict(self, verdict: Analysis) -> None:
        """What holds where there is no correction. It changes with the limit."""
        self.verdict, self.analysis = verdict, corrected(verdict, self.history.now.correction)
        self.beats = grid_of(self.analysis).beats(self._duration)
        self.set_scope(one_segment=self.edits_one_segment)

    @property
    def grid(self) -> BeatGrid:
        """As it is shown now. Raises if there is none."""
        if not self.analysis.segments:
            raise InvalidValueError("there is no grid yet; type or tap a tempo")
        return grid_of(self.analysis)

    @property
    def _known(self) -> fitting.Constraints:
        return self.history.now.constraints

    def scope(self, at: float) -> fitting.Span:
        """What most edits now apply to."""
        if not self.edits_one_segment:
            return fitting.WHOLE_TRACK
        return edits.span_of_segment(self.grid.segments, edits.segment_at(self.grid.segments, at))

    def set_scope(self, *, one_segment: bool) -> None:
        """Have the edits change the segment at the cursor, or the whole grid."""
        self.edits_one_segment = one_segment and self.analysis.variable
        self.on_change()

    def edit(self, edit: edits.Edit, at: float) -> None:
        """Change the grid, or the segment at `at` if that is the scope."""
        self.replace(self._in_scope(edit, at))

    def replace(self, grid: BeatGrid, *, confirmed: bool = False) -> None:
        """Put a whole new grid in place of the present one."""
        self._commit(State(Correction(grid, confirmed), self._known))

    def nudge(self, seconds: float, beats: float, at: float) -> None:
        """Move the beats later by so many seconds and so many beats."""
        self.edit(lambda grid: edits.nudged(grid, seconds, beats=beats), at)

    def make_steady(self) -> None:
        """Lay one segment at the track's BPM, on the phase that fits the sound best."""
        grid = fitting.steadied(self.grid, self.grid.bpm, self.evidence)
        if not self.analysis.variable and not len(self._moves_to(grid)[0]):
            raise InvalidValueError("the grid is steady already, on the phase that fits best")
        self.replace(grid)

    def forget(self) -> None:
        """Go back to the analysis. This can be undone too."""
        if not self.analysis.corrected:
            raise InvalidValueError("there is no correction to forget")
        self._commit(State())

    def undo(self) -> None:
        self._change(self.history.undo)

    def redo(self) -> None:
        self._change(self.history.redo)

    def scale(self, factor: float, at: float) -> None:
        """Multiply the tempo by 1/2, 2, 2/3 or 3/2."""

        def scaled(grid: BeatGrid) -> BeatGrid:
            return fitting.scaled(grid, factor, self.evidence, self.scope(at))

        if factor in (1 / 2, 2):
            # An octave says how to count the beats, and nothing of the exact tempo.
            self.edit(scaled, at)
        else:
            self._commit(self._with_users_tempi(self._in_scope(scaled, at)))

    def step_tempo(self, step: float, at: float) -> None:
        """Of one segment in any scope, since the others have tempi of their own."""
        stepped = self._in_segment(lambda part: edits.with_tempo_step(part, step), at)
        self._commit(self._with_users_tempi(stepped))

    def set_tempo(self, bpm: float, at: float) -> None:
        """Tempi that are tried in a row all start from the grid before the first of them.

        So a wrong one loses no marker and no phase: the old tempo brings the old grid back.
        """
        start = self.history.now.before_tempi or self.history.now

        def laid(grid: BeatGrid) -> BeatGrid:
            return fitting.at_tempo(
                grid, bpm, self.evidence, self.scope(at), is_users_grid=bool(start.correction)
            )

        if self.edits_one_segment:
            grid = self._in_segment(laid, at)
        else:
            grid = laid(grid_of(corrected(self.verdict, start.correction)))
        already = f"the grid is at {bpm:g} BPM already"
        if self.analysis.variable:
            already += "; S lays one steady grid"
        state = self._with_users_tempi(grid, bpm)._replace(before_tempi=start)
        self._commit(state, if_same=already)

    def next_alternative(self) -> tuple[int, int]:
        """Round the other tempi and back to the verdict. Gives which, or 0, and of how many."""
        bpms, now = tempi.other_tempi(self.verdict), self.analysis.bpm
        if not bpms:
            raise InvalidValueError("the analysis has no other tempo to offer; type or tap one")
        following = bpms.index(now) + 1 if now in bpms else 0
        if following == len(bpms):
            self.replace(grid_of(self.verdict))
            return 0, len(bpms)
        grid = fitting.at_tempo(grid_of(self.verdict), bpms[following], self.evidence)
        self._commit(self._with_users_tempi(grid))
        return following + 1, len(bpms)

    def set_downbeat(self, at: float) -> None:
        """Count the bars from the beat nearest to `at`."""
        grid = self._in_scope(lambda grid: edits.with_downbeat_near(grid, at), at)
        state = State(Correction(grid, confirmed=False), self._known._replace(downbeat=at))
        self._commit(state, if_same="this beat is the downbeat already; y confirms that")

    def set_beat(self, at: float, *, on_nearest_hit: bool) -> None:
        """Stretch the grid until its nearest beat lies at that very time, or on its own hit."""
        beat = edits.beat_near(self.grid.segments, at).time
        if on_nearest_hit:
            if (offset := offset_at(self.evidence, self.beats.times, beat, reach=0)) is None:
                raise InvalidValueError("no beat is heard here; z and the arrows point to one")
            at = beat + offset
        grid = edits.with_beat_at(self.grid, beat, at, self._duration)
        known = self._known._replace(beats=(*self._known.beats, at))
        self._commit(State(Correction(grid, confirmed=False), known))

    def fit(self, at: float) -> tuple[Floats, float]:
        """Fit the grid to the sound. Gives the beats that moved, and the largest move."""
        known = self._known._replace(is_users_grid=self.analysis.corrected)
        fitted = fitting.fitted(self.grid, self.evidence, at, self._duration, known)
        moved, most = self._moves_to(fitted)
        if not len(moved) and len(fitted.segments) >= len(self.grid.segments):
            bpm = self.grid.segments[edits.segment_at(self.grid.segments, at)].bpm
            which = "at your tempo" if known.has_tempo(bpm) else "near this one"
            raise InvalidValueError(f"no grid {which} fits the sound better")
        self.replace(fitted)
        return moved, most

    def _moves_to(self, grid: BeatGrid) -> tuple[Floats, float]:
        # At either end of the track a beat may come or go, which is no move.
        before, after = self.beats.times, grid.beats(self._duration).times[1:-1]
        distances = distances_to(before, after) if len(before) else np.zeros(len(after))
        return after[distances >= _LEAST_MOVE_SECONDS], float(distances.max(initial=0))

    def _in_scope(self, edit: edits.Edit, at: float) -> BeatGrid:
        return self._in_segment(edit, at) if self.edits_one_segment else edit(self.grid)

    def _in_segment(self, edit: edits.Edit, at: float) -> BeatGrid:
        index = edits.segment_at(self.grid.segments, at)
        return edits.in_one_segment(self.grid, index, edit, self._duration)

    def _with_users_tempi(self, grid: BeatGrid, *given: float) -> State:
        """The tempi that are new in `grid` are the user's own, which no fit may change."""
        new = {part.bpm for part in grid.segments} - {part.bpm for part in self.analysis.segments}
        known = self._known._replace(tempi=(*self._known.tempi, *new, *given))
        return State(Correction(grid, confirmed=False), known)

    def _keep(self, constraints: fitting.Constraints) -> None:
        """Bind the fit by these, with nothing to save or to undo."""
        self.history.now = self.history.now._replace(constraints=constraints)

    def _commit(self, state: State, *, if_same: str = "the grid is like that already") -> None:
        """An edit that changes nothing is refused, and one that leads back leaves no correction."""
        if state.correction and not state.correction.confirmed:
            if edits.is_same_grid(state.correction.grid, grid_of(self.analysis)):
                self._keep(state.constraints)
                raise InvalidValueError(if_same)
            if edits.is_same_grid(state.correction.grid, grid_of(self.verdict)):
                state = state._replace(correction=None)
        self._change(partial(self.history.commit, state))

    def _change(self, change: Callable[[str], None]) -> None:
        # First of all, so that a refused edit is in no state that could be saved later.
        self._check_audio()
        change(self.verdict.path or "")
        self.set_verdict(self.verdict)
