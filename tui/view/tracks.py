"""The list of a folder's tracks: it fills in, sorts, is searched, and finds the next to check."""

import os
import unicodedata
from collections.abc import Callable, Container, Sequence
from functools import lru_cache, partial
from itertools import product
from typing import NamedTuple

from analyzer.limit import Limit
from analyzer.options import Options
from analyzer.result import Analysis, Check, apply_limit, check_under_limit
from stripebpm.audit.auditing import Offsets, Track
from stripebpm.audit.findings import Finding
from stripebpm.corrections.history import History
from stripebpm.corrections.record import Correction, corrected
from stripebpm.corrections.session import EditingSession
from stripebpm.corrections.store import Corrections
from stripebpm.library.batch import Found, revision_if_same_audio, without_traces
from stripebpm.library.limits import Limits, Rule
from stripebpm.library.scan import Entry
from stripebpm.tags.fields import Tags
from tui.view.inspection import Inspection
from tui.view.observable import Observable, derived
from tui.wording import disagrees

ORDERS = ("path", "name", "BPM", "confidence", "disagreement")
_SEVERITY = {"different": 0, "related": 1, None: 2, "octave": 3, "same": 4}
_NO_DIFFERENCE = ("agrees", "missing", "no grid")


class Findings(NamedTuple):
    """Those of an audit of the DJ's grids, and the settings under which they hold."""

    limits: Limits
    offsets: Offsets
    by_track: dict[int, Finding]


class TrackList(Observable):
    """Tracks are known by their index into `entries`."""

    def __init__(
        self, entries: Sequence[Entry], options: Options, *, limits: Limits, decimals: int
    ) -> None:
        self.entries, self.options, self.decimals = entries, options, decimals
        self.corrections = Corrections()
        self.limits = limits
        self.found: dict[int, Found] = {}
        self.tags: dict[int, Tags] = {}
        # The tracks that have a grid of the DJ's, each with our analysis from before any limit.
        self.listed: dict[int, Track] = {}
        self.offsets: Offsets = {}  # the decoder offsets that those grids have shown
        self.findings = Findings(limits, self.offsets, {})
        self.order, self.words = ORDERS[0], ""
        self.opened = 0
        self.last_selected = 0
        self._round: set[int] = set()  # the tracks to check that have been gone to
        self._histories: dict[str, History] = {}  # by fingerprint

    def open(self, index: int) -> None:
        """Make a track the open and the selected one."""
        self.opened = self.last_selected = index

    def move_selection(self, step: int) -> None:
        """By so many rows, as far as there are any."""
        self.last_selected = self.neighbour(self.selected, step)

    def sort_next(self) -> None:
        """By the next of `ORDERS`."""
        self.order = ORDERS[(ORDERS.index(self.order) + 1) % len(ORDERS)]

    def search(self, words: str) -> None:
        """List only the tracks that have all these words in their artist, title or path."""
        self.words = words

    def add_results(self, results: dict[int, tuple[Found, Track]]) -> None:
        """An open track keeps the result that it was opened with."""
        self.found = {index: found for index, (found, _) in results.items()} | self.found
        self.listed = self.listed | {index: x for index, (_, x) in results.items() if x.theirs}

    def add_tags(self, tags: dict[int, Tags]) -> None:
        """For the names of those tracks."""
        self.tags = self.tags | tags

    def add_findings(self, findings: Findings) -> None:
        """They are dropped if the settings have changed since their audit began."""
        if self.are_current(findings):
            self.findings = findings._replace(by_track=self._findings | findings.by_track)

    def inspect(self, found: Found, tags: Tags, columns: int) -> Inspection | None:
        """Of the open track, given its analysis with traces. None if that is an error."""
        analysis, fingerprint, _ = found
        self.found = self.found | {self.opened: found._replace(analysis=without_traces(analysis))}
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
        # In place, since nothing is derived from a revision.
        self.found[index] = self.found[index]._replace(revision=now)
        return now

    @derived("order", "words", "found", "tags", "limits")
    def rows(self) -> list[int]:
        """The tracks that hold the words, in order. An edit moves no row under the user."""
        rows = list(range(len(self.entries)))
        for word in _plain(self.words).split():
            rows = [index for index in rows if word in self._searched_text(index)]
        if self.order == "name":
            rows.sort(key=lambda index: _plain(self.name(index)))
        elif self.order != "path":
            rows.sort(key=self._figure)
        return rows

    @derived("rows", "last_selected")
    def selected(self) -> int:
        """The first row, if a search has hidden the track that was selected."""
        is_hidden = self.rows and self.last_selected not in self.rows
        return self.rows[0] if is_hidden else self.last_selected

    @property
    def _findings(self) -> dict[int, Finding]:
        return self.findings.by_track if self.are_current(self.findings) else {}

    def are_current(self, findings: Findings) -> bool:
        """Whether they were made under the present limits and offsets."""
        return findings.limits is self.limits and findings.offsets is self.offsets

    @derived("findings", "limits", "offsets")
    def differences(self) -> dict[int, Finding]:
        """How the DJ's grids differ from ours, for the tracks on which they do."""
        return {index: one for index, one in self._findings.items() if one not in _NO_DIFFERENCE}

    @derived("listed", "findings", "limits", "offsets")
    def unjudged(self) -> dict[int, Track]:
        """The DJ's grids that have no finding under the present limits and offsets."""
        return {index: one for index, one in self.listed.items() if index not in self._findings}

    @property
    def count_to_check(self) -> int:
        """Among the tracks whose results are in."""
        return sum(self.check_of(index) is not None for index in self.found)

    def rule_of(self, index: int) -> Rule:
        """A track's limit, and where that comes from."""
        return self.limits.rule_for(self.entries[index].path)

    def limit_of(self, index: int) -> Limit | None:
        return self.rule_of(index).limit

    @derived("limits")
    def _checks(self) -> dict[int, Check | None]:
        """Filled as they are asked for. Every key draws the list again, so they are kept."""
        return {}

    @derived("limits")
    def _limited(self) -> dict[int, tuple[Found, Analysis]]:
        """The same for results within the limit, each with what it was made from."""
        return {}

    def check_of(self, index: int) -> Check | None:
        """What `result(index).check_by_ear` is. Folding thousands of grids would be too slow."""
        if correction := self._correction_of(index):
            return None if correction.confirmed and not self.is_unsaved(index) else "edit"
        checks = self._checks
        if index not in checks:
            checks[index] = check_under_limit(self.found[index].analysis, self.limit_of(index))
        return checks[index]

    def result(self, index: int) -> Analysis | None:
        """Corrected, or within its limit. None until it is in."""
        if (found := self.found.get(index)) is None:
            return None
        limited = self._limited
        if index not in limited or limited[index][0] is not found:
            limited[index] = found, apply_limit(found.analysis, self.limit_of(index))
        return corrected(limited[index][1], self._correction_of(index))

    def name(self, index: int) -> str:
        return track_name(self.entries[index].path, self.tags.get(index))

    def is_unsaved(self, index: int) -> bool:
        """Whether the track has an edit that the store could not take."""
        history = self._histories.get(self.found[index].fingerprint)
        return bool(history and history.save_error)

    def _correction_of(self, index: int) -> Correction | None:
        """The stored one, or an edit that could not be saved."""
        fingerprint = self.found[index].fingerprint
        if self.is_unsaved(index):
            return self._histories[fingerprint].now.correction
        return self.corrections.get(fingerprint)

    def neighbour(self, index: int, step: int) -> int:
        """The track so many rows on from another, as far as there are rows."""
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
        if index not in self.differences:
            return False
        correction = self._correction_of(index)
        return not (correction and correction.confirmed)

    def engines_disagree(self, index: int) -> bool:
        """Only until the user has settled the track."""
        return disagrees(self.found[index].analysis) and self._correction_of(index) is None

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


def track_name(path: str, tags: Tags | None) -> str:
    """Its artist and title, or else the name of its file."""
    if tags and tags.title:
        return f"{tags.artist} – {tags.title}" if tags.artist else tags.title
    return os.path.basename(path) or path


@lru_cache(maxsize=1 << 16)
def _plain(text: str) -> str:
    """Without letter case and accents, so that "tiesto" finds "Tiësto"."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
