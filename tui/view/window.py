"""What part of a plot is looked at: a window that pans and zooms, and a selection of votes."""

from analyzer.rhythm.sections import Section
from analyzer.stripe.engine import StripeEstimate
from stripes.stripe import SLICES_PER_SECOND
from tui.view.observable import Observable

ZOOM_STEP = 1.5
# A time that is brought into sight gets this share of the window before it.
_MARGIN = 0.04


class Window(Observable):
    """In seconds. It starts out showing everything."""

    def __init__(self, total: float) -> None:
        self.total = self.span = max(total, 0.05)
        self.start = 0.0

    @property
    def end(self) -> float:
        return self.start + self.span

    def at(self, share: float) -> float:
        return self.start + share * self.span

    def column(self, seconds: float, width: int) -> int:
        return int((seconds - self.start) / self.span * width // 1)

    @property
    def is_close_up(self) -> bool:
        """Whether it shows about one beat, or less."""
        return self.span < 1

    def pan(self, share: float) -> None:
        self._move_to(self.at(share))

    def centre_on(self, seconds: float) -> None:
        self._move_to(seconds - self.span / 2)

    def start_at(self, seconds: float) -> None:
        self._move_to(seconds - _MARGIN * self.span)

    def keep_in_sight(self, seconds: float) -> None:
        """Turn the page if need be. A window that scrolled instead would be hard to read."""
        if not self.start <= seconds < self.at(1 - _MARGIN):
            self.start_at(seconds)

    def zoom(self, factor: float, *, around: float = 0.5, smallest: float = 1.0) -> None:
        """Keep the point at share `around` of the width where it is."""
        fixed = self.at(around)
        self.span = min(self.total, max(smallest, self.span / factor))
        self._move_to(fixed - around * self.span)

    def _move_to(self, start: float) -> None:
        self.start = min(self.total - self.span, max(0.0, start))


class VoteSelection(Observable):
    def __init__(self, section: Section[StripeEstimate]) -> None:
        self.window = Window(0)  # over the distances
        self.after_double_bars = True
        self.show(section)

    def show(self, section: Section[StripeEstimate]) -> None:
        self.section, self.voting = section, section.estimate.voting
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
