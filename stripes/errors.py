"""The errors that a user is meant to read."""

import errno
import os

# While this is set in the environment, an internal error prints its traceback.
DEBUG_VARIABLE = "STRIPEBPM_DEBUG"
NO_SUCH_FILE = "no such file"


class StripeBpmError(Exception):
    """Base of every error that is shown as one line, without a traceback."""


class FileError(StripeBpmError):
    """A file that cannot be read or written, with the cause."""

    def __init__(self, path: str | os.PathLike[str], cause: str | OSError) -> None:
        if isinstance(cause, OSError):
            # Windows has several long sentences for a missing file.
            is_missing = cause.errno == errno.ENOENT
            text = os.strerror(errno.ENOENT) if is_missing else cause.strerror or str(cause)
            cause = text[:1].lower() + text[1:]
        super().__init__(os.fspath(path), cause)
        self.path = os.fspath(path)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class InvalidValueError(StripeBpmError, ValueError):
    """An argument or setting that makes no sense."""


def cause_of(error: Exception) -> str:
    """Why one file failed, in a line. Even a fault of ours must not end a batch."""
    if isinstance(error, FileError):
        return error.cause
    if isinstance(error, MemoryError):
        return "out of memory"
    cause = f"internal error ({type(error).__name__}: {error})"
    if not os.environ.get(DEBUG_VARIABLE):
        return f"{cause}; --debug prints the traceback for a bug report"
    import traceback

    traceback.print_exception(error)
    return cause
