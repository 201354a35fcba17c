"""The command line: its commands, flags and help."""

import argparse
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NoReturn

from analyzer import __version__
from analyzer.live.presets import PRESETS, SMOOTHING
from analyzer.options import FAST_SECONDS
from stripes.errors import InvalidValueError
from tui.cli.config import MOST_DECIMALS, limit_from, read_config

_OWN_FLAGS = ("--help", "--version")
_EXAMPLES = """examples:
  stripebpm stripe song.mp3          write song.mp3.stripe
  stripebpm bpm --limit 80 Music/    one BPM a track, from 80 to 160
  stripebpm compare set.m3u8         both engines side by side
  stripebpm view song.mp3            see why the number came out so

exit status: 0 all was read, 1 some files could not be, 2 a wrong call"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InvalidValueError(f"{message} (see {self.prog} --help)")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """The call, with `limit` and `decimals` from the config file where no flag sets them."""
    words = sys.argv[1:] if argv is None else argv
    parser, commands = _build_parser()
    if commands.keys() & words and words[0].startswith("--") and words[0] not in _OWN_FLAGS:
        parser.error(f"{words[0]} goes after the command")
    args, extra = parser.parse_known_args(words)
    if args.command is None and not extra:
        parser.print_help()
        parser.exit(2)
    parser = commands.get(args.command, parser)
    # argparse takes paths in one run only; people also put flags between them.
    if extra and ("paths" not in args or any(word.startswith("-") for word in extra)):
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    if extra:
        args.paths += extra
    if "" in getattr(args, "paths", ()):
        parser.error("a PATH is empty")
    if args.skip and not args.raw:
        parser.error("--skip goes with --raw")
    if args.classic and args.engine == "modern":
        parser.error("--classic is a form of the stripe engine, not of the modern one")
    if args.command == "live" and args.preset:
        # A preset's range is asked for by a flag, so it wins over the config's limit.
        vars(args).setdefault("limit", None)
    if args.command != "stripe":
        for name, value in read_config()._asdict().items():
            vars(args).setdefault(name, value)
    return args


def _build_parser() -> tuple[_Parser, dict[str, _Parser]]:
    """The parser of the whole call, and that of each command."""
    parser = _Parser(
        prog="stripebpm",
        description="Find the tempo of music by the stripe method and by a modern engine.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"stripebpm {__version__}")
    parser.set_defaults(engine=None, classic=False, fast=False, normalize=False, raw=False, skip=0)
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def command(name: str, summary: str, details: str, *groups: _Group) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}. {details}"
        )
        for group in groups:
            group(sub)
        return sub

    stripe = command(
        "stripe",
        "write each track's stripe file",
        "song.mp3 gives song.mp3.stripe: 20 bytes a second of mean amplitude.",
        *(_songs, _stripe_data, _jobs, _json),
    )
    stripe.add_argument(
        "-o", "--output", metavar="DIR", help="write under DIR, keeping sub-folders"
    )
    _flag(stripe, "--overwrite", "replace a stripe file that differs")

    bpm = command(
        "bpm",
        "print one BPM a track",
        "Each line gives the BPM, the confidence and the file; '?' marks a track to check by ear.",
        *(_paths, _limit, _decimals, _method, _stripe_data, _jobs, _cache, _json),
    )
    bpm.add_argument("--engine", choices=("stripe", "modern"), help="run just this engine")

    command(
        "compare",
        "show both engines side by side",
        "Drift is how far their grids would be apart by the end of the track.",
        *(_paths, _limit, _decimals, _method, _stripe_data, _jobs, _cache, _json),
    )

    view = command(
        "view",
        "open the debug view",
        "It shows how each engine reached its answer; '?' lists the keys.",
        *(_paths, _limit, _decimals, _method, _stripe_data, _cache),
    )
    _flag(view, "--print", "print the view once as text, as when there is no terminal")

    click = command(
        "click",
        "write the track with a click on each beat",
        "Listen to it to check a grid. A trusted downbeat clicks higher.",
        *(_limit, _decimals, _cache, _json),
    )
    click.add_argument("audio", metavar="AUDIO", help="an audio file")
    click.add_argument("-o", "--output", metavar="OUT.wav", required=True, help="the file to write")
    _flag(click, "--overwrite", "replace OUT.wav if it exists")

    command(
        "live",
        "show the BPM of what is playing now",
        "It listens to the microphone, a file at playing speed, or PCM on standard input.",
        *(_live, _limit, _decimals, _json),
    )

    tag = command(
        "tag",
        "write BPM tags",
        "Nothing else in a file changes. Doubtful tracks are left alone and listed.",
        *(_songs, _limit, _decimals, _jobs, _cache, _json),
    )
    _flag(tag, "--dry-run", "list old and new values, and write nothing")
    _flag(tag, "--overwrite", "replace a BPM that is there already")
    _flag(tag, "--id3-decimals", "write decimals to MP3, AIFF and WAV too, against the ID3 spec")

    export = command(
        "export",
        "write BPM and grids for DJ software",
        "Import the file into your collection; it is not the collection itself.",
        *(_songs, _limit, _jobs, _cache),
    )
    formats = ("rekordbox", "traktor", "csv")
    export.add_argument("--format", choices=formats, required=True, help="the kind of file")
    export.add_argument("-o", "--output", metavar="FILE", required=True, help="the file to write")
    _flag(export, "--overwrite", "replace FILE if it exists")
    _flag(export, "--follow-tags", "where a BPM tag differs from our tempo, export the tag's")
    return parser, commands.choices


_Group = Callable[[argparse.ArgumentParser], None]


def _flag(parser: argparse.ArgumentParser, name: str, does: str) -> None:
    parser.add_argument(name, action="store_true", help=does)


def _paths(parser: argparse.ArgumentParser, file: str = "an audio or .stripe file") -> None:
    what = f"{file}, an M3U playlist, or a folder to search"
    parser.add_argument("paths", nargs="+", metavar="PATH", help=what)


def _songs(parser: argparse.ArgumentParser) -> None:
    _paths(parser, "an audio file")


def _limit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--limit",
        type=_parse_limit,
        default=argparse.SUPPRESS,
        metavar="BPM",
        help="halve or double each BPM into [BPM, 2 x BPM]; 'none' overrides the config file",
    )


def _decimals(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--decimals",
        type=_whole_number(0, MOST_DECIMALS),
        default=argparse.SUPPRESS,
        metavar="N",
        help="decimals of a BPM, except in JSON (default: 2)",
    )


def _method(parser: argparse.ArgumentParser) -> None:
    _flag(parser, "--classic", "use the stripe method as it was published")
    _flag(parser, "--fast", f"hear the first {FAST_SECONDS} seconds only")


def _stripe_data(parser: argparse.ArgumentParser) -> None:
    _flag(parser, "--normalize", "scale the loudest slice to 255, for quiet recordings")
    _flag(parser, "--raw", "read any file as stripe data")
    skip = _whole_number(0, 1 << 40)
    parser.add_argument(
        "--skip", type=skip, default=0, metavar="BYTES", help="with --raw: pass over a header"
    )


def _jobs(parser: argparse.ArgumentParser) -> None:
    at_once = "files to work on at once (default: all cores)"
    parser.add_argument("-j", "--jobs", type=_whole_number(1, 256), metavar="N", help=at_once)


def _cache(parser: argparse.ArgumentParser) -> None:
    _flag(parser, "--no-cache", "neither use nor keep earlier results")


def _json(parser: argparse.ArgumentParser) -> None:
    _flag(parser, "--json", "print one JSON object a line")


def _live(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        nargs="?",
        metavar="SOURCE",
        help="an audio file, or - for s16le mono PCM on standard input (default: the microphone)",
    )
    add(
        "--rate",
        type=_whole_number(4000, 384_000),
        metavar="HZ",
        help="sample rate of standard input (default: 44100) or of the microphone",
    )
    add("--device", help="the input device's number, or part of its name")
    _flag(parser, "--list-devices", "list the input devices")
    add(
        "--preset",
        choices=PRESETS,
        help="the genre's range, memory and smoothing (default: any)",
    )
    add("--smoothing", choices=SMOOTHING, help="how calm the reading is (default: the preset's)")


def _parse_limit(text: str) -> float | None:
    try:
        return limit_from(text)
    except InvalidValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def _whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse_number(text: str) -> int:
        with suppress(ValueError):
            if low <= int(text) <= high:
                return int(text)
        raise argparse.ArgumentTypeError(
            f"must be a whole number from {low} to {high}, not {text!r}"
        )

    return parse_number
