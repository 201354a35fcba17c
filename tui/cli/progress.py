"""A progress bar on stderr, if that is a terminal and the work lasts long enough to want one."""

import sys
import time
from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.progress import Progress

Item = TypeVar("Item")

_DELAY_SECONDS = 0.7


class ProgressBar:
    def __init__(self, total: int) -> None:
        self._total = total
        self._done = 0
        self._due = time.monotonic() + _DELAY_SECONDS if sys.stderr.isatty() else float("inf")
        self._bar: Progress | None = None

    def track(self, items: Iterable[Item]) -> Generator[Item, None, None]:
        """Pass the items on. The bar steps aside meanwhile, so that their lines print cleanly."""
        try:
            for item in items:
                self._hide()
                yield item
                self._done += 1
                self.within_item(0.0)
        finally:
            self._hide()

    def within_item(self, share: float) -> None:
        if time.monotonic() < self._due or self._done == self._total:
            return
        bar = self._bar = self._bar or self._make_bar()
        bar.update(bar.task_ids[0], completed=self._done + share)
        bar.start()
        bar.refresh()

    def _hide(self) -> None:
        if self._bar and self._bar.live.is_started:
            self._bar.stop()

    def _make_bar(self) -> "Progress":
        from rich import progress
        from rich.console import Console

        bar = progress.Progress(
            progress.BarColumn(),
            progress.MofNCompleteColumn() if self._total > 1 else progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            console=Console(stderr=True),
            # No thread of its own: workers are forked from this process.
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        bar.add_task("", total=self._total)
        return bar
