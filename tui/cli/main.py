"""The entry point: parse the call, run the command, and end quietly whatever happens."""

import gc
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from stripes.errors import DEBUG_VARIABLE, InvalidValueError, StripeBpmError, cause_of
from tui.cli.arguments import parse
from tui.output import complain, is_closed_pipe, prepare_streams

WRONG_CALL = 2
# What a shell reports for SIGPIPE, which Windows lacks.
_BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and give the exit status. No error leaves as a traceback."""
    try:
        return _run_command(argv)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except StripeBpmError as error:
        complain(str(error))
        return WRONG_CALL if isinstance(error, InvalidValueError) else 1
    except OSError as error:
        if is_closed_pipe(error):
            # Python would report the unwritten rest as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _BROKEN_PIPE
        complain(f"{error.filename or 'output'}: {(error.strerror or str(error)).lower()}")
        return 1
    except Exception as error:
        complain(cause_of(error))
        return 1


def _run_command(argv: Sequence[str] | None) -> int:
    try:
        args = parse(argv)
        if args.debug:
            # In the environment, so that the workers see it too.
            os.environ[DEBUG_VARIABLE] = "1"
        status: int = importlib.import_module(f"tui.cli.commands.{args.command}").main(args)
        return status
    finally:
        # Also after --help, so that a write that fails does so here, where it is handled.
        sys.stdout.flush()


def run() -> NoReturn:
    """The program's entry point. It sets the process up, runs `main`, and exits."""
    # The matrices are small and each core has its process, so BLAS threads would only compete.
    for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ.setdefault(f"{library}_THREADS", "1")
    # Imports make many objects and no garbage.
    gc.set_threshold(100_000)
    # Unwind on a stop signal too, so that workers end and drafts are removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    prepare_streams()
    status = main()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    # Everything is written. This skips tearing down NumPy, and waiting for the view's threads.
    os._exit(status)
