"""Every key of the view, once. The bindings, the footer and the help are made from this table."""

from collections.abc import Callable
from typing import NamedTuple

from textual.widget import AwaitMount

from tui.view.controls import correcting, moving, settings
from tui.view.controls.browsing import Browsing
from tui.view.controls.tagging import Tagging
from tui.view.controls.transport import Transport
from tui.view.dialogs import HelpDialog, HelpSheet
from tui.view.glossary import WORDS
from tui.view.inspection import Inspection
from tui.view.jobs import Arguments
from tui.view.panels import PAGES, PANELS, VOTE_PANELS
from tui.view.screen import ViewScreen
from tui.widgets.chrome import Hint


class Controls(NamedTuple):
    screen: ViewScreen
    transport: Transport
    fix: correcting.Correcting
    browse: Browsing
    tag: Tagging


Action = Callable[[Controls], object]

TAP = "t"

_GRID = tuple(name for name in PANELS if name not in VOTE_PANELS)
_LIST, _STRIPE = ("tracks",), PAGES["Stripe"]
_GRID_AND_LIST, _ALL = (*_GRID, *_LIST), (*PANELS, *_LIST)
_ARROWS = {"left": "←", "right": "→", "up": "↑", "down": "↓"}
_SHORT_NAMES = {"escape": "esc", "pageup": "pgup", "pagedown": "pgdn", **_ARROWS}
_STEPS_TO_SHOW_ALL = 50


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
        return self.everyday or (bool(self.hint) and not {*self.panels} <= {*_STRIPE})

    @property
    def label(self) -> str:
        names = list(self.actions)
        if len(names) > 3:
            return f"{names[0]}–{names[-1]}"
        bare = [name.removeprefix("shift+") for name in names]
        if all(name in _ARROWS for name in bare):
            return "shift+" * (bare != names) + "".join(_ARROWS[name] for name in bare)
        return " ".join(_SHORT_NAMES.get(name, name) for name in names)


def _on_screen(act: Callable[[ViewScreen, *Arguments], object], *args: *Arguments) -> Action:
    return lambda do: act(do.screen, *args)


def _edit(edit: Callable[[Inspection, *Arguments], str], *args: *Arguments) -> Action:
    return lambda do: do.fix.apply(lambda track: edit(track, *args))


def _pair(less: str, more: str, act: Callable[[ViewScreen, int], object]) -> dict[str, Action]:
    return {less: _on_screen(act, -1), more: _on_screen(act, 1)}


_CHECK = (
    Keys(
        "next doubtful track",
        {"x": lambda do: do.browse.next_doubtful()},
        "next to check",
        _GRID_AND_LIST,
        needs_list=True,
    ),
    Keys("play with clicks; pause", {"space": lambda do: do.transport.toggle()}, "play", _ALL),
    Keys(
        "hear their grid, or ours",
        {"V": _on_screen(correcting.switch_grid_heard)},
        "hear theirs",
        needs_their_grid=True,
    ),
    Keys(
        "take their grid",
        {"Y": _edit(correcting.take_theirs)},
        "take theirs",
        needs_their_grid=True,
    ),
    Keys("fit the grid to the sound", {"e": _edit(correcting.fit)}, "fit"),
    Keys("confirm the grid", {"y": _edit(correcting.confirm)}, "confirm"),
    Keys("to a doubt, marker, peak", _pair(",", ".", moving.next_stop), "jump", tuple(PANELS)),
    Keys("loop this passage", {"L": lambda do: do.transport.toggle_loop()}, "loop"),
    Keys("close-up of one beat", {"z": _on_screen(moving.toggle_close_up)}, "close-up"),
    Keys("move by a bar", _pair("left", "right", moving.sideways), everyday=True),
    Keys(
        "by a beat; in a list", _pair("up", "down", moving.down), "select", (*VOTE_PANELS, *_LIST)
    ),
    Keys("by a phrase, 8 bars", _pair("shift+left", "shift+right", moving.far_sideways)),
    Keys("first beat", {"home": _on_screen(moving.to_first_beat)}),
    Keys("last bars", {"end": _on_screen(moving.to_last_bars)}),
    Keys("mute the click", {"m": lambda do: do.transport.toggle_click()}),
)
_CORRECT = (
    Keys(
        "halve, double",
        {"/": _edit(correcting.scale, 1 / 2, "Halved"), "*": _edit(correcting.scale, 2, "Doubled")},
        "÷2 ×2",
    ),
    Keys("shift by half a beat", {"h": _edit(correcting.shift_half_a_beat)}, "half beat"),
    Keys("this beat is the downbeat", {"d": _edit(correcting.set_downbeat)}, "downbeat"),
    Keys("this beat is here", {"v": lambda do: do.fix.beat_is_here()}, "beat here"),
    Keys("next alternative tempo", {"a": _edit(correcting.next_alternative)}, "other"),
    Keys("tap the tempo, then wait", {TAP: lambda do: do.fix.tap()}, "tap"),
    Keys("type a BPM", {"b": lambda do: do.fix.ask_bpm()}, everyday=True),
    Keys(
        f"BPM {correcting.BPM_STEP} up, down",
        {
            "shift+up": _edit(correcting.step_tempo, 1),
            "shift+down": _edit(correcting.step_tempo, -1),
        },
        everyday=True,
    ),
    Keys("edit this passage or all", {"g": lambda do: do.fix.switch_scope()}, everyday=True),
    Keys("undo, redo", {"u": _edit(correcting.undo), "r": _edit(correcting.redo)}, "undo, redo"),
    Keys(
        "×2/3, ×3/2",
        {
            "(": _edit(correcting.scale, 2 / 3, "Took 2/3"),
            ")": _edit(correcting.scale, 3 / 2, "Took 3/2"),
        },
    ),
    Keys(
        "grid 1 ms earlier, later",
        {"j": _edit(correcting.nudge, -1), "k": _edit(correcting.nudge, 1)},
    ),
    Keys(
        "grid 10 ms earlier, later",
        {"J": _edit(correcting.nudge, -10), "K": _edit(correcting.nudge, 10)},
    ),
    Keys("3 or 4 beats a bar", {"#": _edit(correcting.switch_metre)}),
    Keys(
        "add, remove a marker",
        {"i": _edit(correcting.add_marker), "I": _edit(correcting.remove_marker)},
    ),
    Keys("forget the correction", {"U": _edit(correcting.forget)}),
    Keys("write the BPM tag", {"w": lambda do: do.tag.ask()}),
)
_TRACKS = (
    Keys("open the selected track", {"enter": lambda do: do.browse.open_selected()}, "open", _LIST),
    Keys(
        "find tracks", {"f": lambda do: do.browse.search()}, "find", _GRID_AND_LIST, needs_list=True
    ),
    Keys(
        "previous, next track",
        {"p": lambda do: do.browse.step(-1), "n": lambda do: do.browse.step(1)},
        "track",
        needs_list=True,
    ),
    Keys("next where engines differ", {"X": lambda do: do.browse.next_disagreement()}),
    Keys("sort the list", {"o": lambda do: do.screen.tracks.sort_next()}, "sort", _LIST),
    Keys(f"{moving.PAGE_ROWS} rows up, down", _pair("pageup", "pagedown", moving.far_down)),
    Keys("type a BPM limit", {"l": _on_screen(settings.ask_limit)}, "limit", _ALL),
    Keys("lower, raise the limit", _pair("[", "]", settings.step_limit)),
    Keys("save the limit as default", {"s": _on_screen(settings.save_default_limit)}),
)
_LOOK = (
    Keys(
        "page",
        {str(n): _on_screen(ViewScreen.show_page, name) for n, name in enumerate(PAGES, start=1)},
        everyday=True,
    ),
    Keys("mark the next panel", {"tab": _on_screen(ViewScreen.next_panel, 1)}, "panel", _ALL),
    Keys("mark the one before", {"shift+tab": _on_screen(ViewScreen.next_panel, -1)}),
    Keys(
        "zoom out, in",
        _pair("-", "+", moving.zoom) | {"=": _on_screen(moving.zoom, 1)},
        "zoom",
        tuple(PANELS),
    ),
    Keys("show all", {"0": _on_screen(moving.zoom, -_STEPS_TO_SHOW_ALL)}),
    Keys("among the high peaks", _pair("<", ">", moving.next_high_peak)),
    Keys("leave a peak or a search", {"escape": _on_screen(moving.back)}, "back", VOTE_PANELS),
    Keys(
        "double bars off or on",
        {"D": lambda do: do.screen.open_track.votes.toggle_double_bars()},
        "double bars",
        VOTE_PANELS,
    ),
    Keys("classic or improved", {"c": _on_screen(settings.switch_method)}, "classic", _STRIPE),
    Keys("faster, slower decay", _pair("{", "}", settings.step_decay), "decay", _STRIPE),
    Keys("light or dark", {"T": lambda do: do.screen.app.action_toggle_dark()}),
)
HELP = Keys("more keys, and words", {"?": lambda do: _show_help(do.screen)}, "help")
QUIT = Keys("quit", {"q": lambda do: do.screen.app.exit()}, "quit")

# The footer shows as many as fit, in this order: the DJ's keys before the engineer's.
GROUPS = {"Check": _CHECK, "Correct": _CORRECT, "Tracks": _TRACKS, "Look": (*_LOOK, HELP, QUIT)}
ALL_KEYS = [keys for group in GROUPS.values() for keys in group]
ACTIONS = {name: action for keys in ALL_KEYS for name, action in keys.actions.items()}


def _show_help(screen: ViewScreen) -> AwaitMount:
    in_sight_first = sorted(WORDS, key=lambda panel: panel not in PAGES[screen.page])
    words = {
        panel.capitalize(): [(f"{term}:", says) for term, says in WORDS[panel].items()]
        for panel in in_sight_first
    }
    sheets = (
        HelpSheet("Keys", _help_rows(everyday=True)),
        HelpSheet("More keys", _help_rows(everyday=False)),
        HelpSheet("What the words mean", words, in_columns=False),
    )
    return screen.app.push_screen(HelpDialog(sheets))


def _help_rows(*, everyday: bool) -> dict[str, list[tuple[str, str]]]:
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
