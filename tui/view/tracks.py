"""The list of a folder's tracks: it fills in, sorts, is searched, and finds the next to check."""

import unicodedata
from collections.abc import Callable, Container, Sequence
from functools import lru_cache, partial
from itertools import product

from analyzer.limit import Limit
from analyzer.options import Options
from analyzer.result import Analysis, Check, apply_limit, check_under_limit
from stripebpm.audit.findings import Finding
from stripebpm.corrections.history import History
from stripebpm.corrections.record import Correction, corrected
from stripebpm.corrections.session import EditingSession
from stripebpm.corrections.store import Corrections
from stripebpm.library.batch import Found, revision_if_same_audio, without_traces
from stripebpm.library.limits import Limits, Rule
from stripebpm.library.scan import Entry
from stripebpm.tags.fields import Tags
from tui.view.draw.header import track_name
from tui.view.inspection import Inspection
from tui.view.observable import Observable
from tui.widgets.canvas import Canvas, Piece, first_row, shortened
from tui.wording import bpm_text, disagrees, doubt_mark, engines_of, percent

ORDERS = ("path", "name", "BPM", "confidence", "disagreement")
_SEVERITY = {"different": 0, "related": 1, None: 2, "octave": 3, "same": 4}
_NO_DIFFERENCE = ("agrees", "missing", "no grid")
_COLUMNS_FOR_ENGINES = 70


class TrackList(Observable):
    """Tracks are known by their index into `entries`."""

    def __init__(
        self, entries: Sequence[Entry], options: Options, *, limits: Limits, decimals: int
    ) -> None:
        self.options = options
        self.entries, self.corrections = entries, Corrections()
        self.limits, self.decimals = limits, decimals
        self.found: dict[int, Found] = {}
        # How the grids in the DJ's program differ from ours, for the tracks on which they do.
        self.differences: dict[int, Finding] = {}
        self.tags: dict[int, Tags] = {}
        self.order, self.words = ORDERS[0], ""
        self.rows = list(range(len(entries)))  # those that hold the words, in order
        self.opened = self.selected = 0
        self._round: set[int] = set()  # the tracks to check that have been gone to
        self._own_checks: dict[int, Check | None] = {}
        self._limited: dict[int, tuple[Found, Analysis]] = {}
        self._histories: dict[str, History] = {}  # by fingerprint

    def open(self, index: int) -> None:
        self.opened = self.selected = index

    def move_selection(self, step: int) -> None:
        self.selected = self.neighbour(self.selected, step)

    def add_result(self, index: int, found: Found) -> None:
        """The rows wait for `arrange`."""
        self.found.setdefault(index, found)

    def set_findings(self, findings: dict[int, Finding]) -> None:
        """Those of an audit, for some of the tracks."""
        kept = {index: old for index, old in self.differences.items() if index not in findings}
        found = {index: new for index, new in findings.items() if new not in _NO_DIFFERENCE}
        self.differences = kept | found

    def inspect(self, found: Found, tags: Tags, columns: int) -> Inspection | None:
        """Of the open track, given its analysis with traces. None if that is an error."""
        analysis, fingerprint, _ = found
        self.found[self.opened] = found._replace(analysis=without_traces(analysis))
        if analysis.error:
            return None
        history = self._histories.setdefault(fingerprint, History(self.corrections, fingerprint))
        session = EditingSession(analysis, history, partial(self.revision_of, self.opened))
        rule = self.rule_of(self.opened)
        return Inspection(
            analysis, tags, session, rule=rule, decimals=self.decimals, columns=columns
        )

    def revision_of(self, index: int) -> str:
        """Raises if other audio has taken the track's name since it was opened."""
        now = revision_if_same_audio(self.found[index], self.options)
        self.found[index] = self.found[index]._replace(revision=now)
        return now

    @property
    def title(self) -> str:
        done, count = len(self.found), len(self.entries)
        parts = [f"{count} tracks" if done == count else f"{done} of {count} tracks"]
        if to_check := self.count_to_check:
            parts.append(f"{to_check} to check")
        if differing := sum(map(self.grids_differ, self.differences)):
            parts.append(f"{differing} differ")
        parts.append(f"{len(self.rows)} with “{self.words}”" if self.words else f"by {self.order}")
        return " · ".join(parts)

    @property
    def count_to_check(self) -> int:
        return sum(self.check_of(index) is not None for index in self.found)

    def rule_of(self, index: int) -> Rule:
        return self.limits.rule_for(self.entries[index].path)

    def limit_of(self, index: int) -> Limit | None:
        return self.rule_of(index).limit

    def check_of(self, index: int) -> Check | None:
        """What `result(index).check_by_ear` is. Folding thousands of grids would be too slow."""
        if correction := self._correction_of(index):
            return None if correction.confirmed and not self._is_unsaved(index) else "edit"
        if index not in self._own_checks:
            analysis = self.found[index].analysis
            self._own_checks[index] = check_under_limit(analysis, self.limit_of(index))
        return self._own_checks[index]

    def set_limit(self, limit: Limit | None) -> None:
        """A limit that is set in the view holds for every track, as `--limit` does."""
        self.limits = Limits(limit, source="view")
        self._own_checks.clear()
        self._limited.clear()
        self.arrange()

    def name(self, index: int) -> str:
        return track_name(self.entries[index].path, self.tags.get(index))

    def result(self, index: int) -> Analysis | None:
        if (found := self.found.get(index)) is None:
            return None
        # Kept, since every key draws the list again. Opening a track finds it anew.
        if index not in self._limited or self._limited[index][0] is not found:
            self._limited[index] = found, apply_limit(found.analysis, self.limit_of(index))
        return corrected(self._limited[index][1], self._correction_of(index))

    def _is_unsaved(self, index: int) -> bool:
        history = self._histories.get(self.found[index].fingerprint)
        return bool(history and history.save_error)

    def _correction_of(self, index: int) -> Correction | None:
        """The stored one, or an edit that could not be saved."""
        fingerprint = self.found[index].fingerprint
        if self._is_unsaved(index):
            return self._histories[fingerprint].now.correction
        return self.corrections.get(fingerprint)

    def sort_next(self) -> None:
        self.order = ORDERS[(ORDERS.index(self.order) + 1) % len(ORDERS)]
        self.arrange()

    def search(self, words: str) -> None:
        self.words = words
        self.arrange()

    def arrange(self) -> None:
        """Bring the rows up to date with the results, the order and the search."""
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

    def next_where(self, wanted: Callable[[int], bool], but: Container[int] = ()) -> int | None:
        """The next such track among the rows whose results are in, round to the open one."""
        after = self.rows.index(self.opened) + 1 if self.opened in self.rows else 0
        onward = (index for index in self.rows[after:] + self.rows[:after] if index not in but)
        return next((index for index in onward if index in self.found and wanted(index)), None)

    def next_to_check(self) -> int | None:
        """In rounds through them all, the gravest first.

        Those are faults in the DJ's grids. Then come our own doubts, then unsure downbeats, and
        last the DJ's grids that are on the beat, but in another octave.
        """
        kinds: tuple[Callable[[int], bool], ...] = (
            lambda index: self.grids_differ(index) and self.differences[index] != "octave",
            lambda index: self.check_of(index) not in (None, "downbeat"),
            lambda index: self.check_of(index) is not None,
            self.grids_differ,
        )
        for visited, kind in product((self._round, set()), kinds):
            if (index := self.next_where(kind, {*visited, self.opened})) is not None:
                self._round = {*visited, index}
                return index
        return self.next_where(lambda index: any(kind(index) for kind in kinds))

    def grids_differ(self, index: int) -> bool:
        """Whether the DJ's own grid is not ours, until the user has confirmed one of them."""
        correction = self._correction_of(index)
        return index in self.differences and not (correction and correction.confirmed)

    def engines_disagree(self, index: int) -> bool:
        """Only until the user has settled the track."""
        analysis, fingerprint, _ = self.found[index]
        return disagrees(analysis) and self.corrections.record_of(fingerprint) is None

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
                if self._is_unsaved(index):
                    canvas.write(size + 1, y, " ✎ ! ", "bad")
                if self.grids_differ(index):
                    canvas.put(left - 1, y, "!", "theirs")

    def _figures(self, result: Analysis, *, wide: bool) -> list[Piece]:
        size = self.decimals + 4
        standing = (
            f" {percent(result):>3}{doubt_mark(result)}",
            "warn" if result.check_by_ear else "dim",
        )
        if result.corrected:
            standing = ("   ✓ ", "good") if result.confirmed else ("   ✎ ", "warn")
        pieces = [
            (f"{bpm_text(result.bpm, self.decimals):>{size}}", "strong"),
            standing,
            ("≠" if disagrees(result) and not result.corrected else " ", "bad"),
        ]
        for engine in engines_of(result).values() if wide else ():
            bpm = bpm_text(engine.bpm if engine else None, self.decimals)
            pieces.append((f"{bpm:>{size + 1}}", "dim"))
        return pieces

    def _searched_text(self, index: int) -> str:
        tags = self.tags.get(index, Tags())
        return _plain(f"{tags.artist or ''}\n{tags.title or ''}\n{self.entries[index].path}")

    def _figure(self, index: int) -> float:
        """What the list is sorted by; tracks without it come last."""
        if (found := self.found.get(index)) is None:
            return float("inf")
        if correction := self._correction_of(index):
            settled = len(_SEVERITY) + 1 if correction.confirmed else 0
            return correction.grid.bpm if self.order == "BPM" else settled
        analysis = found.analysis
        if analysis.bpm is None:
            return float("inf")
        if self.order == "BPM":
            limit = self.limit_of(index)
            return limit.fold(analysis.bpm) if limit else analysis.bpm
        severity = _SEVERITY[analysis.agreement] if self.order == "disagreement" else 0
        return severity + min(analysis.confidence, analysis.grid_confidence)


@lru_cache(maxsize=1 << 16)
def _plain(text: str) -> str:
    """Without letter case and accents, so that "tiesto" finds "Tiësto"."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
