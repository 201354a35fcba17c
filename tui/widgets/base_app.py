"""What the view and the live meter share as apps."""

from pathlib import Path
from typing import ClassVar

from textual.app import App
from textual.binding import Binding, BindingType


class BaseApp(App[None]):
    CSS_PATH = Path(__file__).with_name("style.tcss")
    TITLE = "stripebpm"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        ("q", "quit"),
        Binding("ctrl+c", "quit", priority=True),
        ("t", "toggle_dark"),
    ]
