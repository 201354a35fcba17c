"""The keys that change the grid. Each edit tells the session what to do, and gives words for it."""

import time
from collections.abc import Callable

from textual.timer import Timer
from textual.widget import AwaitMount

from analyzer.grid import edits
from stripebpm.corrections import tempi
from stripebpm.corrections.history import History
from stripebpm.corrections.record import typed_bpm
from stripes.errors import FileError, InvalidValueError
from tui.view.dialogs import TextDialog
from tui.view.inspection import Inspection
from tui.view.screen import NoTrackError, ViewScreen
from tui.wording import bpm_text, time_text

# Tapping has ended after so long a pause, which is one beat at 40 BPM.
TAP_PAUSE_SECONDS = 1.5
# Faster than this is a key that is held down.
_KEY_REPEAT_SECONDS = 0.15
_NOT_THEIRS = " That was our grid; Y takes theirs to edit."
_GRID_IS_ELSEWHERE = "Nothing was changed. That key is for the grid; press 2 to see it."
_NO_GRID_OF_THEIRS = "this track has no grid from a DJ program; open a collection to see those"


class Correcting:
    def __init__(self, screen: ViewScreen) -> None:
        self._screen = screen
        self.edited: dict[str, History] = {}  # by path
        self.refused: set[str] = set()  # the paths whose last edit was for other audio
        self._taps: list[float] = []
        self._tap_pause: Timer | None = None

    @property
    def unsaved(self) -> set[str]:
        """The paths of the tracks whose last edit is not in the store."""
        return self.refused | {path for path, history in self.edited.items() if history.save_error}

    @property
    def unconfirmed(self) -> set[str]:
        """The paths of the tracks that were edited here, and not confirmed."""
        corrections = ((path, history.now.correction) for path, history in self.edited.items())
        return {path for path, correction in corrections if correction and not correction.confirmed}

    @property
    def _track(self) -> Inspection:
        """Raises unless the track is open and selected, and its grid is in sight."""
        screen, tracks = self._screen, self._screen.tracks
        if screen.state.page != "Grid":
            raise NoTrackError(_GRID_IS_ELSEWHERE)
        if screen.active == "tracks" and not tracks.rows:
            raise NoTrackError("No track is selected. Esc lists all.")
        if screen.active == "tracks" and tracks.selected != tracks.opened:
            raise NoTrackError("Open this track first, to correct it.")
        if screen.state.track is None and not screen.state.error:
            raise NoTrackError("Nothing was changed, since the track was still opening.")
        return screen.open_track

    def apply(self, edit: Callable[[Inspection], str | None], done: str = "") -> None:
        """`done` says what was done, unless the edit gives its own words."""
        track, screen = self._track, self._screen
        # What is changed is our grid, even while theirs is heard.
        aside = _NOT_THEIRS if track.hears_theirs else ""
        try:
            done = edit(track) or done
        except InvalidValueError as error:
            track.say(f"Not changed: {error}.{aside}", "warn")
            return
        except FileError as error:
            self.refused.add(screen.path)
            track.say("Not changed, and NOT SAVED.", "bad")
            screen.tell(str(error), "error")
            return
        self.refused.discard(screen.path)
        self.edited[screen.path] = history = track.session.history
        if not track.hears_theirs:  # the edit has taken their grid
            aside = ""
        track.hears_theirs = False
        if not screen.state.playing:
            track.move_cursor(track.nearest_beat(track.cursor))
        if history.was_overtaken:
            track.say(overtaken_text(history), "warn")
        elif history.save_error:
            track.say(f"{done}, but NOT SAVED.", "bad")
            screen.tell(str(history.save_error), "error")
        else:
            track.say(f"{done}.{aside} {_outcome(track)}", "warn" if aside else "good")

    def beat_is_here(self) -> None:
        """Here is the cursor if that was put between two beats, and else the hit nearest to it."""
        track = self._track
        on_hit = track.is_on_beat or self._screen.state.playing
        done = "Stretched to this beat"
        self.apply(lambda _: track.session.set_beat(track.cursor, on_nearest_hit=on_hit), done)

    def switch_scope(self) -> None:
        """A passage that is in question gets markers at its ends, so that it is a segment."""
        track, session = self._track, self._track.session
        if not session.edits_one_segment and (passage := track.passage()):
            self.apply(lambda track: _mark_off(track, passage))
            inside = min(max(track.cursor, passage[0] + 0.5), passage[1] - 0.5)
            if session.edits_one_segment and inside != track.cursor:
                track.jump(track.nearest_beat(inside))
        elif not track.analysis.variable:
            track.say("No passage is in question here. i adds a marker of your own.", "warn")
        else:
            session.set_scope(one_segment=not session.edits_one_segment)
            scope = "the segment at the cursor" if session.edits_one_segment else "the whole grid"
            track.say(f"Keys now change {scope}.")

    def ask_bpm(self) -> AwaitMount:
        """Ask for a tempo, and lay the grid at exactly that."""
        track = self._track

        def typed(text: str) -> None:
            bpm = typed_bpm(text)
            self.apply(lambda _: track.session.set_tempo(bpm, track.cursor), "Set the tempo")

        advice = "Enter lays the grid at exactly this tempo, Esc leaves it."
        return self._screen.app.push_screen(TextDialog("BPM", "", advice, typed))

    def tap(self) -> None:
        """Count one tap. The tempo is set after a pause, or by the next other key."""
        track, now = self._track, time.monotonic()
        if self._taps and now - self._taps[-1] < _KEY_REPEAT_SECONDS:
            return
        self._taps.append(now)
        so_far = "go on"
        if len(self._taps) >= tempi.LEAST_TAPS:
            so_far = f"about {tempi.tapped_tempo(self._taps):.0f} BPM; stop to set it"
        track.say(f"Tap {len(self._taps)}: {so_far}.")
        if self._tap_pause:
            self._tap_pause.stop()
        self._tap_pause = self._screen.app.set_timer(TAP_PAUSE_SECONDS, self.end_tapping)

    def end_tapping(self) -> None:
        """Set the tempo that was tapped, if any: after a pause, or before the user's next step."""
        taps, self._taps = self._taps, []
        if taps:
            self.apply(lambda track: _fit_taps(track, taps))


def overtaken_text(history: History) -> str:
    """What to say when another program's correction has taken the place of an edit."""
    text = "Another program has changed this grid; here is its own."
    return f"{text} r puts yours in its place." if history.can_redo else text


def confirm(track: Inspection) -> str:
    """The grid that is heard, which may be the DJ's own."""
    if track.hears_theirs:
        take_theirs(track, confirmed=True)
        return "Confirmed their grid"
    track.session.replace(track.session.grid, confirmed=True)
    return "Confirmed"


def fit(track: Inspection) -> str:
    """Fit the grid to the sound, at the cursor or at the doubt that the last line names."""
    at = track.cursor if track.session.edits_one_segment else track.place_in_question
    moved, most = track.session.fit(at)
    if not len(moved):
        return "Removed needless markers"
    is_whole = len(moved) >= len(track.session.beats.times) - 2
    where = "all beats" if is_whole else f"{time_text(moved[0])}–{time_text(moved[-1])}"
    return f"Moved {where} by up to {1000 * most:.0f} ms"


def next_alternative(track: Inspection) -> str:
    """Take the analysis's next other tempo, and after the last its own again."""
    number, count = track.session.next_alternative()
    return f"Took alternative {number} of {count}" if number else "Back at the verdict"


def switch_metre(track: Inspection) -> str:
    """Between three and four beats a bar."""
    segments = track.session.grid.segments
    beats = 4 if segments[edits.segment_at(segments, track.cursor)].beats_per_bar == 3 else 3
    track.session.edit(lambda grid: edits.with_metre(grid, beats), track.cursor)
    return f"Set {beats} beats a bar"


def add_marker(track: Inspection) -> str:
    """At the cursor's beat. The keys then change the new segment alone."""
    track.session.replace(edits.with_marker(track.session.grid, track.cursor))
    track.session.set_scope(one_segment=True)
    return "Added a marker; keys now change its segment"


def remove_marker(track: Inspection) -> str:
    """The one that starts the cursor's segment."""
    index = edits.segment_at(track.session.grid.segments, track.cursor)
    track.session.replace(edits.without_marker(track.session.grid, index, track.duration))
    return "Removed the marker"


def take_theirs(track: Inspection, *, confirmed: bool = False) -> str:
    """Make the DJ's grid ours. If it states no bars, it gets those of ours."""
    if track.theirs is None:
        raise InvalidValueError(_NO_GRID_OF_THEIRS)
    grid = track.theirs.grid
    if track.theirs.downbeats == "none" and (ours := track.analysis.segments):
        grid = edits.with_metre(grid, ours[0].beats_per_bar)
        grid = edits.with_downbeat_near(grid, ours[0].first_bar)
    track.session.replace(grid, confirmed=confirmed)
    track.session.set_scope(one_segment=False)
    track.hears_theirs = False
    return "Took their grid"


def switch_grid_heard(screen: ViewScreen) -> None:
    """Click on the DJ's grid instead of ours, or the other way round."""
    track = screen.open_track
    if track.theirs is None:
        track.say(f"Not changed: {_NO_GRID_OF_THEIRS}.", "warn")
        return
    track.hears_theirs = not track.hears_theirs
    track.say(f"You now hear {'their' if track.hears_theirs else 'our'} grid; y confirms it.")


def _mark_off(track: Inspection, passage: tuple[float, float]) -> str:
    track.session.replace(edits.with_markers_around(track.session.grid, passage, track.duration))
    track.session.set_scope(one_segment=True)
    return f"Keys now change {time_text(passage[0])}–{time_text(passage[1])}"


def _fit_taps(track: Inspection, taps: list[float]) -> str:
    if len(taps) < tempi.LEAST_TAPS:
        raise InvalidValueError(f"a tempo takes at least {tempi.LEAST_TAPS} taps")
    tapped = tempi.tapped_tempo(taps)
    bpm = tempi.exact_tempo(tapped, track.verdict, track.session.scope(track.cursor))
    track.session.set_tempo(bpm, track.cursor)
    return f"Fitted your taps at {tapped:.0f}"


def _outcome(track: Inspection) -> str:
    analysis = track.analysis
    if not analysis.corrected:
        return "The analysis stands again."
    bpm, start = analysis.bpm, analysis.first_beat
    if track.session.edits_one_segment and not analysis.confirmed:
        segment = analysis.segments[edits.segment_at(analysis.segments, track.cursor)]
        bpm, start = segment.bpm, segment.start
    saved = f"Saved: {bpm_text(bpm, track.decimals)} BPM from {start:.3f} s"
    return f"{saved}." if analysis.confirmed else f"{saved}; y confirms."
