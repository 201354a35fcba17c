"""What holds for every track in the view: the limit, and the form of the stripe method."""

from textual.widget import AwaitMount

from analyzer.limit import Limit, parse_limit
from analyzer.stripe.steps import CLASSIC, IMPROVED
from stripebpm.library.limits import Limits
from tui.config import save_limit
from tui.output import printable
from tui.view.dialogs import TextDialog
from tui.view.draw.header import rule_text
from tui.view.screen import ViewScreen
from tui.wording import limit_text

_FIRST_LIMIT = Limit(80)
_LIMIT_STEP = 5
_FASTEST_DECAY = 0.5
_SLOWEST_DECAY = 0.99
_DECAY_STEP = 0.01


def ask_limit(screen: ViewScreen) -> AwaitMount:
    """Ask for a limit, and say where the present one comes from."""

    def typed(text: str) -> None:
        _set_limit(screen, parse_limit(text) if text else None)

    rule = screen.tracks.rule_of(screen.tracks.opened)
    now, advice = str(rule.limit or ""), "Enter applies it, empty clears it, Esc leaves it."
    if rule.limit or rule.name:
        advice = printable(f"This track has {limit_text(rule.limit)}, {rule_text(rule)}. {advice}")
    return screen.app.push_screen(
        TextDialog("Lowest BPM, as in 80; or a range, as in 70-180", now, advice, typed)
    )


def step_limit(screen: ViewScreen, way: int) -> None:
    """Raise or lower the limit by 5 BPM. With no limit, start at 80."""
    limit = screen.tracks.limit_of(screen.tracks.opened)
    _set_limit(screen, limit.stepped(way * _LIMIT_STEP) if limit else _FIRST_LIMIT)


def save_default_limit(screen: ViewScreen) -> None:
    """Write the limit to the config file."""
    limit = screen.tracks.limits.default
    screen.tell(f"Saved as the default: {limit_text(limit)}, in {save_limit(limit)}")


def switch_method(screen: ViewScreen) -> None:
    """Between the classic and the default form, each with its own decay."""
    other = IMPROVED if screen.state.method.classic else CLASSIC
    screen.state.method = other._replace(
        corrects_double_bars=screen.state.method.corrects_double_bars
    )


def switch_double_bars(screen: ViewScreen) -> None:
    """Run the stripe method without step 3½, or with it again."""
    corrects = not screen.state.method.corrects_double_bars
    screen.state.method = screen.state.method._replace(corrects_double_bars=corrects)


def step_decay(screen: ViewScreen, way: int) -> None:
    """By 0.01, where a `way` of 1 makes the compare level sink more slowly."""
    decay = round(screen.state.method.decay + way * _DECAY_STEP, 2)
    screen.state.method = screen.state.method._replace(
        decay=min(_SLOWEST_DECAY, max(_FASTEST_DECAY, decay))
    )


def _set_limit(screen: ViewScreen, limit: Limit | None) -> None:
    """A limit that is set in the view holds for every track, as `--limit` does."""
    screen.tracks.limits = Limits(limit, source="view")
    if screen.state.track:
        screen.state.track.say("")
