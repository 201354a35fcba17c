"""A typed path as the disk spells it. A DJ program may take another spelling for another track."""

import os
import unicodedata
from pathlib import Path

from stripes.system import long_paths


class Speller:
    """It lists each folder once. Links and mapped drives stay, since the DJ knows them so."""

    def __init__(self) -> None:
        self._listings: dict[Path, set[str]] = {}

    def spelled(self, path: Path) -> Path:
        """`path` is absolute."""
        on_disk = Path(path.anchor)
        for name in path.parts[1:]:
            on_disk /= self._stored_name(on_disk, name)
        return Path(long_paths.plain(str(on_disk)))

    def _stored_name(self, folder: Path, name: str) -> str:
        names = self._names_in(folder)
        if name in names or not os.path.exists(folder / name):
            return name
        # Windows also knows a file by a short name, such as MYMUSI~1.
        meant = {folded(name), folded(os.path.basename(os.path.realpath(folder / name)))}
        alike = [stored for stored in names if folded(stored) in meant]
        return alike[0] if len(alike) == 1 else name

    def _names_in(self, folder: Path) -> set[str]:
        if folder not in self._listings:
            try:
                self._listings[folder] = set(os.listdir(folder))
            except OSError:
                self._listings[folder] = set()
        return self._listings[folder]


def folded(path: str) -> str:
    """Windows and macOS ignore letter case, and the programs spell accents in either form."""
    return unicodedata.normalize("NFC", path).casefold()
