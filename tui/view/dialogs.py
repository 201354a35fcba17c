"""The view's windows: a line to type, a confirmation, and the help."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from stripes.errors import InvalidValueError
from tui.cli.output import printable

_KEY_COLUMN_WIDTH = 36
_KEY_WIDTH = 10


class TextDialog(ModalScreen[None]):
    """Hands the text to `use`, and stays open if that raises `InvalidValueError`.

    With `as_typed`, `use` hears of every change, and of an empty text if it is called off.
    """

    BINDINGS: ClassVar[list[BindingType]] = [("escape", "call_off")]

    def __init__(
        self,
        title: str,
        text: str,
        advice: str,
        use: Callable[[str], None],
        *,
        as_typed: bool = False,
    ) -> None:
        super().__init__(classes="as-typed" if as_typed else None)
        self._heading, self._text, self._advice = title, text, advice
        self._use, self._as_typed = use, as_typed

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = self._heading
            yield Input(self._text)
            yield Static(self._advice, id="advice", markup=False)

    def on_input_changed(self, event: Input.Changed) -> None:
        if self._as_typed:
            self._use(event.value.strip())

    def on_input_submitted(self, event: Input.Submitted) -> None:
        try:
            self._use(event.value.strip())
        except InvalidValueError as error:
            advice, cause = self.query_one("#advice", Static), printable(str(error))
            advice.update(f"{cause[0].upper()}{cause[1:]}.")
            advice.add_class("wrong")
        else:
            self.dismiss()

    def action_call_off(self) -> None:
        if self._as_typed:
            self._use("")
        self.dismiss()


class ConfirmDialog(ModalScreen[bool]):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("y", "dismiss(True)"),
        ("n,escape,q", "dismiss(False)"),
    ]

    def __init__(self, question: str) -> None:
        super().__init__()
        self._question = question

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = "Write the BPM tag"
            yield Static(printable(self._question), markup=False)
            yield Static(
                Content.assemble(
                    "\n", ("y", "bold $accent"), " write   ", ("n", "bold $accent"), " leave it"
                )
            )


class HelpDialog(ModalScreen[None]):
    """Two sheets: the keys, and the panels' words. Both map a heading to (term, meaning) rows."""

    BINDINGS: ClassVar[list[BindingType]] = [
        ("escape,enter", "dismiss"),
        Binding("question_mark,tab", "turn", priority=True),
        ("q", "app.quit"),
    ]

    def __init__(
        self,
        keys: Mapping[str, Sequence[tuple[str, str]]],
        words: Mapping[str, Sequence[tuple[str, str]]],
    ) -> None:
        super().__init__()
        self._keys, self._words = keys, words

    def compose(self) -> ComposeResult:
        groups = [_section(heading, rows, _KEY_WIDTH) for heading, rows in self._keys.items()]
        columns = max(1, min(len(groups), (self.app.size.width - 6) // _KEY_COLUMN_WIDTH))
        with VerticalScroll(classes="dialog", id="help"):
            with Horizontal(id="keys"):
                for column in range(columns):
                    yield Static(Content("\n\n").join(groups[column::columns]))
            sections = (_section(heading, rows, 0) for heading, rows in self._words.items())
            yield Static(Content("\n\n").join(sections), id="words")

    def on_mount(self) -> None:
        self._show(words=False)

    def action_turn(self) -> None:
        self._show(words=not self.query_one("#words").display)

    def _show(self, *, words: bool) -> None:
        self.query_one("#keys").display, self.query_one("#words").display = not words, words
        box = self.query_one("#help")
        box.border_title = "What the words mean" if words else "Keys"
        other = "the keys" if words else "what the panels' words mean"
        box.border_subtitle = f"? {other} · ↑↓ scroll · esc close"
        box.scroll_home(animate=False)


def _section(heading: str, rows: Sequence[tuple[str, str]], width: int) -> Content:
    lines = (
        Content.assemble((f"{term} ".ljust(width), "bold $accent"), says) for term, says in rows
    )
    return Content("\n").join((Content.styled(heading, "bold underline"), *lines))
