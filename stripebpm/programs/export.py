"""What is written for a DJ program: an export, or a mended copy with its grids and cues."""

import os
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path, PurePath
from typing import NamedTuple

from analyzer.grid.beatgrid import BeatGrid
from analyzer.grid.edits import beat_near, segment_at
from analyzer.result import Analysis, grid_of, in_octave_of
from analyzer.rhythm.ratios import TOLERANCE, nearest_octave, same_pulse
from stripebpm.paths.links import file_key
from stripebpm.programs.listing import Listed
from stripebpm.tags.fields import read_tags

ALL_TRACKS = "stripebpm"
MENDED = "stripebpm: mended"
CHECK_BY_EAR = "stripebpm: check by ear"

# A program's file rounds the BPM, which moves its last beats by about this.
_ON_BEAT_SECONDS = 0.01
_FURTHEST_MOVE_BEATS = 0.25

# From a cue's start and length in seconds to its new ones, or None if it stays as it is.
CueMove = Callable[[float, float], tuple[float, float] | None]


class Track(NamedTuple):
    path: PurePath  # absolute, on the computer that will play it
    title: str
    artist: str
    analysis: Analysis
    tagged_bpm: float | None = None
    offset: float = 0.0  # the program's decoder offset, in seconds

    @property
    def grid(self) -> BeatGrid:
        """On the program's timeline."""
        grid = grid_of(self.analysis)
        return grid.shifted(self.offset) if grid.segments else grid


class Export:
    def __init__(self) -> None:
        self.tracks: list[Track] = []
        self._places: dict[Hashable, int] = {}
        self._own_playlists: dict[str, list[int]] = {}

    def add(self, track: Track) -> None:
        if track.analysis.path:
            self._places[file_key(track.analysis.path)] = len(self.tracks)
        self.tracks.append(track)

    def add_playlist(self, name: str, songs: Iterable[str]) -> None:
        """A user's playlist, in its order, less the songs that were not added."""
        taken = {ALL_TRACKS, CHECK_BY_EAR, *self._own_playlists}
        places = (self._places.get(file_key(song)) for song in songs)
        if found := [place for place in places if place is not None]:
            self._own_playlists[free_name(name, taken)] = found

    def playlists(self) -> dict[str, list[int]]:
        """Each playlist's name, and the places of its tracks in `tracks`."""
        doubtful = [place for place, track in enumerate(self.tracks) if track.analysis.check_by_ear]
        return {
            ALL_TRACKS: list(range(len(self.tracks))),
            **self._own_playlists,
            **({CHECK_BY_EAR: doubtful} if doubtful else {}),
        }


class Cues:
    """Counts the cues and loops that new grids leave off the beat, and moves them if wanted."""

    def __init__(self, *, move: bool = False) -> None:
        self._moves = move
        self.moved = self.off_the_beat = 0

    def mover(self, listed: Listed, new: BeatGrid) -> CueMove:
        """The function that says where a cue of this track goes on its new grid, if it moves."""
        theirs = listed.grid.decoded() if listed.grid else None
        if theirs is None:
            return lambda start, length: None
        old_segments, segments = (grid.from_start_of_file().segments for grid in (theirs.grid, new))

        def was_on_beat(seconds: float) -> bool:
            return abs(beat_near(old_segments, seconds).time - seconds) <= _ON_BEAT_SECONDS

        def move(start: float, length: float) -> tuple[float, float] | None:
            if not (start >= 0 and was_on_beat(start)):
                return None
            end = start + length if length > 0 else start
            old_bpm, bpm = (one[segment_at(one, start)].bpm for one in (old_segments, segments))
            new_start = beat_near(segments, start).time
            # A loop keeps its number of beats or, if its end was not on a beat, its length.
            new_end = new_start + end - start
            if was_on_beat(end):
                stretch = old_bpm / nearest_octave(bpm, old_bpm)
                new_end = beat_near(segments, new_start + (end - start) * stretch).time
            furthest = max(abs(new_start - start), abs(new_end - end))
            if furthest <= _ON_BEAT_SECONDS:
                return None
            if not self._moves or furthest >= _FURTHEST_MOVE_BEATS * 60 / bpm:
                self.off_the_beat += 1
                return None
            self.moved += 1
            return new_start, new_end - new_start

        return move


class Changes(NamedTuple):
    """The grids to replace and the playlists to add."""

    # By the track as it was audited, so that a grid which the DJ has changed since is left alone.
    grids: Mapping[Listed, Track]
    to_check: Sequence[Listed]
    cues: Cues

    def playlists(self, mended: Sequence[Listed], taken: Container[str]) -> dict[str, list[str]]:
        """The keys of each playlist to add, under a name that the collection does not have."""
        return {
            free_name(name, taken): list(dict.fromkeys(listed.key for listed in tracks))
            for name, tracks in ((MENDED, mended), (CHECK_BY_EAR, self.to_check))
            if tracks
        }


def free_name(name: str, taken: Container[str]) -> str:
    """`name`, or else the first of `name (2)`, `name (3)` and so on that is not taken."""
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(name for name in names if name not in taken)


def describe(analysis: Analysis, listed: Listed | None = None) -> Track:
    """The names that the DJ typed into a collection win over those in the file's tags."""
    path = Path(os.path.abspath(analysis.path or ""))
    tags = read_tags(str(path))
    title = (listed and listed.title) or tags.title or path.stem
    artist = (listed and listed.artist) or tags.artist or ""
    return Track(path, title, artist, analysis, tags.tempo)


def tag_differs(track: Track) -> bool:
    """Whether the tag says another tempo, and not just ours with fewer decimals.

    A confirmed correction is the DJ's last word, so no tag counts against it.
    """
    if track.analysis.confirmed:
        return False
    ours, tagged = track.analysis.bpm, track.tagged_bpm
    return tagged is not None and (ours is None or abs(tagged / ours - 1) > TOLERANCE)


def at_tagged_tempo(track: Track) -> Track:
    """At an octave of our tempo the grid moves along. For any other tempo we know no grid."""
    found, tagged = track.analysis, track.tagged_bpm
    if tagged is None or not tag_differs(track):
        return track
    if found.bpm is None or not same_pulse(found.bpm, tagged):
        unsure = replace(
            found, confidence=0.0, beat_confidence=0.0, grid_confidence=0.0, downbeat_confidence=0.0
        )
        return track._replace(analysis=replace(unsure, bpm=tagged, segments=(), reason=None))
    return track._replace(analysis=in_octave_of(found, tagged))
