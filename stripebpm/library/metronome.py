"""The clicks of a grid as sound: for any part of a track, and mixed into a copy of it."""

import warnings
import wave
from functools import cache
from itertools import chain
from pathlib import Path

import numpy as np

from analyzer.grid.beatgrid import Beats
from analyzer.result import Analysis, grid_of
from analyzer.rhythm.dsp import Floats
from analyzer.trust import TRUSTED
from stripes.audio.blocks import Block, Samples, sanitized
from stripes.audio.decode import AudioFile
from stripes.errors import FileError

# Music that is turned down by this much leaves room for the loudest click.
MUSIC_GAIN_DB = -6
# A downbeat clicks a fifth higher and half as loud again, so that it stands out.
_BEAT_HZ = 1500
_DOWNBEAT_HZ = 2250
_BEAT_LEVEL = 0.33
_DOWNBEAT_LEVEL = 0.5
_CLICK_SECONDS = 0.03

_MOST_WAV_BYTES = (1 << 32) - 64


def clicks(beats: Beats, start: int, length: int, rate: int, *, accents: bool) -> Samples:
    """What sounds in the `length` samples from sample `start`. An accent is higher and louder."""
    sound = np.zeros(length, np.float32)
    bounds = (start / rate - _CLICK_SECONDS, (start + length) / rate)
    for beat in range(*beats.times.searchsorted(bounds)):
        at = round(beats.times[beat] * rate) - start
        click = _click(rate, accents and bool(beats.places[beat] == 1))
        heard = click[max(0, -at) : max(0, length - at)]
        sound[max(0, at) : max(0, at) + len(heard)] += heard
    return sound


@cache
def _click(rate: int, accented: bool) -> Samples:
    hertz, level = (_DOWNBEAT_HZ, _DOWNBEAT_LEVEL) if accented else (_BEAT_HZ, _BEAT_LEVEL)
    time = np.arange(round(_CLICK_SECONDS * rate)) / rate
    fade = np.exp(-5 * time / _CLICK_SECONDS)
    return np.asarray(level * fade * np.sin(2 * np.pi * hertz * time), np.float32)


def write_click_track(source: Path, analysis: Analysis, draft: Path) -> int:
    """Write 16-bit WAV; gives the number of clicks. A trusted downbeat clicks higher and louder."""
    accents, duration = analysis.downbeat_confidence >= TRUSTED, analysis.duration or 0
    beats = grid_of(analysis).beats(duration)
    with AudioFile(source) as audio:
        blocks = audio.blocks()
        first = next(blocks)
        if 2 * len(first.channels) * first.rate * duration > _MOST_WAV_BYTES:
            raise FileError(source, "too long for a WAV file, which holds 4 GB")
        with draft.open("wb") as file, wave.open(file, "wb") as out:
            out.setparams((len(first.channels), 2, first.rate, 0, "NONE", ""))
            for block in chain([first], blocks):
                sound = clicks(beats, out.getnframes(), block.length, block.rate, accents=accents)
                out.writeframes(_mix(block, sound))
    return len(beats.times)


def _mix(block: Block, click_sound: Floats) -> bytes:
    with warnings.catch_warnings():
        # pydub looks for an ffmpeg program, which mixing does not need.
        warnings.simplefilter("ignore")
        from pydub import AudioSegment

    def segment(channels: list[Floats]) -> AudioSegment:
        # pydub cuts at whole milliseconds, so it is given whole seconds.
        samples = np.pad(np.stack(channels, axis=1), ((0, -block.length % block.rate), (0, 0)))
        pcm = np.rint(np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes()
        return AudioSegment(pcm, sample_width=2, frame_rate=block.rate, channels=len(channels))

    music = segment([sanitized(channel) for channel in block.channels]).apply_gain(MUSIC_GAIN_DB)
    mixed = music.overlay(segment([click_sound] * len(block.channels)))
    return bytes(mixed.raw_data[: block.length * music.frame_width])
