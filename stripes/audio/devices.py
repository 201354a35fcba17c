"""The sound card, through miniaudio: a loudspeaker to play on and a microphone to record from."""

import ctypes
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from functools import cache
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import miniaudio
import numpy as np
from miniaudio import ffi, lib

from stripes.audio.blocks import Recording, Samples
from stripes.errors import StripeBpmError

# Without the null back end, on which miniaudio would play to nobody and record silence.
BACKENDS = [backend for backend in miniaudio.Backend if backend.name not in ("NULL", "CUSTOM")]

# On PulseAudio one period is all the slack there is. This rides out a busy moment, while a changed
# grid is still heard on its next beat.
_PERIOD_MILLISECONDS = 100
_PERIODS = 2
PERIOD_SECONDS = _PERIOD_MILLISECONDS / 1000
# About how much is still to be heard when the loudspeaker asks for more.
LATENCY_SECONDS = PERIOD_SECONDS * (_PERIODS - 1)
_USUAL_RATE = 48000
_STALL_SECONDS = 3
_FLOAT = miniaudio.SampleFormat.FLOAT32


class InputDevice(NamedTuple):
    name: str
    handle: Any = None  # miniaudio's; None for the system's default input
    rate: int = 0  # its highest, or 0 if it does not say


def open_loudspeaker(rate: int, fill: Callable[[int], Samples]) -> miniaudio.PlaybackDevice:
    """Start the default output. From its own thread it asks `fill` for (count, 2) samples."""

    def source() -> Generator[bytes, int, None]:
        count = yield b""
        while True:
            count = yield fill(count).tobytes()

    try:
        return _started(miniaudio.PlaybackDevice, source(), rate)
    except miniaudio.MiniaudioError as error:
        raise StripeBpmError("no sound device could be opened") from error


def list_inputs() -> list[InputDevice]:
    """miniaudio's own list fails as a whole if one input is busy or has a name that is not UTF-8.

    So this asks its C library about each.
    """
    _quieten_sound_libraries()
    context = ffi.new("ma_context *")
    numbers = [backend.value for backend in BACKENDS]
    if lib.ma_context_init(numbers, len(numbers), ffi.NULL, context) != lib.MA_SUCCESS:
        return []
    try:
        found, count = ffi.new("ma_device_info **"), ffi.new("ma_uint32 *")
        if lib.ma_context_get_devices(context, ffi.NULL, ffi.NULL, found, count) != lib.MA_SUCCESS:
            return []
        return [_described(context, found[0][number]) for number in range(count[0])]
    finally:
        lib.ma_context_uninit(context)


def _described(context: Any, listed: Any) -> InputDevice:
    name = ffi.string(listed.name).decode(errors="replace")
    handle, details = ffi.new("ma_device_id *", listed.id), ffi.new("ma_device_info *")
    kind = miniaudio.DeviceType.CAPTURE.value
    if lib.ma_context_get_device_info(context, kind, handle, details) != lib.MA_SUCCESS:
        return InputDevice(name, handle)
    formats = details.nativeDataFormats[0 : details.nativeDataFormatCount]
    return InputDevice(name, handle, max((form.sampleRate for form in formats), default=0))


def record(choice: str | None, rate: int | None) -> Recording:
    """From the input with that number or with that in its name; else from the default one."""
    inputs = list_inputs()
    if not inputs:
        raise StripeBpmError("no input device was found; connect one, or name a file or -")
    name, handle, own_rate = _chosen(inputs, choice) if choice else InputDevice("default input")
    rate = rate or own_rate or _USUAL_RATE
    heard: SimpleQueue[Samples] = SimpleQueue()

    def sink() -> Generator[None, Any, None]:
        while True:
            # A DJ mixer's record output is stereo, and either side may be the silent one.
            heard.put(np.frombuffer((yield), np.float32).reshape(-1, 2).mean(axis=1))

    try:
        device = _started(miniaudio.CaptureDevice, sink(), rate, handle)
    except miniaudio.MiniaudioError as error:
        cause = f"cannot open {name}: {error.args[0]}; see --list-devices"
        raise StripeBpmError(cause) from error

    def pieces() -> Iterator[Samples]:
        with closing(device), suppress(Empty):
            while True:
                yield heard.get(timeout=_STALL_SECONDS)
        raise StripeBpmError(f"{name} has stopped sending sound")

    return Recording(name, rate, pieces())


def _chosen(inputs: list[InputDevice], choice: str) -> InputDevice:
    if choice.isdecimal():
        matches = inputs[int(choice) : int(choice) + 1]
    else:
        matches = [one for one in inputs if choice.casefold() in one.name.casefold()]
        matches = [one for one in matches if one.name == choice][:1] or matches
    if len(matches) != 1:
        count = "several input devices match" if matches else "no input device matches"
        raise StripeBpmError(f"{count} {choice!r}; see --list-devices")
    return matches[0]


def _started(
    kind: Any, callback: Generator[Any, Any, None], rate: int, device_id: Any = None
) -> Any:
    _quieten_sound_libraries()
    device = kind(
        _FLOAT, 2, rate, _PERIOD_MILLISECONDS, device_id, _PERIODS, BACKENDS, app_name="stripebpm"
    )
    next(callback)
    device.start(callback)
    return device


@cache
def _quieten_sound_libraries() -> object:
    """ALSA and JACK print their failures over the screen. The cache keeps our handler alive."""
    ignore = ctypes.CFUNCTYPE(None)(lambda: None)
    handlers = {
        "libasound.so.2": "snd_lib_error_set_handler",
        "libjack.so.0": "jack_set_error_function",
    }
    for library, setter in handlers.items() if sys.platform == "linux" else ():
        with suppress(OSError, AttributeError):
            getattr(ctypes.CDLL(library), setter)(ignore)
    return ignore
