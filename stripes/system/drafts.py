"""Naming the drafts of files, and clearing away those that a killed run left behind."""

import os
import re
import sys
import time
import zlib
from contextlib import suppress
from pathlib import Path

from stripes.system import long_paths

if sys.platform == "win32":
    from stripes.system import windows

# Hidden, and with no music suffix, so that scans pass over it.
_NAME = re.compile(r"\.stripebpm-(?:([0-9a-f]{8})-([0-9]{1,9})-)?[0-9a-f]+\.part")
_STALE_SECONDS = 3600


def new_draft(folder: Path) -> Path:
    return _place(folder, f".stripebpm-{_machine()}-{os.getpid()}-{os.urandom(6).hex()}.part")


def clear_stale_drafts(folder: Path) -> None:
    """Stale is a draft whose process has ended or, where that cannot be told, an hour-old one."""
    with suppress(OSError):
        for name in filter(None, map(_NAME.fullmatch, os.listdir(folder))):
            with suppress(OSError):
                draft = _place(folder, name[0])
                if name[1] == _machine():
                    stale = _has_ended(int(name[2]))
                else:
                    stale = time.time() - draft.lstat().st_mtime > _STALE_SECONDS
                if stale:
                    draft.unlink()


def _place(folder: Path, name: str) -> Path:
    """A draft's name may be longer than its file's, and so cross Windows' limit on a path."""
    draft = folder / name
    if sys.platform == "win32" and long_paths.is_too_long(str(draft)):
        return Path(long_paths.extended(str(draft)))
    return draft


def _machine() -> str:
    """Runs on several computers can share a network drive."""
    name = os.uname().nodename if hasattr(os, "uname") else os.environ.get("COMPUTERNAME", "")
    return f"{zlib.crc32(os.fsencode(name)):08x}"


def _has_ended(process: int) -> bool:
    if sys.platform == "win32":
        return windows.has_ended(process)
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return True
    return False
