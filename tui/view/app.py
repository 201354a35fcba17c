"""The view's app: it joins the screen and the controls, and deals out keys, mouse and results."""

from collections.abc import Sequence
from inspect import isawaitable
from typing import ClassVar

from textual import events
from textual.binding import Binding, BindingType
from textual.widget import AwaitMount

from analyzer.options import Options
from stripebpm.library.limits import Limits
from stripebpm.library.scan import Entry
from tui.view import keys
from tui.view.controls.browsing import Browsing
from tui.view.controls.comparing import Comparing
from tui.view.controls.correcting import Correcting
from tui.view.controls.fitting import Fitting
from tui.view.controls.mouse import Mouse
from tui.view.controls.moving import Moving
from tui.view.controls.settings import Settings
from tui.view.controls.sound import Sound
from tui.view.controls.tagging import Tagging
from tui.view.controls.transport import Transport
from tui.view.dialogs import HelpDialog, HelpSheet
from tui.view.glossary import WORDS
from tui.view.jobs import Delivery, Jobs
from tui.view.panels import PAGES
from tui.view.screen import ViewScreen
from tui.view.tracks import TrackList
from tui.widgets.base_app import BaseApp


class ViewApp(BaseApp):
    # With priority each key is done, and its dialog open, before the next is dealt out.
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(key.replace(",", "comma"), f"key({key!r})", priority=True) for key in keys.ACTIONS
    ]

    def __init__(
        self,
        entries: Sequence[Entry],
        options: Options,
        *,
        limits: Limits | None = None,
        decimals: int = 2,
        cached: bool = False,
        keep_mtime: bool = False,
        is_library: bool = False,
    ) -> None:
        """A library, which is a folder, a playlist or several files, opens on the Grid page."""
        super().__init__()
        self._cached = cached
        self.tracks = TrackList(entries, options, limits=limits or Limits(None), decimals=decimals)
        first_page = "Grid" if is_library or len(entries) > 1 else "Stripe"
        self.view = screen = ViewScreen(self.tracks, keys.footer_hints, first_page)
        self.jobs = jobs = Jobs(self.post_message)
        sound = Sound(screen, jobs)
        screen.after_redraw = sound.follow_window
        transport, settings = (
            Transport(screen, sound),
            Settings(screen, jobs, classic=options.classic),
        )
        browsing, moving = (
            Browsing(screen, jobs, transport, settings, options),
            Moving(screen, transport),
        )
        tagging = Tagging(screen, jobs, transport, cached=cached, keep_mtime=keep_mtime)
        correcting = Correcting(screen)
        self.controls = keys.Controls(
            screen,
            transport,
            correcting,
            Fitting(screen, correcting, transport),
            Comparing(screen, correcting),
            browsing,
            moving,
            settings,
            tagging,
            self._help,
        )
        self._mouse = Mouse(screen, browsing, transport, moving)

    def get_default_screen(self) -> ViewScreen:
        return self.view

    def on_mount(self) -> None:
        self.controls.browse.start(cached=self._cached)
        self.view.redraw()

    def on_unmount(self) -> None:
        self.controls.transport.unload()
        self.jobs.wait_for("tag")
        self.jobs.cancel()

    def on_delivery(self, message: Delivery) -> None:
        if not message.job.cancelled:
            message.receive()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """A dialog has its own keys."""
        return action != "key" or self.screen is self.view

    async def action_key(self, key: str) -> None:
        self.controls.transport.catch_up()
        if key != keys.TAP:
            self.controls.fix.end_tapping()
        outcome = keys.ACTIONS[key](self.controls)
        self.view.redraw()
        if isawaitable(outcome):
            await outcome

    def _help(self) -> AwaitMount:
        in_sight_first = sorted(WORDS, key=lambda panel: panel not in PAGES[self.view.page])
        words = {
            panel.capitalize(): [(f"{term}:", says) for term, says in WORDS[panel].items()]
            for panel in in_sight_first
        }
        sheets = (
            HelpSheet("Keys", keys.help_rows(everyday=True)),
            HelpSheet("More keys", keys.help_rows(everyday=False)),
            HelpSheet("What the words mean", words, in_columns=False),
        )
        return self.push_screen(HelpDialog(sheets))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self.controls.fix.end_tapping()
        self._mouse.press(event)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        self._mouse.drag(event)

    def on_mouse_up(self, event: events.MouseUp) -> None:
        self._mouse.release(event)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._mouse.wheel(event, -1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._mouse.wheel(event, 1)
