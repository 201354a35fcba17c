"""What holds for every track in the view: the limit, and the form of the stripe method."""

from textual.widget import AwaitMount

from analyzer.limit import Limit, parse_limit
from analyzer.result import EngineResult
from analyzer.stripe.engine import analyze_stripe
from analyzer.stripe.method import CLASSIC, IMPROVED
from stripes.errors import StripeBpmError
from tui.config import save_limit
from tui.view.dialogs import TextDialog
from tui.view.jobs import Jobs
from tui.view.screen import ViewScreen
from tui.wording import limit_text

_FIRST_LIMIT = Limit(80)
_FASTEST_DECAY, _SLOWEST_DECAY = 0.5, 0.99


class Settings:
    def __init__(self, screen: ViewScreen, jobs: Jobs, *, classic: bool) -> None:
        self._screen, self._tracks, self._jobs = screen, screen.tracks, jobs
        self.method = CLASSIC if classic else IMPROVED

    def ask_limit(self) -> AwaitMount:
        def typed(text: str) -> None:
            self._set_limit(parse_limit(text) if text else None)
            self._screen.redraw()

        limit = self._tracks.limit_of(self._tracks.opened)
        now = str(limit) if limit else ""
        advice = "Enter applies it, empty clears it, Esc leaves it."
        title = "BPM limit, as in 80 or 70-180"
        return self._screen.app.push_screen(TextDialog(title, now, advice, typed))

    def step_limit(self, step: float) -> None:
        limit = self._tracks.limit_of(self._tracks.opened)
        self._set_limit(limit.stepped(step) if limit else _FIRST_LIMIT)

    def save_limit(self) -> None:
        limit = self._tracks.limits.default
        try:
            path = save_limit(limit)
        except StripeBpmError as error:
            self._screen.tell(str(error), "error")
        else:
            self._screen.tell(f"Saved as the default: {limit_text(limit)}, in {path}")

    def switch_method(self) -> None:
        self.method = IMPROVED if self.method.classic else CLASSIC
        self.apply_method()

    def step_decay(self, step: float) -> None:
        decay = min(_SLOWEST_DECAY, max(_FASTEST_DECAY, round(self.method.decay + step, 2)))
        self.method = self.method._replace(decay=decay)
        self.apply_method()

    def apply_method(self) -> None:
        self._jobs.cancel("stripe")
        if (track := self._screen.track) and track.stripe.method != self.method:
            stripe, method = track.stripe.stripe, self.method
            self._jobs.start(
                "stripe", lambda job: job.deliver(self._show, analyze_stripe(stripe, method))
            )

    def _show(self, result: EngineResult) -> None:
        if self._screen.track:
            self._screen.track.set_stripe_result(result)
            self._screen.redraw()

    def _set_limit(self, limit: Limit | None) -> None:
        self._tracks.set_limit(limit)
        if self._screen.track:
            self._screen.track.set_limit(limit)
