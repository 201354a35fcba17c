"""`stripebpm live`"""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from analyzer.live import inputs
from analyzer.live.follower import PRESETS, SMOOTHING, Tuning
from analyzer.live.meter import LiveMeter, Reading
from stripebpm.library.scan import refuse_all_but_audio
from stripes.audio.blocks import Recording
from stripes.errors import InvalidValueError, StripeBpmError
from tui.cli import flags
from tui.output import say, say_json
from tui.wording import bpm_text, time_text

_PIPE_RATE = 44100

DETAILS = "It listens to the microphone, a file at playing speed, or PCM on standard input."


def add_flags(parser: ArgumentParser) -> None:
    flags.add(parser, "--limit", "--decimals", "--json")
    add = parser.add_argument
    add(
        "source",
        nargs="?",
        metavar="SOURCE",
        help="an audio file, or - for s16le mono PCM on standard input (default: the microphone)",
    )
    add(
        "--rate",
        type=flags.number(4000, 384_000),
        metavar="HZ",
        help="sample rate of standard input (default: 44100) or of the microphone",
    )
    add("--device", help="the input device's number, or part of its name")
    flags.switch(parser, "--list-devices", "list the input devices")
    add(
        "--preset",
        choices=PRESETS,
        help="the genre's range, memory and smoothing (default: any)",
    )
    add("--smoothing", choices=SMOOTHING, help="how calm the reading is (default: the preset's)")
    usual = Tuning()
    add(
        "--high-pass",
        type=flags.number(0, 2000, float),
        default=usual.high_pass_hz,
        metavar="HZ",
        help="weaken rumble below this; 0 for none (default: %(default)s)",
    )
    add(
        "--min-confidence",
        type=_share,
        default=usual.min_confidence,
        metavar="SHARE",
        help="keep the last BPM while the confidence is lower; 0.5 or 50 (default: %(default)s)",
    )
    add(
        "--hysteresis",
        type=flags.number(0, 10, float),
        default=usual.hysteresis_bpm,
        metavar="BPM",
        help="smooth changes up to this; a larger one must last a second (default: %(default)s)",
    )


def _share(text: str) -> float:
    """From 0 to 1, or in percent as the screen shows it."""
    value = flags.number(0, 100, float)(text.removesuffix("%"))
    return value / 100 if value > 1 or text.endswith("%") else value


def main(args: Namespace) -> int:
    if args.list_devices:
        from stripes.audio.devices import list_inputs

        if not (devices := list_inputs()):
            raise StripeBpmError("no input device was found")
        for number, device in enumerate(devices):
            say(f"{number:3}  {device.name}")
        return 0
    sound = _open(args)
    meter = LiveMeter(
        sound.rate,
        preset=PRESETS[args.preset or "any"],
        smoothing=args.smoothing,
        limit=args.limit,
        tuning=Tuning(args.high_pass, args.min_confidence, args.hysteresis),
    )
    if not args.json and sys.stdout.isatty() and _keys_from_terminal():
        from tui.live.screen import LiveApp

        app = LiveApp(sound, meter, decimals=args.decimals)
        app.run()
        if app.failure:
            raise app.failure
        if app.reading:
            say(_line(app.reading, args.decimals))
        return app.return_code or 0
    for piece in sound.pieces:
        for reading in meter.feed(piece):
            if args.json:
                say_json(_facts(reading))
            elif reading.time.is_integer():
                say(_line(reading, args.decimals))
    return 0


def _open(args: Namespace) -> Recording:
    if args.source is None:
        from stripes.audio.devices import record

        return record(args.device, args.rate)
    if args.device:
        raise InvalidValueError("--device chooses a microphone, so it takes no SOURCE")
    if args.source != "-":
        if args.rate:
            raise InvalidValueError("a file has its own rate; --rate is for - and the microphone")
        refuse_all_but_audio(args.source)
        return inputs.from_file(Path(args.source))
    if sys.stdin.isatty():
        raise InvalidValueError("- reads PCM from a pipe, but standard input is the terminal")
    # A copy, because the screen takes standard input over for its keys.
    return inputs.from_pipe(os.dup(sys.stdin.fileno()), args.rate or _PIPE_RATE)


def _keys_from_terminal() -> bool:
    if not sys.stdin.isatty():
        try:
            os.dup2(os.open("/dev/tty", os.O_RDWR), sys.stdin.fileno())
        except OSError:
            return False
    return True


def _facts(reading: Reading) -> dict[str, float | None]:
    names = ("time", "bpm", "confidence", "stability", "half", "double", "stripe_bpm")
    values = ((name, getattr(reading, name)) for name in names)
    return {name: None if value is None else round(value, 3) for name, value in values}


def _line(reading: Reading, decimals: int) -> str:
    return (
        f"{time_text(reading.time):>5}  {bpm_text(reading.bpm, decimals):>{decimals + 4}} BPM"
        f"  confidence {reading.confidence:4.0%}  stability {reading.stability:4.0%}"
        f"  stripe {bpm_text(reading.stripe_bpm, decimals)}"
    )
