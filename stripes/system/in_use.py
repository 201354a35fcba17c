"""Telling, as far as the system can, whether another program would lose a file that we replace.

A program that has the old file open goes on writing to it, and all of that is lost. Windows itself
refuses to replace such a file.
"""

import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

DATABASE_SIGNATURE = b"SQLite format 3\0"

# A recording or a download that has not grown for this long has ended.
_RECENT_SECONDS = 3600
_NETWORK_DRIVES = ("nfs", "cifs", "smb")


def why_in_use(path: Path) -> str | None:
    """`path` has no link in it. A database counts as in use even while it is only open to read."""
    with path.open("rb") as file:
        is_database = file.read(len(DATABASE_SIGNATURE)) == DATABASE_SIGNATURE
        is_free = _gets_lease(file.fileno(), exclusive=is_database)
    if is_free is False and _is_on_network_drive(path):
        is_free = None
    if is_free or sys.platform == "win32":
        return None
    # Going through all programs is too slow to do for each song of a library.
    if is_free is None and not (is_database or was_changed_recently(path)):
        return None
    program = _program_that_holds(path, only_writers=not is_database)
    if program is None and is_free is None:
        return None
    program = program or "another user's program"
    if is_database:
        return f"is in use by {program}; close that program first"
    return f"is still being written by {program}, as in a recording or a download; wait for it"


def was_changed_recently(path: Path) -> bool:
    with suppress(OSError):
        return abs(time.time() - path.stat().st_mtime) < _RECENT_SECONDS
    return False


def journals_of(database: Path) -> list[Path]:
    """The files that SQLite keeps beside a database while it is open, or after a crash."""
    names = (Path(f"{os.path.realpath(database)}-{kind}") for kind in ("wal", "journal"))
    return list(filter(os.path.isfile, names))


def _gets_lease(descriptor: int, *, exclusive: bool) -> bool | None:
    """Linux grants a lease only on a file that nobody writes, or if exclusive, nobody has open.

    None where it cannot be asked. On a network drive False is no proof, as it refuses most leases.
    """
    if sys.platform != "linux":
        return None
    import fcntl

    try:
        # The holder gets a signal when another program opens the file. The usual one would end us.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_WRLCK if exclusive else fcntl.F_RDLCK)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def _is_on_network_drive(path: Path) -> bool:
    import psutil

    drives = (d for d in psutil.disk_partitions(all=True) if d.fstype.startswith(_NETWORK_DRIVES))
    return any(path.is_relative_to(drive.mountpoint) for drive in drives)


def _program_that_holds(path: Path, *, only_writers: bool) -> str | None:
    import psutil

    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            for opened in process.open_files():
                # Only Linux tells how a file was opened.
                may_write = getattr(opened, "mode", "w") != "r"
                if (may_write or not only_writers) and path.samefile(opened.path):
                    return process.name()
    return None
