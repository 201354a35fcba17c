"""What other programs make of a file: TagLib, with which Mixxx reads tags, and FFmpeg."""

import base64
import hashlib
import re
from contextlib import contextmanager, suppress
from typing import NamedTuple

import av
import taglib

from stripes.audio.decode import _LENIENT_TAGS

GRID_HEADER = b"application/octet-stream\0\0Serato BeatGrid\0"
# The fields that a new tempo or grid may change, by TagLib's names.
OURS = re.compile(r"[TF]?BPM|TEMPO|SERATO_(BEATGRID|AUTOGAIN)|Serato (BeatGrid|Autotags)")


class Seen(NamedTuple):
    fields: dict  # from a name to its values: texts, pictures and objects
    grid: bytes | None
    sound: str | None  # a hash of the samples; None if FFmpeg fails

    @property
    def bpms(self):
        return self.fields.get("BPM", [])


def seen_by_others(path):
    fields, grid = {}, None
    # A file that TagLib cannot open has no fields for it.
    with suppress(OSError), taglib.File(path) as file:
        fields = {name: values for name, values in file.tags.items() if any(values)}
        for picture in file.complex_properties("PICTURE"):
            fields.setdefault("pictures", []).append(picture["data"])
        for found in file.complex_properties("GENERALOBJECT"):
            fields.setdefault(found.get("description", ""), []).append(found["data"])
        fields |= {name: [] for name in file.unsupported if name.startswith("----")}
    if "Serato BeatGrid" in fields:
        (grid,) = fields["Serato BeatGrid"]
    elif "SERATO_BEATGRID" in fields:
        grid = _grid_in(*fields["SERATO_BEATGRID"])
    elif "----:com.serato.dj:beatgrid" in fields:
        # pytaglib names this field of an MP4, but does not give its value.
        with _opened(path) as file:
            grid = _grid_in(file.metadata["beatgrid"])
    return Seen(fields, grid, _sound(path))


def assert_arrived(before, after, bpm=None, grid=None, reworded=()):
    """The BPM and the grid are seen, so is every field that was, and the sound is the same.

    The `reworded` fields may have other text, as when a better tag's takes over from ID3v1's.
    """
    if bpm:
        numbers = {text for text in after.bpms if not any(map(str.isalpha, text))}
        # An MP4 has a field for the whole number too.
        assert numbers and numbers <= {bpm, str(int(float(bpm.replace(",", ".")) + 0.5))}, after
    if grid or before.grid:
        assert after.grid == (grid or before.grid)
    assert before.fields.keys() <= after.fields.keys(), (before, after)
    for name, values in before.fields.items():
        if not OURS.fullmatch(name) and name not in reworded:
            assert set(values) <= set(after.fields[name]), (name, before, after)
    assert after.sound == before.sound


@contextmanager
def checked_by_others(path, bpm=None, grid=None, reworded=()):
    before = seen_by_others(path)
    yield
    assert_arrived(before, seen_by_others(path), bpm, grid, reworded)


def _grid_in(text):
    """As Mixxx reads it: without the last character."""
    return base64.b64decode(text[:-1] + "==").removeprefix(GRID_HEADER)


def _opened(path):
    return av.open(str(path), **_LENIENT_TAGS)


def _sound(path):
    samples = hashlib.sha256()
    try:
        with _opened(path) as file:
            for packet in file.demux(audio=0):
                # FFmpeg tries to decode the tags at the end of some files.
                with suppress(av.InvalidDataError):
                    for frame in packet.decode():
                        samples.update(frame.to_ndarray().tobytes())
    except (av.FFmpegError, IndexError):
        return None
    return samples.hexdigest()
