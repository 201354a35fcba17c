"""The tracks and playlists of an export."""

from collections.abc import Hashable, Iterable
from pathlib import PurePath

from stripebpm.paths.links import file_key
from stripebpm.programs.changes import CHECK_BY_EAR, free_name
from stripebpm.programs.track import Track

ALL_TRACKS = "stripebpm"


class Export:
    def __init__(self) -> None:
        self.tracks: list[Track] = []
        self._places: dict[Hashable, int] = {}
        self._own_playlists: dict[str, list[int]] = {}

    def add(self, track: Track) -> None:
        if track.analysis.path:
            self._places[file_key(track.analysis.path)] = len(self.tracks)
        self.tracks.append(track)

    def add_playlist(self, path: str, songs: Iterable[str]) -> None:
        """A user's playlist, in its order, less the songs that were not added."""
        taken, stem = {ALL_TRACKS, CHECK_BY_EAR, *self._own_playlists}, PurePath(path).stem
        places = (self._places.get(file_key(song)) for song in songs)
        if found := [place for place in places if place is not None]:
            self._own_playlists[free_name(stem, taken)] = found

    def playlists(self) -> dict[str, list[int]]:
        """Each playlist's name, and the places of its tracks in `tracks`."""
        doubtful = [place for place, track in enumerate(self.tracks) if track.analysis.check_by_ear]
        return {
            ALL_TRACKS: list(range(len(self.tracks))),
            **self._own_playlists,
            **({CHECK_BY_EAR: doubtful} if doubtful else {}),
        }
