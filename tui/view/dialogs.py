"""The view's small windows: the limit, a confirmation, and the list of keys."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from analyzer.rhythm.ratios import HIGHEST_LIMIT, LOWEST_LIMIT, check_limit
from tui.cli.output import printable

KEYS = (
    ("1–5  tab", "page; next panel (shift+tab: previous)"),
    ("← →  + -", "pan and zoom; or drag and scroll with the mouse"),
    ("home end  0", "to the start or the end; show all"),
    ("↑ ↓", "select a bin, and light up the peaks that fed it"),
    (", .  < >", "step from peak to peak; among high peaks (esc: off)"),
    ("d", "before or after double-bar correction"),
    ("c", "classic or improved stripe method"),
    ("{ }", "faster or slower decay of the compare level"),
    ("l", "type a lower limit; empty clears it"),
    ("[ ]", "lower or raise the limit"),
    ("s", "save the limit as the default"),
    ("/ *  a", "halve, double, or pick an alternative (esc: undo)"),
    ("w", "write the BPM to the file's tag, after asking"),
    ("n p", "next or previous track"),
    ("x", "next track on which the engines disagree"),
    ("o  enter", "sort the track list; open the selected track"),
    ("t", "light or dark theme"),
    ("?  q", "this list; quit"),
)


class LimitDialog(ModalScreen[tuple[float | None] | None]):
    """Gives `(limit,)`, or None if it was called off."""

    BINDINGS: ClassVar[list[BindingType]] = [("escape", "dismiss")]

    def __init__(self, limit: float | None) -> None:
        super().__init__()
        self._limit = limit

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = "Lower BPM limit"
            yield Input(f"{self._limit:g}" if self._limit else "", placeholder="no limit")
            yield Static("Enter applies it, empty clears it, Esc leaves it.", id="advice")

    def on_input_submitted(self, event: Input.Submitted) -> None:
        text = event.value.strip().replace(",", ".")
        try:
            self.dismiss((check_limit(float(text)) if text else None,))
        except ValueError:
            advice = self.query_one("#advice", Static)
            advice.update(f"The limit is a number from {LOWEST_LIMIT} to {HIGHEST_LIMIT}.")
            advice.add_class("wrong")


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


class KeysDialog(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("escape,question_mark,enter", "dismiss"),
        ("q", "app.quit"),
    ]

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog", id="keys") as box:
            box.border_title, box.border_subtitle = "Keys", "esc closes"
            lines = (Content.assemble((f"{keys:13}", "bold $accent"), does) for keys, does in KEYS)
            yield Static(Content("\n").join(lines))
