r"""Windows' two spellings of a path: plain, and `\\?\C:\...`, which may be of any length."""

import re

LONGEST_PLAIN_PATH = 259

_BEFORE_A_DRIVE = re.compile(r"^\\\\[?.]\\(?=[a-z]:)", re.IGNORECASE)
_BEFORE_A_SERVER = re.compile(r"^\\\\[?.]\\UNC\\", re.IGNORECASE)


def plain(path: str) -> str:
    """As Explorer shows it: with no prefix, and with a capital for the drive."""
    path = _BEFORE_A_DRIVE.sub("", _BEFORE_A_SERVER.sub(r"\\\\", path))
    return path[0].upper() + path[1:] if path[1:2] == ":" else path


def extended(path: str) -> str:
    """`path` must be absolute, and hold no "..", since Windows takes this spelling literally."""
    if has_prefix(path):
        return path
    return "\\\\?\\UNC\\" + path[2:] if path.startswith("\\\\") else "\\\\?\\" + path


def has_prefix(path: str) -> bool:
    return path.startswith(("\\\\?\\", "\\\\.\\"))


def is_too_long(path: str) -> bool:
    """For a Windows on which long paths were not enabled."""
    return len(path) > LONGEST_PLAIN_PATH and not has_prefix(path)
