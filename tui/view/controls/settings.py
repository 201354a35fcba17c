"""What holds for every track in the view: the limit, and the form of the stripe method."""

from textual.widget import AwaitMount

from analyzer.limit import Limit, parse_limit
from analyzer.stripe.steps import CLASSIC, IMPROVED
from tui.config import save_limit
from tui.view.dialogs import TextDialog
from tui.view.screen import ViewScreen
from tui.wording import limit_text

_FIRST_LIMIT, _LIMIT_STEP = Limit(80), 5
_FASTEST_DECAY, _SLOWEST_DECAY, _DECAY_STEP = 0.5, 0.99, 0.01


def ask_limit(screen: ViewScreen) -> AwaitMount:
    def typed(text: str) -> None:
        _set_limit(screen, parse_limit(text) if text else None)

    now = str(screen.tracks.limit_of(screen.tracks.opened) or "")
    advice = "Enter applies it, empty clears it, Esc leaves it."
    return screen.app.push_screen(TextDialog("BPM limit, as in 80 or 70-180", now, advice, typed))


def step_limit(screen: ViewScreen, way: int) -> None:
    limit = screen.tracks.limit_of(screen.tracks.opened)
    _set_limit(screen, limit.stepped(way * _LIMIT_STEP) if limit else _FIRST_LIMIT)


def save_default_limit(screen: ViewScreen) -> None:
    limit = screen.tracks.limits.default
    screen.tell(f"Saved as the default: {limit_text(limit)}, in {save_limit(limit)}")


def switch_method(screen: ViewScreen) -> None:
    screen.method = IMPROVED if screen.method.classic else CLASSIC


def step_decay(screen: ViewScreen, way: int) -> None:
    decay = round(screen.method.decay + way * _DECAY_STEP, 2)
    screen.method = screen.method._replace(decay=min(_SLOWEST_DECAY, max(_FASTEST_DECAY, decay)))


def _set_limit(screen: ViewScreen, limit: Limit | None) -> None:
    screen.tracks.set_limit(limit)
    if screen.track:
        screen.track.set_limit(limit)
        screen.track.say("")
