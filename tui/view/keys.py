"""Every key of the view, once. The bindings, the footer and the help are made from this table."""

from collections.abc import Callable
from typing import NamedTuple

from tui.view.controls.browsing import Browsing
from tui.view.controls.comparing import Comparing
from tui.view.controls.correcting import Correcting
from tui.view.controls.fitting import Fitting
from tui.view.controls.moving import Moving
from tui.view.controls.settings import Settings
from tui.view.controls.tagging import Tagging
from tui.view.controls.transport import BARS_PER_PHRASE, Transport
from tui.view.panels import PAGES, PANELS, VOTE_PANELS
from tui.view.screen import ViewScreen
from tui.view.window import ZOOM_STEP
from tui.widgets.chrome import Hint


class Controls(NamedTuple):
    screen: ViewScreen
    transport: Transport
    fix: Correcting
    fit: Fitting
    compare: Comparing
    browse: Browsing
    move: Moving
    settings: Settings
    tag: Tagging
    show_help: Callable[[], object]


Action = Callable[[Controls], object]

TAP = "t"

_GRID = tuple(name for name in PANELS if name not in VOTE_PANELS)
_LIST = ("tracks",)
_ARROWS = {"left": "←", "right": "→", "up": "↑", "down": "↓"}
_SHORT_NAMES = {"escape": "esc", "pageup": "pgup", "pagedown": "pgdn", **_ARROWS}
_LIMIT_STEP, _BPM_STEP, _DECAY_STEP, _PAGE_ROWS = 5, 0.01, 0.01, 10


class Keys(NamedTuple):
    """Keys that belong together, such as a pair for less and more."""

    does: str
    actions: dict[str, Action]  # by character, or by Textual's name for the key
    hint: str = ""  # for the footer,
    panels: tuple[str, ...] = _GRID  # while one of these is the marked panel
    needs_list: bool = False
    needs_their_grid: bool = False
    everyday: bool = False  # on the help's first sheet, though it has no hint

    @property
    def is_everyday(self) -> bool:
        """The keys for collections and for the stripe engine's votes are on the second sheet."""
        if self.needs_their_grid:
            return False
        return self.everyday or (bool(self.hint) and not {*self.panels} <= {"stripe", *VOTE_PANELS})

    @property
    def label(self) -> str:
        names = list(self.actions)
        if len(names) > 3:
            return f"{names[0]}–{names[-1]}"
        bare = [name.removeprefix("shift+") for name in names]
        if all(name in _ARROWS for name in bare):
            return "shift+" * (bare != names) + "".join(_ARROWS[name] for name in bare)
        return " ".join(_SHORT_NAMES.get(name, name) for name in names)


def _pair(less: str, more: str, step: Callable[[Controls, int], object]) -> dict[str, Action]:
    return {less: lambda do: step(do, -1), more: lambda do: step(do, 1)}


def _page(name: str) -> Action:
    return lambda do: do.screen.show_page(name)


_CHECK = (
    Keys(
        "next doubtful track",
        {"x": lambda do: do.browse.next_doubtful()},
        "next to check",
        (*_GRID, *_LIST),
        needs_list=True,
    ),
    Keys(
        "play with clicks; pause",
        {"space": lambda do: do.transport.play_or_pause()},
        "play",
        (*PANELS, *_LIST),
    ),
    Keys(
        "hear their grid, or ours",
        {"V": lambda do: do.compare.switch_grid_heard()},
        "hear theirs",
        needs_their_grid=True,
    ),
    Keys(
        "take their grid",
        {"Y": lambda do: do.compare.take_theirs()},
        "take theirs",
        needs_their_grid=True,
    ),
    Keys("fit the grid to the sound", {"e": lambda do: do.fit.fit()}, "fit"),
    Keys("confirm the grid", {"y": lambda do: do.fix.confirm()}, "confirm"),
    Keys(
        "to a doubt, marker, peak",
        _pair(",", ".", lambda do, way: do.move.next_stop(way)),
        "jump",
        tuple(PANELS),
    ),
    Keys("loop this passage", {"L": lambda do: do.transport.toggle_loop()}, "loop"),
    Keys("close-up of one beat", {"z": lambda do: do.move.toggle_close_up()}, "close-up"),
    Keys(
        "move by a bar",
        _pair("left", "right", lambda do, way: do.move.sideways(way)),
        everyday=True,
    ),
    Keys(
        "by a beat; in a list",
        _pair("up", "down", lambda do, way: do.move.down(way)),
        "select",
        (*VOTE_PANELS, *_LIST),
    ),
    Keys(
        f"by a phrase, {BARS_PER_PHRASE} bars",
        _pair("shift+left", "shift+right", lambda do, way: do.move.sideways(way, far=True)),
    ),
    Keys("first beat", {"home": lambda do: do.transport.to_first_beat()}),
    Keys("last bars", {"end": lambda do: do.transport.to_last_bars()}),
    Keys("mute the click", {"m": lambda do: do.transport.toggle_click()}),
)
_CORRECT = (
    Keys(
        "halve, double",
        {"/": lambda do: do.fix.scale(1 / 2, "Halved"), "*": lambda do: do.fix.scale(2, "Doubled")},
        "÷2 ×2",
    ),
    Keys("shift by half a beat", {"h": lambda do: do.fix.shift_half_a_beat()}, "half beat"),
    Keys("this beat is the downbeat", {"d": lambda do: do.fix.set_downbeat()}, "downbeat"),
    Keys("this beat is here", {"v": lambda do: do.fit.beat_is_here()}, "beat here"),
    Keys("next alternative tempo", {"a": lambda do: do.fix.next_alternative()}, "other"),
    Keys("tap the tempo, then wait", {TAP: lambda do: do.fix.tap()}, "tap"),
    Keys("type a BPM", {"b": lambda do: do.fix.ask_bpm()}, everyday=True),
    Keys(
        f"BPM {_BPM_STEP} up, down",
        _pair("shift+up", "shift+down", lambda do, way: do.fit.step_tempo(-_BPM_STEP * way)),
        everyday=True,
    ),
    Keys("edit this passage or all", {"g": lambda do: do.fit.switch_scope()}, everyday=True),
    Keys(
        "undo, redo", {"u": lambda do: do.fix.undo(), "r": lambda do: do.fix.redo()}, "undo, redo"
    ),
    Keys(
        "×2/3, ×3/2",
        {
            "(": lambda do: do.fix.scale(2 / 3, "Took 2/3"),
            ")": lambda do: do.fix.scale(3 / 2, "Took 3/2"),
        },
    ),
    Keys("grid 1 ms earlier, later", _pair("j", "k", lambda do, way: do.fix.nudge(way))),
    Keys("grid 10 ms earlier, later", _pair("J", "K", lambda do, way: do.fix.nudge(10 * way))),
    Keys("3 or 4 beats a bar", {"#": lambda do: do.fix.switch_metre()}),
    Keys(
        "add, remove a marker",
        {"i": lambda do: do.fix.add_marker(), "I": lambda do: do.fix.remove_marker()},
    ),
    Keys("forget the correction", {"U": lambda do: do.fix.forget()}),
    Keys("write the BPM tag", {"w": lambda do: do.tag.ask()}),
)
_TRACKS = (
    Keys("open the selected track", {"enter": lambda do: do.browse.open_selected()}, "open", _LIST),
    Keys(
        "find tracks",
        {"f": lambda do: do.browse.search()},
        "find",
        (*_GRID, *_LIST),
        needs_list=True,
    ),
    Keys(
        "previous, next track",
        _pair("p", "n", lambda do, way: do.browse.step(way)),
        "track",
        needs_list=True,
    ),
    Keys("next where engines differ", {"X": lambda do: do.browse.next_disagreement()}),
    Keys("sort the list", {"o": lambda do: do.screen.tracks.sort_next()}, "sort", _LIST),
    Keys(
        f"{_PAGE_ROWS} rows up, down",
        _pair("pageup", "pagedown", lambda do, way: do.move.down(_PAGE_ROWS * way)),
    ),
    Keys(
        "type a BPM limit",
        {"l": lambda do: do.settings.ask_limit()},
        "limit",
        (*PANELS, *_LIST),
    ),
    Keys(
        "lower, raise the limit",
        _pair("[", "]", lambda do, way: do.settings.step_limit(_LIMIT_STEP * way)),
    ),
    Keys("save the limit as default", {"s": lambda do: do.settings.save_limit()}),
)
_LOOK = (
    Keys(
        "page",
        {str(number): _page(name) for number, name in enumerate(PAGES, start=1)},
        everyday=True,
    ),
    Keys(
        "mark the next panel",
        {"tab": lambda do: do.screen.next_panel(1)},
        "panel",
        (*PANELS, *_LIST),
    ),
    Keys("mark the one before", {"shift+tab": lambda do: do.screen.next_panel(-1)}),
    Keys(
        "zoom out, in",
        {
            **_pair("-", "+", lambda do, way: do.move.zoom(ZOOM_STEP**way)),
            "=": lambda do: do.move.zoom(ZOOM_STEP),
        },
        "zoom",
        tuple(PANELS),
    ),
    Keys("show all", {"0": lambda do: do.move.zoom(1e-9)}),
    Keys(
        "among the high peaks",
        _pair("<", ">", lambda do, way: do.move.step_peak(way, high_only=True)),
    ),
    Keys("leave a peak or a search", {"escape": lambda do: do.move.back()}, "back", VOTE_PANELS),
    Keys(
        "double bars off or on",
        {"D": lambda do: do.move.toggle_double_bars()},
        "double bars",
        VOTE_PANELS,
    ),
    Keys(
        "classic or improved",
        {"c": lambda do: do.settings.switch_method()},
        "classic",
        ("stripe", *VOTE_PANELS),
    ),
    Keys(
        "faster, slower decay",
        _pair("{", "}", lambda do, way: do.settings.step_decay(_DECAY_STEP * way)),
        "decay",
        ("stripe", *VOTE_PANELS),
    ),
    Keys("light or dark", {"T": lambda do: do.screen.app.action_toggle_dark()}),
)
HELP = Keys("more keys, and words", {"?": lambda do: do.show_help()}, "help")
QUIT = Keys("quit", {"q": lambda do: do.screen.app.exit()}, "quit")

# The footer shows as many as fit, in this order: the DJ's keys before the engineer's.
GROUPS = {"Check": _CHECK, "Correct": _CORRECT, "Tracks": _TRACKS, "Look": (*_LOOK, HELP, QUIT)}
ALL_KEYS = [keys for group in GROUPS.values() for keys in group]
ACTIONS = {name: action for keys in ALL_KEYS for name, action in keys.actions.items()}


def help_rows(*, everyday: bool) -> dict[str, list[tuple[str, str]]]:
    return {
        name: [(keys.label, keys.does) for keys in group if keys.is_everyday == everyday]
        for name, group in GROUPS.items()
    }


def footer_hints(panel: str, has_list: bool, has_their_grid: bool) -> tuple[list[Hint], list[Hint]]:
    """Those that matter in a panel, and those that are always shown."""
    own = [
        (keys.label, keys.hint)
        for keys in ALL_KEYS
        if keys.hint
        and panel in keys.panels
        and keys not in (HELP, QUIT)
        and (has_list or not keys.needs_list)
        and (has_their_grid or not keys.needs_their_grid)
    ]
    return own, [(keys.label, keys.hint) for keys in (HELP, QUIT)]
