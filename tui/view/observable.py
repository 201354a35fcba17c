"""The view's one way to react.

All state is `Observable`, and whatever follows from it is `derived`. A key, the mouse or a job's
result only assigns to state. After that the screen draws once, and the controls start any work that
the new state needs.
"""

from collections.abc import Callable
from operator import attrgetter
from typing import Generic, TypeVar

Owner = TypeVar("Owner", bound="Observable")
Value = TypeVar("Value")


class Observable:
    """Tells its watcher the name of each public attribute that changes, in its parts too."""

    _watcher: Callable[[str], object] | None = None

    def watch(self, watcher: Callable[[str], object]) -> None:
        """Have `watcher` hear of every change from now on."""
        self._watcher = watcher
        for part in vars(self).values():
            if isinstance(part, Observable):
                part.watch(watcher)

    def changed(self, name: str) -> None:
        """Report a change within a part that is not observable itself."""
        if self._watcher:
            self._watcher(name)

    def __setattr__(self, name: str, value: object) -> None:
        old = vars(self).get(name)
        super().__setattr__(name, value)
        if self._watcher and isinstance(value, Observable):
            value.watch(self._watcher)
        if not (_is_same(old, value) or name.startswith("_")):
            self.changed(name)


class _Derived(Generic[Owner, Value]):
    def __init__(self, compute: Callable[[Owner], Value], inputs: tuple[str, ...]) -> None:
        self._compute, self._getters = compute, [attrgetter(name) for name in inputs]
        self._value_name = f"_{compute.__name__}_value"
        self._inputs_name = f"_{compute.__name__}_inputs"

    def __get__(self, owner: Owner, _: type | None = None) -> Value:
        inputs = [getter(owner) for getter in self._getters]
        last_inputs = getattr(owner, self._inputs_name, None)
        if last_inputs is None or not all(map(_is_same, inputs, last_inputs)):
            setattr(owner, self._value_name, self._compute(owner))
            setattr(owner, self._inputs_name, inputs)
        value: Value = getattr(owner, self._value_name)
        return value


def derived(*inputs: str) -> Callable[[Callable[[Owner], Value]], _Derived[Owner, Value]]:
    """A property that is worked out again when one of the named attributes has a new value.

    A name may have dots. A list or a dict among them must be replaced, and not changed in place.
    """
    return lambda compute: _Derived(compute, inputs)


def _is_same(old: object, new: object) -> bool:
    """Large values are not compared, since that would cost more than drawing them again."""
    return old is new or (isinstance(new, float | int | str) and old == new)
