"""Driving the view by keys."""

import asyncio
import functools
from contextlib import asynccontextmanager

from textual.events import Key
from textual.keys import _character_to_key

from analyzer.options import Options
from stripebpm.library.limits import Limits
from stripebpm.library.scan import scan
from tui.view.app import ViewApp
from tui.view.panels import PAGES


def in_event_loop(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(asyncio.wait_for(test(*args, **kwargs), 120))

    return run


def app_for(*paths, limit=None, **settings):
    settings.setdefault("limits", Limits(limit))
    return ViewApp(scan(map(str, paths), sticks=True), Options(), **settings)


async def settle(pilot):
    """Until no job runs. One's result may start another, as a track's does for its waveform."""
    await pilot.pause()
    while True:
        was_running = pilot.app.jobs.is_running()
        await pilot.pause(0.02 if was_running else None)
        if not (was_running or pilot.app.jobs.is_running()):
            return


class Driver:
    def __init__(self, pilot):
        self.pilot, self.app, self.view = pilot, pilot.app, pilot.app.view

    @property
    def track(self):
        return self.view.state.track

    async def press(self, *keys):
        for key in keys:
            await self.pilot.press(key)
            # A key that comes while a track is opening is lost on it.
            if self.app.jobs.is_running("open"):
                await settle(self.pilot)
        await settle(self.pilot)

    async def rattle(self, *keys):
        """Many keys with no wait between them. None of them may close a dialog."""
        for key in keys:
            name = key if len(key) > 1 else _character_to_key(key)
            self.app.post_message(Key(name, key if len(key) == 1 else None))
        await settle(self.pilot)

    async def go_to(self, page):
        await self.press(str(list(PAGES).index(page) + 1))

    async def type(self, key, text):
        await self.press(key, *text, "enter")

    @property
    def told(self):
        return " ".join(note.message for note in self.app._notifications)

    def text(self, panel):
        assert self.view.widgets[panel].region.area
        return self.view.widgets[panel].canvas.text()

    def columns(self, panel, role):
        cells = self.view.widgets[panel].canvas.cells
        return {
            x for row in cells for x, (mark, own) in enumerate(row) if own == role and mark != " "
        }


@asynccontextmanager
async def viewing(*paths, size=(80, 24), **settings):
    async with app_for(*paths, **settings).run_test(size=size) as pilot:
        await settle(pilot)
        yield Driver(pilot)


@asynccontextmanager
async def editing(*paths, **settings):
    """On the Grid page, where alone the keys change the grid."""
    async with viewing(*paths, **settings) as view:
        await view.go_to("Grid")
        yield view
