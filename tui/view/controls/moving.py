"""Moving the cursor and the selection, and zooming. A key's meaning depends on the marked panel."""

from typing import NamedTuple

import numpy as np

from analyzer.grid.drift import OFF_SECONDS
from analyzer.grid.gaps import gaps_between
from stripes.stripe import SLICES_PER_SECOND
from tui.findings import finding_text
from tui.view.inspection import Inspection, Note
from tui.view.panels import VOTE_PANELS
from tui.view.screen import ViewScreen
from tui.wording import bpm_text, time_text

BARS_PER_PHRASE = 8
_LAST_BARS = 4
# The music has ended where its level stays under this share of the mean.
_FADED = 0.3
# A stop this near to the cursor is where the user is already.
_SAME_PLACE_SECONDS = 0.05
# While the track plays, so is one that has passed this recently.
_JUST_PASSED_SECONDS = 1.5
# Of a longer doubt, only the start is gone to.
_LONGEST_DOUBT_SECONDS = 10


class _Stop(NamedTuple):
    """A place that is worth a look: a doubt or a marker."""

    time: float
    note: Note


def sideways(screen: ViewScreen, bars: int) -> None:
    """Move the cursor by bars, or by a column in a close-up. Among the votes, pan instead."""
    track = screen.open_track
    if screen.active in VOTE_PANELS:
        track.votes.pan(bars / BARS_PER_PHRASE)
    elif track.time.is_close_up and abs(bars) == 1 and not screen.state.playing:
        track.jump(track.cursor + bars * track.time.span / track.sound_columns)
    else:
        _step(track, bars, bars=True)


def down(screen: ViewScreen, step: int) -> None:
    """Move by rows in a list, and else by beats."""
    if screen.active == "tracks":
        screen.tracks.move_selection(step)
    elif screen.active == "scan":
        screen.open_track.votes.scroll_effects(step)
    elif screen.active in VOTE_PANELS:
        screen.open_track.votes.select_row(screen.open_track.votes.selected_row + step)
    else:
        _step(screen.open_track, step, bars=False)


def _step(track: Inspection, count: int, *, bars: bool) -> None:
    target = track.stepped(count, bars=bars)
    track.jump(max(target, track.cursor) if count > 0 else target)


def to_first_beat(screen: ViewScreen) -> None:
    screen.open_track.jump(screen.open_track.analysis.first_beat or 0.0)


def to_last_bars(screen: ViewScreen) -> None:
    """Those of the music, before any fade or silence."""
    track, stripe = screen.open_track, screen.open_track.stripe.stripe
    end = np.flatnonzero(stripe >= _FADED * stripe.mean())[-1] if len(stripe) else 0
    track.jump(track.stepped(-_LAST_BARS, bars=True, start=float(end) / SLICES_PER_SECOND))


def zoom(screen: ViewScreen, factor: float) -> None:
    """Zoom the marked panel in by `factor`, around the cursor if that is in sight."""
    track = screen.open_track
    if screen.active in VOTE_PANELS:
        # Distances are read from 0, so that end stays in view.
        track.votes.window.zoom(factor, around=0.5 if track.votes.window.start else 0.0)
    else:
        share = (track.cursor - track.time.start) / track.time.span
        around = share if 0 <= share <= 1 else 0.5
        track.zoom(factor, around=around, shows_sound=screen.state.page == "Grid")


def toggle_close_up(screen: ViewScreen) -> None:
    """Between the beat at the cursor, as near as the sound is shown, and a few bars."""
    track = screen.open_track
    screen.show_page("Grid")
    span = track.sound_columns / SLICES_PER_SECOND if track.time.is_close_up else 0.01
    track.zoom(track.time.span / span, around=0.5, shows_sound=True)
    track.time.centre_on(track.cursor)


def next_peak(screen: ViewScreen, way: int, high_only: bool) -> None:
    """Go on in the scan, or back for a `way` of -1, and show the Stripe page."""
    screen.open_track.votes.step_peak(way, high_only=high_only)
    screen.open_track.say("")
    screen.show_page("Stripe", screen.active if screen.active in VOTE_PANELS else "scan")


def back(screen: ViewScreen) -> None:
    """Leave the scan; or else end a search; or else clear the last line."""
    if (
        screen.state.track
        and screen.state.track.votes.peak is not None
        and screen.state.page == "Stripe"
    ):
        screen.state.track.votes.select_peak(None)
        screen.show_page("Stripe", "distances")
    elif screen.tracks.words:
        screen.tracks.search("")
        screen.tell("All tracks are listed again.")
    else:
        screen.open_track.say("")
        screen.show_page(screen.state.page)


def next_stop(screen: ViewScreen, way: int) -> None:
    """To the next doubt or marker, or the one before. On the Stripe page, to the next peak."""
    track = screen.open_track
    if screen.state.page == "Stripe":
        next_peak(screen, way, high_only=False)
        return
    # While it plays, a stop that has only just passed does not count as the one before.
    least = _JUST_PASSED_SECONDS if screen.state.playing and way < 0 else _SAME_PLACE_SECONDS
    stops = (*_doubt_stops(track), *_marker_stops(track))
    if ahead := [stop for stop in stops if way * (stop.time - track.cursor) > least]:
        _go_to(track, min(ahead, key=lambda stop: way * stop.time))
    else:
        track.say(f"No doubt or marker {'after' if way > 0 else 'before'} this.", "warn")


def go_to_first_fault(track: Inspection) -> None:
    """Where to start listening: where the DJ's grid leaves ours, or at our first doubt."""
    if track.their_grid and track.judgement and track.judgement.finding != "agrees":
        time = track.cursor
        if track.judgement.finding in ("drift", "unsure"):
            gaps = gaps_between(track.grid.times, track.their_grid.times)
            apart = gaps.times[gaps.seconds > 2 * OFF_SECONDS]
            time = float(apart[0]) if len(apart) else time
        said = finding_text(track.judgement, track.analysis)
        _go_to(track, _Stop(time, Note(f"Theirs: {said}. V hears it, Y takes it.", "warn")))
    elif doubts := _doubt_stops(track):
        _go_to(track, doubts[0])
    elif track.analysis.check_by_ear == "downbeat":
        text = "Is the high click on beat 1? If not, press d on the beat that is."
        _go_to(track, _Stop(track.cursor, Note(text, "warn")))


def _go_to(track: Inspection, stop: _Stop) -> None:
    track.jump(stop.time)
    if not track.time.is_close_up:
        track.time.centre_on(stop.time)
    track.say(*stop.note)


def _marker_stops(track: Inspection) -> list[_Stop]:
    stops, segments = [], track.analysis.segments
    for number, segment in enumerate(segments, start=1):
        tempo = f"{bpm_text(segment.bpm, track.decimals)} BPM from {time_text(segment.start)}"
        stops.append(_Stop(segment.start, Note(f"Marker {number} of {len(segments)}: {tempo}.")))
    return stops


def _doubt_stops(track: Inspection) -> list[_Stop]:
    """Each is at the middle of its doubt, where that is worst."""
    stops, doubts = [], track.placed_doubts
    for number, doubt in enumerate(doubts, start=1):
        length = min(doubt.end - doubt.start, _LONGEST_DOUBT_SECONDS)
        time = track.nearest_beat(doubt.start + length / 2)
        span = f"{time_text(doubt.start)}–{time_text(doubt.end)}"
        text = f"Doubt {number} of {len(doubts)}, {span}: {doubt.reason}."
        stops.append(_Stop(time, Note(text, "warn", (time, doubt.end))))
    return stops
