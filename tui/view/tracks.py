"""The list of a folder's tracks: it fills in, sorts, is searched, and finds the next to check."""

import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache

from analyzer.folding import apply_limit
from analyzer.library.batch import Found
from analyzer.library.corrections.record import corrected
from analyzer.library.corrections.store import Corrections
from analyzer.library.scan import Entry
from analyzer.library.tags.fields import Tags
from analyzer.limit import Limit
from analyzer.result import Analysis
from tui.cli.wording import bpm_text, disagrees, doubt_mark, percent
from tui.view.explanation import engines_of, track_name
from tui.widgets.canvas import Canvas, Piece, first_row, shortened

ORDERS = ("path", "name", "BPM", "confidence", "disagreement")
_SEVERITY = {"different": 0, "related": 1, None: 2, "octave": 3, "same": 4}
_COLUMNS_FOR_ENGINES = 70


def needs_listening(analysis: Analysis) -> bool:
    return analysis.doubtful or analysis.grid_doubtful


class TrackList:
    """Tracks are known by their index into `entries`."""

    def __init__(self, entries: Sequence[Entry], *, limit: Limit | None, decimals: int) -> None:
        self.entries, self.corrections = entries, Corrections()
        self.limit, self.decimals = limit, decimals
        self.found: dict[int, Found] = {}
        self.tags: dict[int, Tags] = {}
        self.order, self.words = ORDERS[0], ""
        self.rows = list(range(len(entries)))  # those that hold the words, in order
        self.opened = self.selected = 0
        self._doubtful: set[int] = set()

    @property
    def opened_fingerprint(self) -> str:
        return self.found[self.opened].fingerprint

    @property
    def title(self) -> str:
        done, count = len(self.found), len(self.entries)
        parts = [f"{count} tracks" if done == count else f"{done} of {count} tracks"]
        if to_check := sum(not self._is_corrected(index) for index in self._doubtful):
            parts.append(f"{to_check} to check")
        parts.append(f"{len(self.rows)} with “{self.words}”" if self.words else f"by {self.order}")
        return " · ".join(parts)

    def name(self, index: int) -> str:
        return track_name(self.entries[index].path, self.tags.get(index))

    def result(self, index: int) -> Analysis | None:
        if (found := self.found.get(index)) is None:
            return None
        limited = apply_limit(found.analysis, self.limit)
        return corrected(limited, self.corrections.get(found.fingerprint))

    def sort_next(self) -> None:
        self.order = ORDERS[(ORDERS.index(self.order) + 1) % len(ORDERS)]
        self.arrange()

    def search(self, words: str) -> None:
        self.words = words
        self.arrange()

    def arrange(self) -> None:
        """Bring the rows up to date with the results, the order and the search."""
        self._doubtful = {i for i, found in self.found.items() if needs_listening(found.analysis)}
        self.rows = list(range(len(self.entries)))
        for word in _plain(self.words).split():
            self.rows = [index for index in self.rows if word in self._searched_text(index)]
        if self.order == "name":
            self.rows.sort(key=lambda index: _plain(self.name(index)))
        elif self.order != "path":
            self.rows.sort(key=self._figure)
        if self.rows and self.selected not in self.rows:
            self.selected = self.rows[0]

    def neighbour(self, index: int, step: int) -> int:
        if index not in self.rows:
            return self.rows[0] if self.rows else index
        return self.rows[max(0, min(len(self.rows) - 1, self.rows.index(index) + step))]

    def next_where(self, wanted: Callable[[Analysis], bool]) -> int | None:
        """The next such track that the user has not settled yet, round to the open one."""
        after = self.rows.index(self.opened) + 1 if self.opened in self.rows else 0
        onward = (index for index in self.rows[after:] + self.rows[:after] if index in self.found)
        unsettled = (index for index in onward if not self._is_corrected(index))
        return next((index for index in unsettled if wanted(self.found[index].analysis)), None)

    def in_sight(self, height: int) -> list[int]:
        place = self.rows.index(self.selected) if self.selected in self.rows else 0
        first = first_row(place, len(self.rows), height - 1)
        return self.rows[first : first + height - 1]

    def draw(self, canvas: Canvas) -> None:
        size, wide = self.decimals + 4, canvas.width >= _COLUMNS_FOR_ENGINES
        engines = "".join(f"{name:>{size + 1}}" for name in engines_of(Analysis())) * wide
        left = canvas.write(0, 0, f" {'BPM':>{size}}      {engines}{' ' * wide} ", "dim")
        canvas.write(left, 0, "artist – title", "dim")
        if not self.rows:
            canvas.message("No track has these words.")
        for y, index in enumerate(self.in_sight(canvas.height), start=1):
            canvas.put(0, y, "▶" if index == self.opened else " ", "key")
            name = shortened(self.name(index), canvas.width - left)
            end = canvas.write(left, y, name, "chosen" if index == self.selected else "")
            if (result := self.result(index)) is None:
                canvas.write(size, y, "…", "dim")
            elif result.error:
                canvas.write(1, y, f"{'error':>{size}}", "bad")
                canvas.write(end + 2, y, result.error, "dim")
            else:
                canvas.line(1, y, self._figures(result, wide=wide))

    def _figures(self, result: Analysis, *, wide: bool) -> list[Piece]:
        size = self.decimals + 4
        standing = (
            f" {percent(result):>3}{doubt_mark(result)}",
            "warn" if needs_listening(result) else "dim",
        )
        pieces = [
            (f"{bpm_text(result.bpm, self.decimals):>{size}}", "strong"),
            ("   ✓ ", "good") if result.corrected else standing,
            ("≠" if disagrees(result) and not result.corrected else " ", "bad"),
        ]
        for engine in engines_of(result).values() if wide else ():
            bpm = bpm_text(engine.bpm if engine else None, self.decimals)
            pieces.append((f"{bpm:>{size + 1}}", "dim"))
        return pieces

    def _is_corrected(self, index: int) -> bool:
        return self.corrections.record_of(self.found[index].fingerprint) is not None

    def _searched_text(self, index: int) -> str:
        tags = self.tags.get(index, Tags())
        return _plain(f"{tags.artist or ''}\n{tags.title or ''}\n{self.entries[index].path}")

    def _figure(self, index: int) -> float:
        """What the list is sorted by; tracks without it come last."""
        if (found := self.found.get(index)) is None:
            return float("inf")
        if correction := self.corrections.get(found.fingerprint):
            return correction.bpm if self.order == "BPM" else len(_SEVERITY) + 1
        analysis = found.analysis
        if analysis.bpm is None:
            return float("inf")
        if self.order == "BPM":
            return self.limit.fold(analysis.bpm) if self.limit else analysis.bpm
        severity = _SEVERITY[analysis.agreement] if self.order == "disagreement" else 0
        return severity + min(analysis.confidence, analysis.grid_confidence)


@lru_cache(maxsize=1 << 16)
def _plain(text: str) -> str:
    """Without letter case and accents, so that "tiesto" finds "Tiësto"."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
