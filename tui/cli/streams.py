"""Making the standard streams safe to write to, whatever the shell handed over."""

import codecs
import errno
import io
import os
import stat
import sys
import unicodedata

# One character each, so that columns and plots keep their shape.
_PLAIN = dict(zip("–—−→←↑↓×÷≠·…▲▼▶◀★μ", "---><^vx/#..^v><*u", strict=True))
# For drawing characters, by the first of these words that their Unicode name holds.
_PLAIN_BY_NAME = {
    "BLANK": " ",
    "BRAILLE": ".",
    " AND ": "+",
    "HORIZONTAL": "-",
    "BOX DRAWINGS": "|",
    "LIGHT SHADE": ".",
}
_DRAWING = (range(0x2500, 0x25A0), range(0x2800, 0x2900))


def prepare_streams() -> None:
    """Let a closed stream discard its text, and a narrow encoding spell what it lacks."""
    codecs.register_error("stripebpm", _spell_plainly)
    # In this order each takes its own descriptor, which a user's file would get otherwise.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="stripebpm")


def is_closed_pipe(error: OSError) -> bool:
    """Whether the reader of our output has gone, as `head` does."""
    if sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None:
        # Windows calls that write an invalid argument.
        return any(stat.S_ISFIFO(os.fstat(descriptor).st_mode) for descriptor in (1, 2))
    return isinstance(error, BrokenPipeError)


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_stand_in, error.object[error.start : error.end])), error.end


def _stand_in(character: str) -> str:
    """A look-alike for a symbol. A letter is escaped, so that two names never read the same."""
    if any(ord(character) in block for block in _DRAWING):
        name = unicodedata.name(character)
        return next((plain for word, plain in _PLAIN_BY_NAME.items() if word in name), "#")
    return _PLAIN.get(character) or ascii(character)[1:-1]
