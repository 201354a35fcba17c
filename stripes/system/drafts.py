"""Drafts of files: naming, clearing and syncing them, and giving them the old file's attributes."""

import os
import re
import stat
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

_COPYFILE_ACL_AND_XATTR = 0b101


def new_draft(folder: Path) -> Path:
    return _place(folder, f".stripebpm-{_machine()}-{os.getpid()}-{os.urandom(6).hex()}.part")


def clear_stale_drafts(folder: Path) -> None:
    """Stale is a draft whose process has ended or, where that cannot be told, an hour-old one."""
    with suppress(OSError):
        for name in filter(None, map(_NAME.fullmatch, os.listdir(folder))):
            with suppress(OSError):
                draft = _place(folder, name[0])
                if name[1] == _machine():
                    import psutil

                    stale = not psutil.pid_exists(int(name[2]))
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


def copy_attributes(source: Path, draft: Path, *, keep_mtime: bool) -> None:
    """Owner, extended attributes, creation date and permissions, where the drive has them."""
    old = source.stat()
    timed = old if keep_mtime else draft.stat()
    if sys.platform != "win32":
        # One at a time: any member may keep the group, but only root may keep the owner.
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
        new = draft.stat()
        if new.st_uid != old.st_uid and new.st_gid != old.st_gid and not old.st_mode & stat.S_IROTH:
            raise PermissionError(
                "its owner would be locked out, as you are not in its group; run this as its owner"
            )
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
        # The access list that a new file inherits from its folder may let more people read it.
        with suppress(OSError):
            os.removexattr(draft, "system.posix_acl_access")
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


def sync_file(path: Path) -> None:
    """Wait until its content is on the disk."""
    with path.open("rb+") as file:
        _sync(file.fileno())


def sync_folder(folder: Path) -> None:
    """A file's new name is kept in its folder. Windows, and some drives, cannot sync one."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There `fsync` stops at the drive's own cache. Network drives have nothing better.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)
