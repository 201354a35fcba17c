"""Every key of the view, and the help that lists them."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from textual.widget import AwaitMount

from stripebpm.corrections.session import EditingSession as Session
from tui.view.controls import correcting, moving, settings
from tui.view.controls.browsing import Browsing
from tui.view.controls.correcting import Correcting
from tui.view.controls.scanning import Scanning
from tui.view.controls.tagging import Tagging
from tui.view.controls.transport import Transport
from tui.view.dialogs import HelpDialog, HelpSheet
from tui.view.glossary import WORDS
from tui.view.inspection import Inspection
from tui.view.jobs import Arguments
from tui.view.panels import PAGES
from tui.view.screen import ViewScreen
from tui.view.window import ZOOM_STEP


class Controls(NamedTuple):
    screen: ViewScreen
    transport: Transport
    fix: Correcting
    browse: Browsing
    tag: Tagging
    scan: Scanning


Action = Callable[[Controls], object]

TAP = "t"
SCAN = "P"
_ARROWS = {"left": "←", "right": "→", "up": "↑", "down": "↓"}
_SHORT_NAMES = {"escape": "esc", "pageup": "pgup", "pagedown": "pgdn", **_ARROWS}


def _call(act: Callable[[ViewScreen, *Arguments], object], *args: *Arguments) -> Action:
    return lambda do: act(do.screen, *args)


def _edit(edit: Callable[[Inspection], str]) -> Action:
    return lambda do: do.fix.apply(edit)


def _whole(done: str, edit: Callable[[Session], None]) -> Action:
    return lambda do: do.fix.apply(lambda track: edit(track.session), done)


def _at_cursor(done: str, edit: Callable[..., None], *args: float) -> Action:
    return lambda do: do.fix.apply(lambda track: edit(track.session, *args, track.cursor), done)


# By character, or by Textual's name for the key: what it does in words, and the action.
KEYS: dict[str, tuple[str, Action]] = {
    "x": ("next track to check", lambda do: do.browse.next_doubtful()),
    "space": ("play with clicks; pause", lambda do: do.transport.toggle()),
    "V": ("hear their grid, or ours", _call(correcting.switch_grid_heard)),
    "Y": ("take their grid", _edit(correcting.take_theirs)),
    "y": ("confirm the grid", _edit(correcting.confirm)),
    ",": ("previous doubt or peak", _call(moving.next_stop, -1)),
    ".": ("next doubt or peak", _call(moving.next_stop, 1)),
    "L": ("loop this passage", lambda do: do.transport.toggle_loop()),
    "z": ("close-up of one beat", _call(moving.toggle_close_up)),
    "left": ("back a bar", _call(moving.sideways, -1)),
    "right": ("on a bar", _call(moving.sideways, 1)),
    "up": ("back a beat; up a row", _call(moving.down, -1)),
    "down": ("on a beat; down a row", _call(moving.down, 1)),
    "shift+left": ("back a phrase", _call(moving.sideways, -moving.BARS_PER_PHRASE)),
    "shift+right": ("on a phrase", _call(moving.sideways, moving.BARS_PER_PHRASE)),
    "home": ("to the first beat", _call(moving.to_first_beat)),
    "end": ("to the last bars", _call(moving.to_last_bars)),
    "m": ("mute the click", lambda do: do.transport.toggle_click()),
    "e": ("fit the grid to the sound", _edit(correcting.fit)),
    "S": ("lay one steady grid", _whole("Laid one steady grid", Session.make_steady)),
    "/": ("half tempo (octave down)", _at_cursor("Halved", Session.scale, 1 / 2)),
    "*": ("double tempo (octave up)", _at_cursor("Doubled", Session.scale, 2)),
    "(": ("2/3 of the tempo", _at_cursor("Took 2/3", Session.scale, 2 / 3)),
    ")": ("3/2 of the tempo", _at_cursor("Took 3/2", Session.scale, 3 / 2)),
    "a": ("next alternative tempo", _edit(correcting.next_alternative)),
    TAP: ("tap the tempo, then wait", lambda do: do.fix.tap()),
    "b": ("type a BPM", lambda do: do.fix.ask_bpm()),
    "shift+up": ("0.01 BPM faster", _at_cursor("0.01 BPM faster", Session.step_tempo, 0.01)),
    "shift+down": ("0.01 BPM slower", _at_cursor("0.01 BPM slower", Session.step_tempo, -0.01)),
    "h": ("shift by half a beat", _at_cursor("Moved half a beat", Session.nudge, 0, 0.5)),
    "j": ("grid 1 ms earlier", _at_cursor("Moved 1 ms earlier", Session.nudge, -0.001, 0)),
    "k": ("grid 1 ms later", _at_cursor("Moved 1 ms later", Session.nudge, 0.001, 0)),
    "J": ("grid 10 ms earlier", _at_cursor("Moved 10 ms earlier", Session.nudge, -0.01, 0)),
    "K": ("grid 10 ms later", _at_cursor("Moved 10 ms later", Session.nudge, 0.01, 0)),
    "v": ("this beat is here", lambda do: do.fix.beat_is_here()),
    "d": ("this beat is the downbeat", _at_cursor("Set the downbeat", Session.set_downbeat)),
    "#": ("3 or 4 beats a bar", _edit(correcting.switch_metre)),
    "g": ("edit this passage or all", lambda do: do.fix.switch_scope()),
    "i": ("add a marker", _edit(correcting.add_marker)),
    "I": ("remove a marker", _edit(correcting.remove_marker)),
    "u": ("undo", _whole("Undone", Session.undo)),
    "r": ("redo", _whole("Redone", Session.redo)),
    "U": ("forget the correction", _whole("Forgotten", Session.forget)),
    "w": ("write the BPM tag", lambda do: do.tag.ask()),
    "p": ("previous track", lambda do: do.browse.step(-1)),
    "n": ("next track", lambda do: do.browse.step(1)),
    "X": ("next where engines differ", lambda do: do.browse.next_disagreement()),
    "f": ("find tracks", lambda do: do.browse.search()),
    "o": ("sort the list", lambda do: do.screen.tracks.sort_next()),
    "enter": ("open the selected track", lambda do: do.browse.open_selected()),
    "pageup": ("ten rows up", _call(moving.down, -10)),
    "pagedown": ("ten rows down", _call(moving.down, 10)),
    "l": ("type a BPM limit", _call(settings.ask_limit)),
    "[": ("lower the limit", _call(settings.step_limit, -1)),
    "]": ("raise the limit", _call(settings.step_limit, 1)),
    "s": ("save the limit as default", _call(settings.save_default_limit)),
    "c": ("classic or default method", _call(settings.switch_method)),
    "D": ("join double bars, or not", _call(settings.switch_double_bars)),
    SCAN: ("play the scan of the peaks", lambda do: do.scan.toggle()),
    "{": ("faster decay", _call(settings.step_decay, -1)),
    "}": ("slower decay", _call(settings.step_decay, 1)),
    "<": ("high peak before", _call(moving.next_peak, -1, True)),
    ">": ("next high peak", _call(moving.next_peak, 1, True)),
    "escape": ("leave a peak or a search", _call(moving.back)),
    **{
        str(number): (f"{page} page", _call(ViewScreen.show_page, page))
        for number, page in enumerate(PAGES, start=1)
    },
    "tab": ("select the next panel", _call(ViewScreen.next_panel, 1)),
    "shift+tab": ("select the panel before", _call(ViewScreen.next_panel, -1)),
    "-": ("zoom out", _call(moving.zoom, 1 / ZOOM_STEP)),
    "+": ("zoom in", _call(moving.zoom, ZOOM_STEP)),
    "=": ("zoom in", _call(moving.zoom, ZOOM_STEP)),
    "0": ("show all", _call(moving.zoom, 1e-9)),
    "T": ("light or dark", lambda do: do.screen.app.action_toggle_dark()),
    "?": ("more keys; glossary", lambda do: _show_help(do.screen)),
    "ctrl+p": ("find any command", lambda do: do.screen.app.action_command_palette()),
    "q": ("quit", lambda do: do.screen.app.exit()),
}

# The help's first sheet. Its second has the other keys, but for the digits that the tabs show.
_EVERYDAY = {
    "Stripe": (",", ".", SCAN, "{", "}", "D", "c", "l"),
    "Correct, on the Grid page": ("e", "S", "/", "*", "h", "d", "v", "a", TAP, "b", "g", "u", "r"),
    "Check": ("x", "space", "y", "V", "L", "z", "left", "right", "up", "down"),
    "Tracks and more": ("f", "n", "tab", "ctrl+p", "?", "q"),
}


def label(key: str) -> str:
    """A key as the help shows it, such as shift+←."""
    _, shift, name = key.rpartition("shift+")
    return shift + _SHORT_NAMES.get(name, name)


def _show_help(screen: ViewScreen) -> AwaitMount:
    def sheet(title: str, groups: Mapping[str, Sequence[str]]) -> HelpSheet:
        rows = {name: [(label(k), KEYS[k][0]) for k in keys] for name, keys in groups.items()}
        return HelpSheet(title, rows)

    known = {*chain(*_EVERYDAY.values()), *"1234567="}
    others = [key for key in KEYS if key not in known]
    half = (len(others) + 1) // 2
    words = {
        panel.capitalize(): [(f"{term}:", says) for term, says in WORDS[panel].items()]
        for panel in sorted(WORDS, key=lambda panel: panel not in PAGES[screen.state.page])
    }
    sheets = (
        sheet("Keys", _EVERYDAY),
        sheet("More keys", {"Check and correct": others[:half], "Tracks and look": others[half:]}),
        HelpSheet("What the words mean", words, in_columns=False),
    )
    return screen.app.push_screen(HelpDialog(sheets))
