"""The view's windows: a line to type, a confirmation, and the help."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from stripes.errors import InvalidValueError
from tui.output import printable

_KEY_COLUMN_WIDTH = 36
_KEY_WIDTH = 10


class TextDialog(ModalScreen[bool]):
    """Hands the text to `use`, and stays open if that raises `InvalidValueError`.

    With `as_typed`, `use` hears of every change, and of an empty text if it is called off.
    """

    BINDINGS: ClassVar[list[BindingType]] = [("escape", "call_off")]

    def __init__(
        self, title: str, text: str, advice: str, use: Callable[[str], None], as_typed: bool = False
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
            self.dismiss(True)

    def action_call_off(self) -> None:
        """Close the dialog, and take back what was typed."""
        if self._as_typed:
            self._use("")
        self.dismiss(False)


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
            yield Static("\n[bold $accent]y[/] write   [bold $accent]n[/] leave it")


class HelpSheet(NamedTuple):
    title: str
    sections: Mapping[str, Sequence[tuple[str, str]]]  # (term, meaning) rows, by heading
    in_columns: bool = True


class HelpDialog(ModalScreen[None]):
    """Several sheets, of which one is shown at a time."""

    BINDINGS: ClassVar[list[BindingType]] = [
        ("escape,enter", "dismiss"),
        Binding("question_mark,tab", "turn", priority=True),
        ("q", "app.quit"),
    ]

    def __init__(self, sheets: Sequence[HelpSheet]) -> None:
        super().__init__()
        self._sheets, self._shown = sheets, -1

    def compose(self) -> ComposeResult:
        room = max(1, (self.app.size.width - 6) // _KEY_COLUMN_WIDTH)
        with VerticalScroll(classes="dialog", id="help"):
            for sheet in self._sheets:
                width = _KEY_WIDTH if sheet.in_columns else 0
                groups = [_section(*section, width) for section in sheet.sections.items()]
                columns = min(len(groups), room) if sheet.in_columns else 1
                with Horizontal(classes="sheet"):
                    for column in range(columns):
                        yield Static(Content("\n\n").join(groups[column::columns]))

    def on_mount(self) -> None:
        self.action_turn()

    def action_turn(self) -> None:
        """Show the next sheet."""
        self._shown = number = (self._shown + 1) % len(self._sheets)
        for index, sheet in enumerate(self.query(".sheet")):
            sheet.display = index == number
        following = self._sheets[(number + 1) % len(self._sheets)]
        box = self.query_one("#help")
        box.border_title = self._sheets[number].title
        box.border_subtitle = f"? {following.title.lower()} · ↑↓ scroll · esc close"
        box.scroll_home(animate=False)


def _section(heading: str, rows: Sequence[tuple[str, str]], width: int) -> Content:
    lines = (
        Content.assemble((f"{term} ".ljust(width), "bold $accent"), says) for term, says in rows
    )
    return Content("\n").join((Content.styled(heading, "bold underline"), *lines))
