"""The view's app: it joins the screen and the controls, and deals out keys, mouse and results."""

from collections.abc import Iterator, Sequence
from functools import partial
from inspect import isawaitable
from typing import ClassVar

from textual import events, on
from textual.app import SystemCommand
from textual.binding import Binding, BindingType
from textual.screen import Screen

from analyzer.options import Options
from stripebpm.library.limits import Limits
from stripebpm.library.scan import Entry
from stripes.errors import StripeBpmError
from tui.view import keys
from tui.view.controls.browsing import Browsing
from tui.view.controls.correcting import Correcting
from tui.view.controls.listing import Listing
from tui.view.controls.mouse import Mouse
from tui.view.controls.scanning import Scanning
from tui.view.controls.tagging import Tagging
from tui.view.controls.transport import Transport
from tui.view.jobs import Delivery
from tui.view.screen import NoTrackError, ViewScreen
from tui.view.tracks import TrackList
from tui.widgets.panel import BaseApp


class ViewApp(BaseApp):
    ENABLE_COMMAND_PALETTE = True
    # With priority each key is done, and its dialog open, before the next is dealt out.
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(key.replace(",", "comma"), f"key({key!r})", priority=True) for key in keys.KEYS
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
        self.tracks = TrackList(entries, options, limits=limits or Limits(None), decimals=decimals)
        first_page = "Grid" if is_library or len(entries) > 1 else "Stripe"
        self.view = screen = ViewScreen(self.tracks, first_page)
        self.jobs, transport, browsing = screen.jobs, Transport(screen), Browsing(screen)
        tagging = Tagging(screen, transport, cached=cached, keep_mtime=keep_mtime)
        self.controls = keys.Controls(
            screen, transport, Correcting(screen), browsing, tagging, Scanning(screen)
        )
        self._listing = Listing(self.tracks, self.jobs, cached=cached)
        self._mouse = Mouse(screen, browsing)

    def get_default_screen(self) -> ViewScreen:
        return self.view

    def on_mount(self) -> None:
        self.controls.browse.open(0)
        self._listing.start()

    def on_state_changed(self) -> None:
        self._keep_up()

    def _keep_up(self) -> None:
        """Start whatever work the state now needs. With nothing changed, this does nothing."""
        self.controls.browse.keep_up()
        self.controls.transport.keep_up()
        self._listing.keep_up()

    def on_unmount(self) -> None:
        self.controls.transport.unload()
        self.jobs.wait_for("tag")
        self.jobs.cancel()

    def on_delivery(self, message: Delivery) -> None:
        """Take a job's result, unless the job was cancelled meanwhile."""
        if not message.job.cancelled:
            message.receive()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """A dialog has its own keys."""
        return action not in ("key", "command_palette") or self.screen is self.view

    def get_system_commands(self, screen: Screen[object]) -> Iterator[SystemCommand]:
        """Every key, for the command palette."""
        for key, (does, _) in keys.KEYS.items():
            # Without a line of help, so that a low terminal lists twice as many.
            yield SystemCommand(f"{does} · {keys.label(key)}", "", partial(self.action_key, key))

    async def action_key(self, key: str) -> None:
        # Keys can come faster than the news of the last one's changes.
        self._keep_up()
        self.controls.transport.catch_up()
        if key != keys.TAP:
            self.controls.fix.end_tapping()
        if key != keys.SCAN:
            self.controls.scan.pause()
        _, action = keys.KEYS[key]
        try:
            if isawaitable(outcome := action(self.controls)):
                await outcome
        except NoTrackError as error:
            if str(error):
                self.view.tell(str(error), "warning")
        except StripeBpmError as error:
            self.view.tell(str(error), "error")

    @on(events.MouseEvent)
    def _use_mouse(self, event: events.MouseEvent) -> None:
        if isinstance(event, events.MouseDown):
            self.controls.fix.end_tapping()
            self.controls.scan.pause()
        if self.screen is self.view:
            self._mouse.use(event)
