"""Giving a new file all that the one it replaces had beside its content."""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

if sys.platform == "win32":
    from stripes.system import windows

_COPYFILE_ACL_AND_XATTR = 0b101


def copy_attributes(source: Path, draft: Path, *, keep_mtime: bool) -> None:
    """Owner, extended attributes, creation date and permissions, where the drive has them."""
    old = source.stat()
    timed = old if keep_mtime else draft.stat()
    if sys.platform != "win32":
        # One at a time: any member may keep the group, but only root may keep the owner.
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    with suppress(OSError):
        _copy_extended_attributes(source, draft)
    with suppress(OSError):
        _copy_creation_date(source, draft)
    try:
        os.utime(draft, ns=(timed.st_atime_ns, timed.st_mtime_ns))
    except OSError:
        if keep_mtime:
            raise
    with suppress(OSError):
        if sys.platform == "win32":
            windows.copy_access_list(source, draft)
        else:
            draft.chmod(_permissions(old, draft.stat()))


def _permissions(old: os.stat_result, new: os.stat_result) -> int:
    mode = stat.S_IMODE(old.st_mode)
    if new.st_gid == old.st_gid:
        return mode
    # The members of another group get only what everybody had.
    return mode & ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3


def _copy_extended_attributes(source: Path, draft: Path) -> None:
    if sys.platform == "darwin":
        # Python has no calls for them there, where they hold Finder's tags and comments.
        import ctypes

        paths = os.fsencode(source), os.fsencode(draft)
        ctypes.CDLL(None).copyfile(*paths, None, _COPYFILE_ACL_AND_XATTR)
    elif sys.platform == "linux":
        for name in os.listxattr(source):
            # One that only the system may set must not cost the others.
            with suppress(OSError):
                os.setxattr(draft, name, os.getxattr(source, name))


def _copy_creation_date(source: Path, draft: Path) -> None:
    if sys.platform == "win32":
        windows.copy_creation_date_and_flags(source, draft)
    elif created := getattr(source.stat(), "st_birthtime", None):
        # macOS and the BSDs move the creation date back to any earlier modification time.
        os.utime(draft, (created, created))
