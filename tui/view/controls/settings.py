"""What holds for every track in the view: the limit, and the form of the stripe method."""

from textual.widget import AwaitMount

from analyzer.limit import Limit, parse_limit
from analyzer.stripe.steps import CLASSIC, IMPROVED
from tui.config import save_limit
from tui.output import printable
from tui.view.controls.browsing import Browsing
from tui.view.dialogs import TextDialog
from tui.view.draw.header import rule_text
from tui.view.screen import ViewScreen
from tui.wording import limit_text

_FIRST_LIMIT = Limit(80)
_LIMIT_STEP = 5
_FASTEST_DECAY = 0.5
_SLOWEST_DECAY = 0.99
_DECAY_STEP = 0.01


def ask_limit(screen: ViewScreen, browsing: Browsing) -> AwaitMount:
    def typed(text: str) -> None:
        browsing.set_limit(parse_limit(text) if text else None)

    rule = screen.tracks.rule_of(screen.tracks.opened)
    now, advice = str(rule.limit or ""), "Enter applies it, empty clears it, Esc leaves it."
    if rule.limit or rule.name:
        advice = printable(f"This track has {limit_text(rule.limit)}, {rule_text(rule)}. {advice}")
    return screen.app.push_screen(TextDialog("BPM limit, as in 80 or 70-180", now, advice, typed))


def step_limit(screen: ViewScreen, browsing: Browsing, way: int) -> None:
    limit = screen.tracks.limit_of(screen.tracks.opened)
    browsing.set_limit(limit.stepped(way * _LIMIT_STEP) if limit else _FIRST_LIMIT)


def save_default_limit(screen: ViewScreen) -> None:
    limit = screen.tracks.limits.default
    screen.tell(f"Saved as the default: {limit_text(limit)}, in {save_limit(limit)}")


def switch_method(screen: ViewScreen) -> None:
    other = IMPROVED if screen.method.classic else CLASSIC
    screen.method = other._replace(corrects_double_bars=screen.method.corrects_double_bars)


def switch_double_bars(screen: ViewScreen) -> None:
    corrects = not screen.method.corrects_double_bars
    screen.method = screen.method._replace(corrects_double_bars=corrects)


def step_decay(screen: ViewScreen, way: int) -> None:
    decay = round(screen.method.decay + way * _DECAY_STEP, 2)
    screen.method = screen.method._replace(decay=min(_SLOWEST_DECAY, max(_FASTEST_DECAY, decay)))
