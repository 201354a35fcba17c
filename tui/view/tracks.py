"""The list of a folder's tracks: it fills in, sorts, and finds the next disagreement."""

import os
from collections.abc import Sequence

from analyzer.library.scan import Entry
from analyzer.result import Analysis
from analyzer.rhythm.ratios import into_limit
from analyzer.verdict import apply_limit
from tui.cli.wording import bpm_text, disagrees, percent, relation
from tui.view.draw.bins import first_row
from tui.view.draw.header import AGREEMENT_ROLES
from tui.widgets.canvas import Canvas, shortened

ORDERS = ("name", "BPM", "confidence", "disagreement")
_SEVERITY = {"different": 0, "related": 1, None: 2, "octave": 3, "same": 4}
_FULL_WIDTH = 70


class TrackList:
    def __init__(self, entries: Sequence[Entry], *, limit: float | None, decimals: int) -> None:
        self.entries = entries
        self.limit, self.decimals = limit, decimals
        self.found: dict[int, Analysis] = {}
        self.order = ORDERS[0]
        self.rows = list(range(len(entries)))
        self.opened = self.selected = 0  # indexes into `entries`

    def result(self, index: int) -> Analysis | None:
        return apply_limit(self.found[index], self.limit) if index in self.found else None

    def sort_next(self) -> None:
        self.order = ORDERS[(ORDERS.index(self.order) + 1) % len(ORDERS)]
        self.sort()

    def sort(self) -> None:
        def key(index: int) -> tuple[float, int]:
            found = self.found.get(index)
            if self.order == "name":
                return 0, index
            if found is None or found.bpm is None:
                return float("inf"), index
            if self.order == "BPM":
                return into_limit(found.bpm, self.limit), index
            severity = _SEVERITY[found.agreement] if self.order == "disagreement" else 0
            return severity + found.confidence, index

        self.rows.sort(key=key)

    def neighbour(self, index: int, step: int) -> int:
        return self.rows[max(0, min(len(self.rows) - 1, self.rows.index(index) + step))]

    def next_disagreement(self) -> int | None:
        after = self.rows.index(self.opened) + 1
        onward = self.rows[after:] + self.rows[:after]
        return next((i for i in onward if i in self.found and disagrees(self.found[i])), None)

    def in_sight(self, height: int) -> list[int]:
        first = first_row(self.rows.index(self.selected), len(self.rows), height - 1)
        return self.rows[first : first + height - 1]

    def draw(self, canvas: Canvas) -> None:
        full, size = canvas.width >= _FULL_WIDTH, self.decimals + 4
        engines = f"{'stripe':>{size + 1}}{'modern':>{size + 1}} {'relation':11} " if full else "  "
        canvas.write(0, 0, f" {'BPM':>{size}}     {engines}track", "dim")
        for y, index in enumerate(self.in_sight(canvas.height), start=1):
            canvas.put(0, y, "▶" if index == self.opened else " ", "key")
            x = 1 + size + 5 + len(engines)
            name = shortened(os.path.basename(self.entries[index].path), canvas.width - x)
            end = canvas.write(x, y, name, "chosen" if index == self.selected else "")
            result = self.result(index)
            if result is None or result.error:
                canvas.write(
                    1, y, f"{'error' if result else '…':>{size}}", "bad" if result else "dim"
                )
                canvas.write(end + 2, y, result.error or "" if result else "", "dim")
            else:
                self._draw_figures(canvas, y, result, full=full)

    def _draw_figures(self, canvas: Canvas, y: int, result: Analysis, *, full: bool) -> None:
        size = self.decimals + 4
        pieces = [
            (f"{bpm_text(result.bpm, self.decimals):>{size}}", "strong"),
            (
                f"{percent(result):>4}{'?' if result.doubtful else ' '}",
                "warn" if result.doubtful else "dim",
            ),
        ]
        if full:
            for engine in (result.stripe, result.modern):
                pieces.append(
                    (f"{bpm_text(engine.bpm if engine else None, self.decimals):>{size + 1}}", "")
                )
            pieces.append((f" {relation(result)}", AGREEMENT_ROLES[result.agreement]))
        elif disagrees(result):
            pieces.append(("≠", "bad"))
        canvas.line(1, y, pieces)
