"""The visible part of an axis, which pans and zooms."""

from dataclasses import dataclass

ZOOM_STEP = 1.5
# A time that is brought into sight gets this share of the window before it.
_MARGIN = 0.04


@dataclass
class Window:
    """In seconds."""

    total: float
    start: float
    span: float
    smallest: float = 1.0

    def __post_init__(self) -> None:
        self.total = max(self.total, 0.05)
        self._settle()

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
        self.start += share * self.span
        self._settle()

    def centre_on(self, seconds: float) -> None:
        self.start = seconds - self.span / 2
        self._settle()

    def start_at(self, seconds: float) -> None:
        self.start = seconds - _MARGIN * self.span
        self._settle()

    def keep_in_sight(self, seconds: float) -> None:
        """Turn the page if need be. A window that scrolled instead would be hard to read."""
        if not self.start <= seconds < self.at(1 - _MARGIN):
            self.start_at(seconds)

    def zoom(self, factor: float, *, around: float = 0.5) -> None:
        """Keep the point at share `around` of the width where it is."""
        fixed = self.at(around)
        self.span /= factor
        self._settle()
        self.start = fixed - around * self.span
        self._settle()

    def _settle(self) -> None:
        self.span = min(self.total, max(self.smallest, self.span))
        self.start = min(self.total - self.span, max(0.0, self.start))
