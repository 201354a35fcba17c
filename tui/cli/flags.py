"""The flags that several commands share."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from analyzer.limit import parse_limit
from analyzer.options import FAST_SECONDS
from stripebpm.corrections.record import typed_bpm
from stripebpm.paths.mapping import parse_mapping, reversed_mapping
from stripes.errors import InvalidValueError
from tui.config import ENGINE_CHOICES, MOST_DECIMALS
from tui.output import complain

AS_CONFIGURED = "as configured"
COLLECTION = ("--map", "--playlist")
STRIPE_DATA = ("--normalize", "--raw", "--skip")
# For a command that shows the analysis of any track or stripe.
ANALYSIS = ("--limit", "--decimals", "--classic", "--fast", *STRIPE_DATA, "--no-cache")


def add(parser: ArgumentParser, *names: str) -> None:
    """Give a command these shared flags."""
    for name in names:
        spellings = ("-j", name) if name == "--jobs" else (name,)
        parser.add_argument(*spellings, **_FLAGS[name])


def switch(parser: ArgumentParser, name: str, does: str) -> None:
    """Give a command a flag that takes no value."""
    parser.add_argument(name, action="store_true", help=does)


def output(parser: ArgumentParser, name: str, does: str, *, required: bool = False) -> None:
    """Give a command `-o`, whose value is called `name` in the help."""
    parser.add_argument("-o", "--output", metavar=name, required=required, help=does)


def paths(parser: ArgumentParser, file: str = "an audio or .stripe file") -> None:
    """Give a command its tracks, and the flags for reading them from a collection."""
    what = f"{file}, a playlist, cue sheet or Serato crate, a DJ's collection, or a folder"
    parser.add_argument("paths", nargs="+", metavar="PATH", help=what)
    add(parser, *COLLECTION)


def parsed_by(parse: Callable[[str], object]) -> Callable[[str], object]:
    """A flag's type, for a parser of ours: argparse shows only its own error's text."""

    def parse_flag(text: str) -> object:
        try:
            return parse(text)
        except InvalidValueError as error:
            raise ArgumentTypeError(str(error)) from error

    return parse_flag


def number(low: int, high: int, kind: Callable[[str], float] = int) -> Callable[[str], float]:
    """A flag's type, for a number in a range. A decimal comma is fine."""

    def parse_number(text: str) -> float:
        with suppress(ValueError):
            if low <= (value := kind(text.replace(",", "."))) <= high:
                return value
        noun = "whole number" if kind is int else "number"
        raise ArgumentTypeError(f"must be a {noun} from {low} to {high}, not {text!r}")

    return parse_number


def _mapping(text: str) -> object:
    if turned := reversed_mapping(text):
        complain(f"--map seems reversed: this computer's folder comes first, as in --map {turned}")
    return parse_mapping(text)


_ON = {"action": "store_true"}
_FLAGS: dict[str, dict[str, Any]] = {
    "--map": {
        "type": parsed_by(_mapping),
        "action": "append",
        "default": [],
        "metavar": "FROM=TO",
        "help": "folder FROM here is folder TO on the DJ's computer, and so in a collection;"
        " may be repeated",
    },
    "--playlist": {
        "metavar": "NAME",
        "help": "of a collection, take this playlist alone, in its order",
    },
    "--limit": {
        "type": parsed_by(parse_limit),
        "default": SUPPRESS,
        "metavar": "RANGE",
        "help": "halve or double each BPM into a range such as 70-180; 80 alone means 80-160;"
        " it wins over all limits in the config file, and 'none' turns those off",
    },
    "--bpm": {
        "type": parsed_by(typed_bpm),
        "help": "the true tempo; the grid is laid on the beats anew",
    },
    "--decimals": {
        "type": number(0, MOST_DECIMALS),
        "default": SUPPRESS,
        "metavar": "N",
        "help": "decimals of a BPM, except in JSON (default: 2)",
    },
    "--engine": {
        "choices": ENGINE_CHOICES,
        "default": AS_CONFIGURED,
        "help": "run just this engine (default: all)",
    },
    "--classic": {**_ON, "help": "use the stripe method as it was published"},
    "--fast": {**_ON, "help": f"hear the first {FAST_SECONDS} seconds only"},
    "--normalize": {**_ON, "help": "scale the loudest slice to 255, for quiet recordings"},
    "--raw": {**_ON, "help": "read any file as stripe data"},
    "--skip": {
        "type": number(0, 1 << 40),
        "default": 0,
        "metavar": "BYTES",
        "help": "with --raw: pass over a header",
    },
    "--jobs": {
        "type": number(1, 256),
        "default": SUPPRESS,
        "metavar": "N",
        "help": "files to work on at once (default: all cores)",
    },
    "--no-cache": {**_ON, "help": "neither use nor keep earlier results"},
    "--json": {**_ON, "help": "print one JSON object a line"},
}
