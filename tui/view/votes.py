"""What the user looks at among the stripe's votes: a window on the distances, a bin and a peak."""

from collections.abc import Callable

from analyzer.rhythm.sections import Section
from analyzer.stripe.engine import StripeEstimate
from analyzer.stripe.replay import BinState, bins_after, effects_of
from analyzer.stripe.steps import Voting
from stripes.stripe import SLICES_PER_SECOND
from tui.view.observable import Observable, derived
from tui.view.window import Window


class _Selection(Observable):
    def __init__(self) -> None:
        self.bin = 0
        self.peak: int | None = None
        self.first_effect = 0


class VoteSelection(Observable):
    def __init__(
        self, section_in_sight: Callable[[], Section[StripeEstimate]], columns: int
    ) -> None:
        """The histogram opens at one slice to each of its `columns`, so that single peaks show."""
        self._section_in_sight, self._columns = section_in_sight, columns

    @property
    def section(self) -> Section[StripeEstimate]:
        """In a track of several tempi, the one in the middle of the stripe's window."""
        return self._section_in_sight()

    @property
    def voting(self) -> Voting:
        return self.section.estimate.voting

    @property
    def _longest_seconds(self) -> float:
        return len(self.voting.histogram) / SLICES_PER_SECOND

    @derived("_longest_seconds")
    def window(self) -> Window:
        """Over the distances. It keeps its place while the histogram keeps its length."""
        window = Window(self._longest_seconds)
        window.show(0, self._columns / SLICES_PER_SECOND)
        return window

    @derived("section")
    def _selection(self) -> _Selection:
        """Another section has other bins and peaks, so the selection starts anew."""
        return _Selection()

    @property
    def selected_bin(self) -> int:
        """An index into the final bins."""
        return self._selection.bin

    @property
    def peak(self) -> int | None:
        """Where the user is in the scan, if anywhere."""
        return self._selection.peak

    @property
    def first_effect(self) -> int:
        """The top row of the list of what that peak did."""
        return self._selection.first_effect

    def set_columns(self, columns: int) -> None:
        """Keep the slices to a column as they are, when the panel's width changes."""
        if columns != self._columns:
            self.window.show(self.window.start, self.window.span * columns / self._columns)
            self._columns = columns

    @property
    def bins(self) -> list[BinState]:
        """As they stood after the selected peak, or else at the end."""
        return bins_after(self.voting, self.peak)

    @property
    def selected_row(self) -> int:
        """That of the selected bin among `bins`; the first while it is not open yet."""
        numbers = [state.number for state in self.bins]
        return numbers.index(self.selected_bin) if self.selected_bin in numbers else 0

    def select_row(self, row: int) -> None:
        """Select the bin in that row of `bins`, or in the nearest row that there is."""
        if bins := self.bins:
            self._selection.bin = bins[max(0, min(len(bins) - 1, row))].number

    def scroll_effects(self, rows: int) -> None:
        """Scroll the list of what the selected peak did."""
        if self.peak is not None:
            last = len(effects_of(self.voting, self.peak)) - 1
            self._selection.first_effect = max(0, min(last, self.first_effect + rows))

    def step_peak(self, step: int, *, high_only: bool = False) -> None:
        """To the next peak. The first step lands on the first one in sight that reads as a bin."""
        peaks = self.voting.peaks
        if self.peak is None:
            visitors = sorted({visit.peak for bin_ in self.voting.bins for visit in bin_.visits})
            in_sight = [peak for peak in visitors if self._seconds(peak) > self.window.start]
            self.select_peak(next(iter(in_sight or visitors), None))
            return
        onward = range(self.peak + step, len(peaks) if step > 0 else -1, step)
        self.select_peak(next((i for i in onward if peaks[i].is_high or not high_only), self.peak))

    def select_peak_near(self, seconds: float, *, within: float) -> None:
        """The tallest within so many seconds, or else the nearest."""
        peaks = self.voting.peaks

        def rank(index: int) -> tuple[float, float]:
            return max(abs(self._seconds(index) - seconds), within), -peaks[index].height

        self.select_peak(min(range(len(peaks)), key=rank, default=None))

    def select_peak(self, index: int | None) -> None:
        """Go to a peak of the scan and bring it into sight. None leaves the scan."""
        self._selection.peak, self._selection.first_effect = index, 0
        if index is not None and not self.window.start < self._seconds(index) < self.window.end:
            self._start_at(self._seconds(index) - self.window.span / 4)

    def pan(self, share: float) -> None:
        """Move the window by this share of its width."""
        self._start_at(self.window.at(share))

    def _start_at(self, seconds: float) -> None:
        """On a whole slice, so that each still fills one column."""
        self.window.show(round(seconds * SLICES_PER_SECOND) / SLICES_PER_SECOND, self.window.span)

    def _seconds(self, peak: int) -> float:
        return (self.voting.peaks[peak].distance + 0.5) / SLICES_PER_SECOND
