"""Finding on this computer the files that a collection names as the DJ's computer sees them."""

import os
import re
from collections.abc import Sequence

from stripebpm.paths.locate import Locator
from stripebpm.paths.mapping import PathMapping, unmapped
from stripebpm.programs.listing import Listed

NO_SUCH_FILE = "no such file"

# As in `tidal:tracks:1234`, `https://...` and Beatport's `/v4/catalog/`. A drive has one letter.
_STREAM = re.compile(r"/?[a-z][a-z0-9+.-]+:(/|tracks?:)|/v\d+/catalog/tracks/", re.IGNORECASE)


class Finder:
    """It never guesses by a file's name: a namesake's grid would be written over the DJ's."""

    def __init__(self, folder: str, mappings: Sequence[PathMapping] = ()) -> None:
        self._locator = Locator(folder)
        self._mappings = mappings

    def find(self, listed: Listed) -> tuple[str, str | None]:
        """The track's path; or what it is called, with the cause for which it has no audio here."""
        name = " - ".join(filter(None, (listed.artist, listed.title)))
        if not listed.places:
            return name or "a track with no name", "the collection gives no location for it"
        if _STREAM.match(listed.places[0]):
            return name or listed.places[0], "a streamed track, which has no file"
        mapped = [here for place in listed.places if (here := unmapped(place, self._mappings))]
        candidates = mapped or listed.places
        for candidate in candidates:
            found = self._locator.exact([candidate]) or self._locator.respelled(candidate)
            if found and not os.path.isdir(found):
                return found, None
        return candidates[0], NO_SUCH_FILE
