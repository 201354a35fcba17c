"""One track's edits: saving each at once, undoing it, and never losing one.

Another program may write to the store at any time, and a save may fail. So:

- An edit that cannot be saved stays, as unsaved, until a later save succeeds.
- An edit never overwrites a correction that the user has not seen. It waits as a step to redo.
- Undo takes back the user's own change only, and a refused undo keeps its step.
"""

from typing import NamedTuple

from analyzer.grid.fitting import Constraints
from stripebpm.corrections.record import Correction
from stripebpm.corrections.store import Corrections
from stripes.errors import InvalidValueError, StripeBpmError


class State(NamedTuple):
    correction: Correction | None = None  # None stands for the analysis as it was
    constraints: Constraints = Constraints()
    before_tempi: "State | None" = None  # if the last edits set tempi, the state before them


class _Step(NamedTuple):
    before: State
    after: State


class History:
    """Kept apart from the editing session, so that it outlives the track's large evidence."""

    def __init__(self, store: Corrections, fingerprint: str) -> None:
        self._store, self._fingerprint = store, fingerprint
        self.now = State()
        self.save_error: StripeBpmError | None = None  # why `now` is not in the store
        self.was_overtaken = False  # whether the last change gave way to another program's
        self._last_stored: Correction | None = None
        self._undo: list[_Step] = []
        self._redo: list[_Step] = []

    @property
    def can_redo(self) -> bool:
        """Whether `redo` has a step that starts from the present correction."""
        return bool(self._redo) and self._redo[-1].before.correction == self.now.correction

    def catch_up(self) -> bool:
        """Take over what another program has stored meanwhile. Gives whether there was any."""
        self.was_overtaken = False
        self._store.refresh()
        stored = self._store.get(self._fingerprint)
        # A store that cannot be read does not show that a correction is gone.
        if stored == self._last_stored or (stored is None and self._store.error):
            return False
        unsaved = self.now if self.save_error else None
        self.now, self._last_stored = State(stored, self.now.constraints), stored
        self.save_error = None
        if unsaved and unsaved.correction != stored:
            self.was_overtaken = True
            self._redo = [_Step(self.now, unsaved)]
        return True

    def commit(self, state: State, path: str) -> None:
        """Make `state` the present one, save it, and note the step for undo."""
        before = self.now
        self._save(state, path)
        if self.was_overtaken:
            self._redo = [_Step(self.now, state)]
        elif state.correction != before.correction:
            self._undo.append(_Step(before, state))
            self._redo.clear()

    def undo(self, path: str) -> None:
        """Go back one step and save that. Raises if another program has changed the track since."""
        if not self._undo:
            raise InvalidValueError("there is nothing to undo")
        step = self._undo[-1]
        if self._travel(step.after, step.before, path):
            self._redo.append(self._undo.pop())

    def redo(self, path: str) -> None:
        """Take the step that was last undone, or that gave way to another program."""
        if not self._redo:
            raise InvalidValueError("there is nothing to redo")
        step = self._redo[-1]
        if self._travel(step.before, step.after, path):
            self._undo.append(self._redo.pop())

    def _travel(self, start: State, end: State, path: str) -> bool:
        """Gives False if another program was quicker."""
        if self.now.correction != start.correction:
            raise InvalidValueError("another program has corrected this track since your edit")
        self._save(end, path)
        return not self.was_overtaken

    def _save(self, state: State, path: str) -> None:
        def unless_changed(stored: Correction | None) -> Correction | None:
            return state.correction if stored == self._last_stored else stored

        self.now, self.save_error, self.was_overtaken = state, None, False
        try:
            self._last_stored = self._store.change(self._fingerprint, path, unless_changed)
        except StripeBpmError as error:
            if state.correction != self._last_stored:
                self.save_error = error
            return
        if self._last_stored != state.correction:
            self.now, self.was_overtaken = State(self._last_stored), True
