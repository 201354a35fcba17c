"""The standard streams: results to stdout, and complaints and a progress bar to stderr.

Users' text is shown as plain text, and the streams are made safe whatever the shell handed over.
"""

import codecs
import errno
import io
import json
import os
import re
import stat
import sys
import time
import unicodedata
from collections.abc import Generator, Iterable, Mapping
from typing import TYPE_CHECKING, TextIO, TypeVar

if TYPE_CHECKING:
    from rich.progress import Progress

Item = TypeVar("Item")

_BAR_DELAY_SECONDS = 0.7

# Control characters, bytes that were no text, and marks that reverse the line.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")

# One character each, so that columns and plots keep their shape.
_PLAIN = dict(zip("–—−→←↑↓×÷≠·…▲▼▶◀★μ◆✓✎⟳“”", '---><^vx/#..^v><*u+v~@""', strict=True))
# For drawing characters, by the first of these words that their Unicode name holds.
_PLAIN_BY_NAME = {
    "BLANK": " ",
    "BRAILLE": ".",
    " AND ": "+",
    "HORIZONTAL": "-",
    "BOX DRAWINGS": "|",
    "LIGHT SHADE": ".",
}
_DRAWING = (range(0x2500, 0x25A0), range(0x2800, 0x2900))


def printable(text: str) -> str:
    """`text` with whatever a terminal would act on spelled out."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1].replace("udc", "x"), text)


def say(line: str) -> None:
    """Print a line of results on stdout, as plain text."""
    print(_for(sys.stdout, line), flush=True)


def say_json(facts: Mapping[str, object]) -> None:
    """Print one JSON object as a line on stdout."""
    print(json.dumps(facts), flush=True)


def complain(line: str) -> None:
    """Print a line on stderr, after the program's name."""
    print(f"stripebpm: {_for(sys.stderr, line)}", file=sys.stderr, flush=True)


def _for(stream: TextIO, line: str) -> str:
    if not (stream.encoding or "utf").lower().startswith("utf"):
        # A Mac keeps an accent apart from its letter, and a code page has only the two as one.
        line = unicodedata.normalize("NFC", line)
    return printable(line)


def prepare_streams() -> None:
    """Let a closed stream discard its text, and a narrow encoding spell what it lacks."""
    codecs.register_error("stripebpm", _spell_plainly)
    # In this order each takes its own descriptor, which a user's file would get otherwise.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="stripebpm")


def is_closed_pipe(error: OSError) -> bool:
    """Whether the reader of our output has gone, as `head` does."""
    if sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None:
        # Windows calls that write an invalid argument.
        return any(stat.S_ISFIFO(os.fstat(descriptor).st_mode) for descriptor in (1, 2))
    return isinstance(error, BrokenPipeError)


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_stand_in, error.object[error.start : error.end])), error.end


def _stand_in(character: str) -> str:
    """A look-alike for a symbol. A letter is escaped, so that two names never read the same."""
    if any(ord(character) in block for block in _DRAWING):
        name = unicodedata.name(character)
        return next((plain for word, plain in _PLAIN_BY_NAME.items() if word in name), "#")
    return _PLAIN.get(character) or ascii(character)[1:-1]


class ProgressBar:
    """It shows only if stderr is a terminal, and the work lasts long enough to want one."""

    def __init__(self, total: int) -> None:
        self._total = total
        self._done = 0
        self._due = time.monotonic() + _BAR_DELAY_SECONDS if sys.stderr.isatty() else float("inf")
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
        """Show that this share of the present item is done."""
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
