"""Naming the drafts of files, and clearing away those that a killed run left behind."""

import os
import re
import time
import zlib
from contextlib import suppress
from pathlib import Path

# Hidden, and with no music suffix, so that scans pass over it.
_NAME = re.compile(r"\.stripebpm-(?:([0-9a-f]{8})-([0-9]{1,9})-)?[0-9a-f]+\.part")
_STALE_SECONDS = 3600


def new_draft(folder: Path) -> Path:
    return folder / f".stripebpm-{_machine()}-{os.getpid()}-{os.urandom(6).hex()}.part"


def clear_stale_drafts(folder: Path) -> None:
    """Stale is a draft whose process has ended or, where that cannot be told, an hour-old one."""
    with suppress(OSError):
        for name in filter(None, map(_NAME.fullmatch, os.listdir(folder))):
            with suppress(OSError):
                draft = folder / name[0]
                if name[1] == _machine() and os.name == "posix":
                    stale = _has_ended(int(name[2]))
                else:
                    stale = time.time() - draft.lstat().st_mtime > _STALE_SECONDS
                if stale:
                    draft.unlink()


def _machine() -> str:
    """Runs on several computers can share a network drive."""
    name = os.uname().nodename if hasattr(os, "uname") else ""
    return f"{zlib.crc32(os.fsencode(name)):08x}"


def _has_ended(process: int) -> bool:
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return True
    return False
