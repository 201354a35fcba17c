"""What part of a plot is looked at: a window that pans and zooms."""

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
        """The time at this share of the width."""
        return self.start + share * self.span

    def column(self, seconds: float, width: int) -> int:
        """The column of a time in a plot so wide. It may lie outside the plot."""
        return int((seconds - self.start) / self.span * width // 1)

    @property
    def is_close_up(self) -> bool:
        """Whether it shows about one beat, or less."""
        return self.span < 1

    def show(self, start: float, span: float) -> None:
        """As much of that as there is."""
        self.span = min(self.total, span)
        self._move_to(start)

    def pan(self, share: float) -> None:
        """Move by this share of the width."""
        self._move_to(self.at(share))

    def centre_on(self, seconds: float) -> None:
        """As nearly as the ends allow."""
        self._move_to(seconds - self.span / 2)

    def start_at(self, seconds: float) -> None:
        """With a small margin before that time."""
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
