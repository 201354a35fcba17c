"""Giving a new file all that the one it replaces had beside its content."""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

_COPYFILE_ACL_AND_XATTR = 0b101
_WINDOWS_EPOCH_TICKS = 116_444_736_000_000_000  # of 100 ns, from 1601 to 1970


def copy_attributes(source: Path, draft: Path, *, keep_mtime: bool) -> None:
    """Owner, extended attributes, creation date and mode, each where the drive has it."""
    old = source.stat()
    timed = old if keep_mtime else draft.stat()
    with suppress(OSError, AttributeError):
        os.chown(draft, old.st_uid, old.st_gid)
    with suppress(OSError):
        _copy_extended_attributes(source, draft)
    with suppress(OSError):
        _copy_creation_date(old, draft)
    try:
        os.utime(draft, ns=(timed.st_atime_ns, timed.st_mtime_ns))
    except OSError:
        if keep_mtime:
            raise
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(old.st_mode))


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


def _copy_creation_date(old: os.stat_result, draft: Path) -> None:
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        created_ns = getattr(old, "st_birthtime_ns", old.st_ctime_ns)
        ticks = ctypes.c_uint64(created_ns // 100 + _WINDOWS_EPOCH_TICKS)
        with draft.open("rb+") as file:
            handle = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))
            ctypes.windll.kernel32.SetFileTime(handle, ctypes.byref(ticks), None, None)
    elif created := getattr(old, "st_birthtime", None):
        # macOS and the BSDs move the creation date back to any earlier modification time.
        os.utime(draft, (created, created))
