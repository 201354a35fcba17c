"""Lines for the terminal: results to stdout, complaints to stderr, users' text as plain text."""

import re
import sys
import unicodedata
from collections.abc import Mapping
from typing import TextIO

# Control characters, bytes that were no text, and marks that reverse the line.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """`text` with whatever a terminal would act on spelled out."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1].replace("udc", "x"), text)


def say(line: str) -> None:
    print(_for(sys.stdout, line), flush=True)


def say_json(facts: Mapping[str, object]) -> None:
    import json

    print(json.dumps(facts), flush=True)


def complain(line: str) -> None:
    print(f"stripebpm: {_for(sys.stderr, line)}", file=sys.stderr, flush=True)


def _for(stream: TextIO, line: str) -> str:
    if not (stream.encoding or "utf").lower().startswith("utf"):
        # A Mac keeps an accent apart from its letter, and a code page has only the two as one.
        line = unicodedata.normalize("NFC", line)
    return printable(line)
