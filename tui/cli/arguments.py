"""The command line: its commands, and the checks of a whole call."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from analyzer import __version__
from stripebpm.library.limits import Limits
from stripebpm.library.workers import usable_cores
from stripes.errors import InvalidValueError
from tui.cli import flags
from tui.config import ALL_ENGINES, read_config

_COMMANDS = {
    "stripe": "write each track's stripe file",
    "bpm": "print one BPM a track",
    "compare": "show the engines side by side",
    "beats": "list a track's beats",
    "view": "hear, correct and inspect grids",
    "click": "write the track with a click on each beat",
    "fix": "correct or confirm a track's grid, for good",
    "live": "show the BPM of what is playing now",
    "tag": "write BPM tags",
    "export": "write BPM and grids for DJ software",
    "audit": "check the grids of a DJ's collection, and mend a copy",
}
_OWN_FLAGS = ("-h", "--help", "--version", "--completion")
_SHELLS = ("bash", "zsh", "fish", "powershell")
_EXAMPLES = """examples:
  stripebpm song.mp3                 its BPM; short for stripebpm bpm song.mp3
  stripebpm bpm --limit 80 Music/    one BPM a track, from 80 to 160
  stripebpm compare set.m3u8         the engines side by side
  stripebpm view song.mp3            see why the number came out so
  stripebpm audit collection.nml     which of your own grids are wrong
  stripebpm help tag                 all about one command

exit status: 0 all was read, 1 some files could not be, 2 a wrong call"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InvalidValueError(f"{message} (see {self.prog} --help)")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """The call, with the config file's settings where no flag sets them."""
    if "_ARGCOMPLETE" in os.environ:
        _answer_tab_key()
    words = _with_command(sys.argv[1:] if argv is None else argv)
    parser, commands = _build_parser(words)
    args, extra = parser.parse_known_args(words)
    if args.completion:
        import argcomplete

        print(argcomplete.shellcode([parser.prog], shell=args.completion))
        parser.exit()
    if args.command == "help":
        commands.get(args.topic, parser).print_help()
        parser.exit()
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
    if "paths" in args:
        args.paths = [match for path in args.paths for match in _expand_wildcards(path)]
    if args.skip and not args.raw:
        parser.error("--skip goes with --raw")
    if args.classic and args.engine in ("modern", "neural"):
        parser.error(f"--classic is a form of the stripe engine, not of the {args.engine} one")
    if args.command != "stripe":
        _add_config(args)
    if args.engine == ALL_ENGINES:
        args.engine = None
    return args


def _answer_tab_key() -> None:
    """The script of --completion calls us to complete a line. This answers it, and exits."""
    import argcomplete

    parser, _ = _build_parser(os.environ.get("COMP_LINE", "").split())
    argcomplete.autocomplete(parser, always_complete_options=False)


def _add_config(args: argparse.Namespace) -> None:
    """Also sets `args.limits`, which knows the limit of each track."""
    config = read_config()
    if "limit" in args:
        args.limits = Limits(args.limit)
    elif args.command == "live" and args.preset:
        # A preset's range is asked for by a flag, so it too wins over the config's limits.
        args.limits = Limits(None)
    else:
        args.limits = Limits(
            config.limit, config.limit_by_folder, config.limit_by_genre, source="config"
        )
    args.limit = args.limits.default
    if args.command == "live" and args.source not in (None, "-"):
        args.limit = args.limits.for_track(args.source)
    vars(args).setdefault("decimals", config.decimals)
    vars(args).setdefault("keep_mtime", config.keep_mtime)
    # Only a command that has the flag goes by the setting; the others need every engine.
    if args.engine == flags.AS_CONFIGURED:
        args.engine = config.engine


def _with_command(words: Sequence[str]) -> Sequence[str]:
    """A call that names no command is one of `bpm`."""
    if not words or words[0] in _COMMANDS or _is_own_flag(words[0]):
        return words
    first = words[0]
    if first == "help":
        # A file or folder of that name is analysed, unless help on a command is asked for.
        names_a_command = len(words) > 1 and words[1] in _COMMANDS
        return ["bpm", *words] if os.path.lexists(first) and not names_a_command else words
    if first.startswith("-"):
        if _COMMANDS.keys() & words:
            raise InvalidValueError(f"{first} goes after the command (see stripebpm --help)")
    elif first.isalpha() and not os.path.lexists(first):
        from difflib import get_close_matches

        close = get_close_matches(first.lower(), [*_COMMANDS, "help"], n=1)
        advice = f"did you mean {close[0]}?" if close else "see stripebpm --help"
        raise InvalidValueError(f"{first} is neither a command nor a file; {advice}")
    return ["bpm", *words]


def _is_own_flag(word: str) -> bool:
    # argparse takes a flag's first letters for the flag.
    name = word.partition("=")[0]
    return bool(name.strip("-")) and any(flag.startswith(name) for flag in _OWN_FLAGS)


def _expand_wildcards(path: str) -> list[str]:
    """The matches of * and ?, which Windows shells leave to the program; else the path itself."""
    if not {"*", "?"} & set(path) or os.path.lexists(path):
        return [path]
    import glob

    # Brackets are no wildcards on Windows, and common in the names of music.
    return sorted(glob.glob(path.replace("[", "[[]"), recursive=True), key=str.casefold) or [path]


def _build_parser(words: Sequence[str]) -> tuple[_Parser, dict[str, _Parser]]:
    """The parser of the whole call, and that of each command."""
    parser = _Parser(
        prog="stripebpm",
        description="Find the tempo of music by the stripe method, a modern engine and a network.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"stripebpm {__version__}")
    parser.add_argument(
        "--completion",
        choices=_SHELLS,
        metavar="SHELL",
        help=f"print the script that makes Tab complete calls in {', '.join(_SHELLS)}",
    )
    parser.set_defaults(engine=None, classic=False, fast=False, normalize=False, raw=False, skip=0)
    parser.set_defaults(jobs=usable_cores(), json=False)
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        # Only a command that is called is imported, which keeps start-up short.
        if name in words:
            module = importlib.import_module(f"tui.cli.commands.{name}")
            command.description = f"{summary[0].upper()}{summary[1:]}. {module.DETAILS}"
            module.add_flags(command)
            flags.switch(command, "--debug", "print the traceback of an internal error")
    helping = commands.add_parser("help", help="show this help, or that of a command")
    helping.add_argument(
        "topic", nargs="?", choices=commands.choices, metavar="COMMAND", help="the one to explain"
    )
    return parser, commands.choices
