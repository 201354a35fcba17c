"""What the user looks at among the stripe's votes: a window on the distances, a bin and a peak."""

from analyzer.rhythm.sections import Section
from analyzer.stripe.engine import StripeEstimate
from analyzer.stripe.replay import BinState, bins_after, effects_of
from stripes.stripe import SLICES_PER_SECOND
from tui.view.observable import Observable
from tui.view.window import Window


class VoteSelection(Observable):
    def __init__(self, section: Section[StripeEstimate], columns: int) -> None:
        """The histogram opens at one slice to each of its `columns`, so that single peaks show."""
        self.window = Window(0)  # over the distances
        self._columns = columns
        self.show(section)

    def show(self, section: Section[StripeEstimate]) -> None:
        self.section, self.voting = section, section.estimate.voting
        self.selected_bin = 0  # an index into the final bins
        self.peak: int | None = None  # where the user is in the scan
        self.first_effect = 0  # the top row of the list of what that peak did
        longest = len(self.voting.histogram) / SLICES_PER_SECOND
        if longest != self.window.total:
            self.window = Window(longest)
            self.window.show(0, self._columns / SLICES_PER_SECOND)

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
        if bins := self.bins:
            self.selected_bin = bins[max(0, min(len(bins) - 1, row))].number

    def scroll_effects(self, rows: int) -> None:
        if self.peak is not None:
            last = len(effects_of(self.voting, self.peak)) - 1
            self.first_effect = max(0, min(last, self.first_effect + rows))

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
        self.peak, self.first_effect = index, 0
        if index is not None and not self.window.start < self._seconds(index) < self.window.end:
            self._start_at(self._seconds(index) - self.window.span / 4)

    def pan(self, share: float) -> None:
        self._start_at(self.window.at(share))

    def _start_at(self, seconds: float) -> None:
        """On a whole slice, so that each still fills one column."""
        self.window.show(round(seconds * SLICES_PER_SECOND) / SLICES_PER_SECOND, self.window.span)

    def _seconds(self, peak: int) -> float:
        return (self.voting.peaks[peak].distance + 0.5) / SLICES_PER_SECOND
