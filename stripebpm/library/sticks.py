"""Telling whether files lie on a rekordbox stick, however they were named."""

import os
from collections.abc import Iterable
from pathlib import Path

from stripebpm.library.scan import is_stick


def sticks_holding(paths: Iterable[str]) -> list[str]:
    """The root of each stick on which one of these files lies, or would lie. Links are followed."""
    folders = {Path(os.path.realpath(path)).parent for path in paths}
    around = {str(outer) for folder in folders for outer in (folder, *folder.parents)}
    return sorted(filter(_is_readable_stick, around))


def _is_readable_stick(folder: str) -> bool:
    try:
        return is_stick(folder)
    except OSError:
        return False
