"""The stripe engine's votes in one section, and the bin and the peak that the user has selected."""

from analyzer.rhythm.sections import Section
from analyzer.stripe.engine import StripeEstimate
from analyzer.stripe.steps import Voting
from stripes.encode import SLICES_PER_SECOND
from tui.view.observable import Observable
from tui.view.window import Window


class VoteSelection(Observable):
    def __init__(self, section: Section[StripeEstimate]) -> None:
        self.window = Window(0)  # over the distances
        self.after_double_bars = True
        self.show(section)

    @property
    def voting(self) -> Voting:
        return self.section.estimate.voting

    def show(self, section: Section[StripeEstimate]) -> None:
        self.section = section
        self.selected_bin = 0
        self.peak: int | None = None
        self.scrolled_rows = 0
        longest = len(self.voting.histogram) / SLICES_PER_SECOND
        if longest != self.window.total:
            self.window = Window(longest)

    def toggle_double_bars(self) -> None:
        self.after_double_bars = not self.after_double_bars

    def scroll_readings(self, rows: int) -> None:
        self.scrolled_rows += rows

    def select_bin(self, index: int) -> None:
        self.selected_bin = max(0, min(len(self.voting.bins) - 1, index))

    def step_peak(self, step: int, *, high_only: bool = False) -> None:
        """To the next peak; the first step lands on the highest one in view."""
        peaks = self.voting.peaks
        if self.peak is None:
            self.select_peak_near(self.window.at(0.5), within=self.window.span / 2)
            return
        onward = range(self.peak + step, len(peaks) if step > 0 else -1, step)
        self.select_peak(next((i for i in onward if peaks[i].is_high or not high_only), self.peak))

    def select_peak_near(self, seconds: float, *, within: float) -> None:
        peaks = self.voting.peaks

        def rank(index: int) -> tuple[float, float]:
            return max(abs(self._seconds(index) - seconds), within), -peaks[index].height

        self.select_peak(min(range(len(peaks)), key=rank, default=None))

    def select_peak(self, index: int | None) -> None:
        self.peak, self.scrolled_rows = index, 0
        if index is not None and not self.window.start < self._seconds(index) < self.window.end:
            self.window.centre_on(self._seconds(index))

    def _seconds(self, peak: int) -> float:
        return (self.voting.peaks[peak].distance + 0.5) / SLICES_PER_SECOND
