"""Driving the debug view by keys."""

import asyncio
import functools
from contextlib import asynccontextmanager

from analyzer.library.scan import scan
from analyzer.options import Options
from tui.view.app import ViewApp


def in_event_loop(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(asyncio.wait_for(test(*args, **kwargs), 120))

    return run


def app_for(*paths, **settings):
    return ViewApp(scan(map(str, paths)), Options(), **settings)


async def settle(pilot):
    await pilot.pause()
    while pilot.app.busy:
        await pilot.pause(0.02)
    await pilot.pause()


class Driver:
    def __init__(self, pilot):
        self.pilot, self.app, self.view = pilot, pilot.app, pilot.app.view

    @property
    def track(self):
        return self.view.track

    async def press(self, *keys):
        await self.pilot.press(*keys)
        await settle(self.pilot)

    def text(self, panel):
        assert self.view.widgets[panel].region.area
        return self.view.widgets[panel].canvas.text()

    def columns(self, panel, role):
        cells = self.view.widgets[panel].canvas.cells
        return {x for row in cells for x, (_, own) in enumerate(row) if own == role}


@asynccontextmanager
async def viewing(*paths, size=(80, 24), **settings):
    async with app_for(*paths, **settings).run_test(size=size) as pilot:
        await settle(pilot)
        yield Driver(pilot)
