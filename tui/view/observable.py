"""State that says when it changes, so that the screen can follow it."""

from collections.abc import Callable


class Observable:
    """Tells its watcher the name of each public attribute that changes, in its parts too."""

    _watcher: Callable[[str], object] | None = None

    def watch(self, watcher: Callable[[str], object]) -> None:
        self._watcher = watcher
        for part in vars(self).values():
            if isinstance(part, Observable):
                part.watch(watcher)

    def __setattr__(self, name: str, value: object) -> None:
        old = vars(self).get(name)
        super().__setattr__(name, value)
        is_same = old is value or (isinstance(value, float) and old == value)
        if self._watcher and not (is_same or name.startswith("_")):
            if isinstance(value, Observable):
                value.watch(self._watcher)
            self._watcher(name)
