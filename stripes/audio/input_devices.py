"""Listing the sound card's inputs.

miniaudio's own list fails as a whole if one input is busy or has a name that is not UTF-8, so this
asks its C library about each.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import miniaudio
from miniaudio import ffi, lib


class InputDevice(NamedTuple):
    name: str
    handle: Any = None  # miniaudio's; None for the system's default input
    rate: int = 0  # its highest, or 0 if it does not say


def list_inputs(backends: Sequence[miniaudio.Backend]) -> list[InputDevice]:
    context = ffi.new("ma_context *")
    numbers = [backend.value for backend in backends]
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
