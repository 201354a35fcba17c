"""Keeping a DJ's own collection when a command was told to write over it."""

from pathlib import Path

from analyzer.library.collections.formats import is_djs_own, keep_backup, refuse_open_database
from tui.cli.output import complain


def back_up_if_djs_own(target: Path) -> None:
    refuse_open_database(target)
    if is_djs_own(target):
        complain(f"{target} was a DJ's collection; a backup of it is kept as {keep_backup(target)}")
