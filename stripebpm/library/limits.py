"""Which limit holds for a track: that of its folder, else that of its genre, else the default."""

import os
import re
import unicodedata
from collections.abc import Hashable, Sequence
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from analyzer.limit import Limit
from stripes.system.identity import file_number

# Folders or genres, each with its limit. None there means that its tracks have no limit.
LimitTable = Sequence[tuple[str, Limit | None]]
Source = Literal["flag", "config", "folder", "genre", "view"]

_BETWEEN_GENRES = re.compile(r"[;,/|\\\0]")


class Rule(NamedTuple):
    """A limit, and where it comes from."""

    limit: Limit | None
    source: Source
    name: str = ""  # of the folder or the genre, as the config has it


class Limits:
    """`Limits(limit)` gives every track that one limit. `source` says who set that default."""

    def __init__(
        self,
        default: Limit | None,
        by_folder: LimitTable = (),
        by_genre: LimitTable = (),
        *,
        source: Source = "flag",
    ) -> None:
        self.default = default
        self._default_rule = Rule(default, source)
        self._by_folder = {
            file_number(folder): Rule(limit, "folder", folder) for folder, limit in by_folder
        }
        self._by_folder.pop(None, None)
        self._by_genre = {_plain(genre): Rule(limit, "genre", genre) for genre, limit in by_genre}
        # Only the first call for a path reads the disk.
        self.rule_for = cache(self._look_up)

    def for_track(self, path: str) -> Limit | None:
        return self.rule_for(path).limit

    def _look_up(self, path: str) -> Rule:
        if self._by_folder and (folder := self._deepest_folder(path)):
            return self._by_folder[folder]
        if self._by_genre and (genre := self._first_genre(path)):
            return self._by_genre[genre]
        return self._default_rule

    def _deepest_folder(self, path: str) -> Hashable | None:
        """A track that is reached by a link lies in the link's folders, and in its target's."""
        if file_number(path) is None:
            return None
        around_link = self._folders_around(_absolute(path))
        around_target = self._folders_around(Path(os.path.realpath(path)))
        if around_link and around_link[0] not in around_target:
            return around_link[0]
        return around_target[0] if around_target else None

    def _folders_around(self, path: Path) -> list[Hashable]:
        """Those that have a limit, the deepest first."""
        return [folder for folder in map(file_number, path.parents) if folder in self._by_folder]

    def _first_genre(self, path: str) -> str | None:
        # Imported here, so that a config with no genres does not wait for mutagen.
        from stripebpm.tags.fields import read_genres

        for text in read_genres(path):
            # The whole text comes first, since "Hip-Hop/Rap" may be the name of one genre.
            for genre in map(_plain, (text, *_BETWEEN_GENRES.split(text))):
                if genre in self._by_genre:
                    return genre
        return None


def _absolute(path: str) -> Path:
    """With its links kept, except before a "..", which leads out of a link's target."""
    absolute = Path()
    for name in Path(path).absolute().parts:
        absolute = Path(os.path.realpath(absolute)).parent if name == ".." else absolute / name
    return absolute


def _plain(genre: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", genre).casefold().split())
