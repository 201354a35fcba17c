"""The flags that several commands share."""

import argparse
from collections.abc import Callable
from contextlib import suppress

from analyzer.limit import parse_limit
from analyzer.options import FAST_SECONDS
from stripes.errors import InvalidValueError
from tui.config import ENGINE_CHOICES, MOST_DECIMALS
from tui.output import complain

AS_CONFIGURED = "as configured"


def add(
    parser: argparse.ArgumentParser, *groups: Callable[[argparse.ArgumentParser], None]
) -> None:
    for group in groups:
        group(parser)


def switch(parser: argparse.ArgumentParser, name: str, does: str) -> None:
    parser.add_argument(name, action="store_true", help=does)


def paths(parser: argparse.ArgumentParser, file: str = "an audio or .stripe file") -> None:
    what = f"{file}, a playlist, cue sheet or Serato crate, a DJ's collection, or a folder"
    parser.add_argument("paths", nargs="+", metavar="PATH", help=what)
    mappings(parser)


def mappings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--map",
        type=parsed_by(_mapping),
        action="append",
        default=[],
        metavar="FROM=TO",
        help="folder FROM here is folder TO on the DJ's computer, and so in a collection;"
        " may be repeated",
    )
    parser.add_argument(
        "--playlist", metavar="NAME", help="of a collection, take this playlist alone, in its order"
    )


def songs(parser: argparse.ArgumentParser) -> None:
    paths(parser, "an audio file")


def limit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--limit",
        type=parsed_by(parse_limit),
        default=argparse.SUPPRESS,
        metavar="RANGE",
        help="halve or double each BPM into a range such as 70-180; 80 alone means 80-160;"
        " it wins over all limits in the config file, and 'none' turns those off",
    )


def decimals(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--decimals",
        type=whole_number(0, MOST_DECIMALS),
        default=argparse.SUPPRESS,
        metavar="N",
        help="decimals of a BPM, except in JSON (default: 2)",
    )


def engine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--engine",
        choices=ENGINE_CHOICES,
        default=AS_CONFIGURED,
        help="run just this engine (default: all)",
    )


def method(parser: argparse.ArgumentParser) -> None:
    switch(parser, "--classic", "use the stripe method as it was published")
    switch(parser, "--fast", f"hear the first {FAST_SECONDS} seconds only")


def stripe_data(parser: argparse.ArgumentParser) -> None:
    switch(parser, "--normalize", "scale the loudest slice to 255, for quiet recordings")
    switch(parser, "--raw", "read any file as stripe data")
    skip = whole_number(0, 1 << 40)
    parser.add_argument(
        "--skip", type=skip, default=0, metavar="BYTES", help="with --raw: pass over a header"
    )


def analysis(parser: argparse.ArgumentParser) -> None:
    """For a command that shows the analysis of any track or stripe."""
    add(parser, paths, limit, decimals, method, stripe_data)


def jobs(parser: argparse.ArgumentParser) -> None:
    at_once = "files to work on at once (default: all cores)"
    parser.add_argument("-j", "--jobs", type=whole_number(1, 256), metavar="N", help=at_once)


def cache(parser: argparse.ArgumentParser) -> None:
    switch(parser, "--no-cache", "neither use nor keep earlier results")


def json(parser: argparse.ArgumentParser) -> None:
    switch(parser, "--json", "print one JSON object a line")


def parsed_by(parse: Callable[[str], object]) -> Callable[[str], object]:
    """A flag's type, for a parser of ours: argparse shows only its own error's text."""

    def parse_flag(text: str) -> object:
        try:
            return parse(text)
        except InvalidValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return parse_flag


def _mapping(text: str) -> object:
    from stripebpm.paths.mapping import parse_mapping, reversed_mapping

    if turned := reversed_mapping(text):
        complain(f"--map seems reversed: this computer's folder comes first, as in --map {turned}")
    return parse_mapping(text)


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse_number(text: str) -> int:
        with suppress(ValueError):
            if low <= int(text) <= high:
                return int(text)
        raise argparse.ArgumentTypeError(
            f"must be a whole number from {low} to {high}, not {text!r}"
        )

    return parse_number


def number(low: float, high: float) -> Callable[[str], float]:
    def parse_number(text: str) -> float:
        with suppress(ValueError):
            if low <= (value := float(text.replace(",", "."))) <= high:
                return value
        raise argparse.ArgumentTypeError(f"must be a number from {low:g} to {high:g}, not {text!r}")

    return parse_number
