"""The calls to Windows that Python's own library lacks. No other system imports this."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ctypes import byref, wintypes
from pathlib import Path
from typing import Any

assert sys.platform == "win32"

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_security = ctypes.WinDLL("advapi32")
for _call in (_kernel.CreateFileW, _kernel.CreateMutexW):
    _call.restype = wintypes.HANDLE

# The names are those of Microsoft's documentation.
_FILE_READ_DATA = 0x1
_FILE_WRITE_DATA = 0x2
_FILE_READ_ATTRIBUTES = 0x80
_FILE_WRITE_ATTRIBUTES = 0x100
_DELETE = 0x1_0000
_FILE_SHARE_READ_WRITE_DELETE = 0x7
_OPEN_EXISTING = 3
_FILE_BASIC_INFO = 0
_ERROR_ACCESS_DENIED = 5
_ERROR_SHARING_VIOLATION = 32
ERROR_INVALID_NAME = 123
_INVALID_HANDLE_VALUE = wintypes.HANDLE(-1).value
_FILE_ATTRIBUTE_HIDDEN_SYSTEM_NOT_INDEXED = 0x2 | 0x4 | 0x2000
_SE_FILE_OBJECT = 1
_SE_DACL_PROTECTED = 0x1000
_OWNER = 0x1
_GROUP = 0x2
_DACL = 0x4
_PROTECTED_DACL = 0x8000_0000
_UNPROTECTED_DACL = 0x2000_0000


class _BasicInfo(ctypes.Structure):
    """Times are in ticks of 100 ns. A field that is 0 is left as it is when this is set."""

    _fields_ = (
        ("created", ctypes.c_int64),
        ("accessed", ctypes.c_int64),
        ("written", ctypes.c_int64),
        ("changed", ctypes.c_int64),
        ("attributes", wintypes.DWORD),
    )


def change_time_ns(path: str) -> int:
    """Since 1601; 0 on a drive that keeps none. Python's `st_ctime` is the creation date here."""
    return int(_basic_info(path).changed) * 100


def copy_creation_date_and_flags(source: Path, draft: Path) -> None:
    old = _basic_info(source)
    new = _BasicInfo(created=old.created)
    if flags := old.attributes & _FILE_ATTRIBUTE_HIDDEN_SYSTEM_NOT_INDEXED:
        new.attributes = _basic_info(draft).attributes | flags
    with _opened(draft, _FILE_WRITE_ATTRIBUTES) as file:
        _kernel.SetFileInformationByHandle(file, _FILE_BASIC_INFO, byref(new), ctypes.sizeof(new))


def copy_access_list(source: Path, draft: Path) -> None:
    """And the group and the owner, as far as this user may give a file away."""
    owner, group, entries, descriptor = (ctypes.c_void_p() for _ in range(4))
    found = (byref(owner), byref(group), byref(entries), None, byref(descriptor))
    wanted = _OWNER | _GROUP | _DACL
    if failure := _security.GetNamedSecurityInfoW(str(source), _SE_FILE_OBJECT, wanted, *found):
        raise ctypes.WinError(failure)
    control, version = wintypes.WORD(), wintypes.DWORD()
    _security.GetSecurityDescriptorControl(descriptor, byref(control), byref(version))
    inheritance = _PROTECTED_DACL if control.value & _SE_DACL_PROTECTED else _UNPROTECTED_DACL
    # One by one, so that a part that is refused does not cost the others.
    for part in (_GROUP, _DACL | inheritance, _OWNER):
        _security.SetNamedSecurityInfoW(
            str(draft), _SE_FILE_OBJECT, wintypes.DWORD(part), owner, group, entries, None
        )
    _kernel.LocalFree(descriptor)


def is_in_use(path: Path) -> bool:
    return _refusal(path, _FILE_READ_DATA, sharing=0) == _ERROR_SHARING_VIOLATION


def is_protected(path: Path) -> bool:
    """By its read-only flag, or by its access list, which `os.access` does not read."""
    if path.exists() and not os.access(path, os.W_OK):
        return True
    return _refusal(path, _FILE_WRITE_DATA | _DELETE) == _ERROR_ACCESS_DENIED


@contextmanager
def locked(name: str, *, wait_seconds: float) -> Iterator[None]:
    """Hold the lock of that name, or go on without it after the wait."""
    with ExitStack() as held:
        if mutex := wintypes.HANDLE(_kernel.CreateMutexW(None, False, name)):
            held.callback(_kernel.CloseHandle, mutex)
            held.callback(_kernel.ReleaseMutex, mutex)
            _kernel.WaitForSingleObject(mutex, round(1000 * wait_seconds))
        yield


@contextmanager
def ctrl_c_ignored() -> Iterator[None]:
    """A process that is started meanwhile ignores it for good."""
    _kernel.SetConsoleCtrlHandler(None, True)
    try:
        yield
    finally:
        _kernel.SetConsoleCtrlHandler(None, False)


class GivenPipe:
    """The end of a pipe, as an argument for a new process, which gets the pipe itself.

    Python would leave a copy here for that process to fetch. If it died first, the pipe would stay
    open, and its other end would be waited on for ever.
    """

    def __init__(self, handle: int) -> None:
        self._handle = handle

    def __reduce__(self) -> tuple[object, tuple[int]]:
        from multiprocessing.connection import PipeConnection
        from multiprocessing.context import get_spawning_popen

        starting: Any = get_spawning_popen()
        return PipeConnection, (starting.duplicate_for_child(self._handle),)


def _basic_info(path: str | Path) -> _BasicInfo:
    info = _BasicInfo()
    size = ctypes.sizeof(info)
    with _opened(path, _FILE_READ_ATTRIBUTES) as file:
        if not _kernel.GetFileInformationByHandleEx(file, _FILE_BASIC_INFO, byref(info), size):
            raise ctypes.WinError(ctypes.get_last_error())
    return info


def _refusal(path: Path, access: int, sharing: int = _FILE_SHARE_READ_WRITE_DELETE) -> int | None:
    """The number of the error with which the file fails to open so."""
    try:
        with _opened(path, access, sharing):
            return None
    except OSError as error:
        return error.winerror


@contextmanager
def _opened(
    path: str | Path, access: int, sharing: int = _FILE_SHARE_READ_WRITE_DELETE
) -> Iterator[wintypes.HANDLE]:
    number = _kernel.CreateFileW(os.fspath(path), access, sharing, None, _OPEN_EXISTING, 0, None)
    if number == _INVALID_HANDLE_VALUE:
        raise ctypes.WinError(ctypes.get_last_error())
    file = wintypes.HANDLE(number)
    try:
        yield file
    finally:
        _kernel.CloseHandle(file)
