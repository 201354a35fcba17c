"""The track with a click on each beat of its grid, mixed and written block by block."""

import warnings
import wave
from pathlib import Path

import numpy as np

from analyzer.result import TRUSTED, Analysis
from analyzer.rhythm.beatgrid import beats_of
from analyzer.rhythm.dsp import Floats
from stripes.audio.blocks import Block, sanitized
from stripes.audio.decode import AudioFile
from stripes.errors import FileError
from stripes.system.disk import replacing

with warnings.catch_warnings():
    # pydub looks for an ffmpeg program, which mixing does not need.
    warnings.simplefilter("ignore")
    from pydub import AudioSegment

_BEAT_HZ, _DOWNBEAT_HZ = 1500, 2250
_BEAT_LEVEL, _DOWNBEAT_LEVEL = 0.33, 0.5
_CLICK_SECONDS = 0.03
_MUSIC_GAIN_DB = -6
_MOST_WAV_BYTES = (1 << 32) - 64


def write_click_track(source: Path, analysis: Analysis, target: Path) -> int:
    """Write 16-bit WAV; gives the number of clicks. A trusted downbeat clicks higher and louder."""
    times, places = np.array(list(beats_of(analysis.segments, analysis.duration or 0))).T
    accents = (places == 1) & (analysis.downbeat_confidence >= TRUSTED)
    with AudioFile(source) as audio, replacing(target) as draft, draft.open("wb") as file:
        out, start = None, 0
        for block in audio.blocks():
            if out is None:
                if (
                    2 * len(block.channels) * block.rate * (analysis.duration or 0)
                    > _MOST_WAV_BYTES
                ):
                    raise FileError(source, "too long for a WAV file, which holds 4 GB")
                out = wave.Wave_write(file)
                out.setparams((len(block.channels), 2, block.rate, 0, "NONE", ""))
            out.writeframes(_mix(block, _clicks(block, start, times, accents)))
            start += block.length
        if out:
            out.close()
    return len(times)


def _clicks(block: Block, start: int, times: Floats, accents: Floats) -> Floats:
    """The clicks that sound in a block which begins at sample `start`."""
    since_beat = np.arange(round(_CLICK_SECONDS * block.rate)) / block.rate
    length = len(since_beat)
    track = np.zeros(block.length + 2 * length, np.float32)
    places = np.rint(times * block.rate).astype(np.int64) - start + length
    inside = (places >= 0) & (places < block.length + length)
    for place, accent in zip(places[inside], accents[inside], strict=True):
        hertz, level = (_DOWNBEAT_HZ, _DOWNBEAT_LEVEL) if accent else (_BEAT_HZ, _BEAT_LEVEL)
        fade = np.exp(-5 * since_beat / _CLICK_SECONDS)
        track[place : place + length] += level * fade * np.sin(2 * np.pi * hertz * since_beat)
    return track[length : length + block.length]


def _mix(block: Block, clicks: Floats) -> bytes:
    def segment(channels: list[Floats]) -> AudioSegment:
        # pydub cuts at whole milliseconds, so it is given whole seconds.
        samples = np.pad(np.stack(channels, axis=1), ((0, -block.length % block.rate), (0, 0)))
        pcm = np.rint(np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes()
        return AudioSegment(pcm, sample_width=2, frame_rate=block.rate, channels=len(channels))

    music = segment([sanitized(channel) for channel in block.channels]).apply_gain(_MUSIC_GAIN_DB)
    mixed = music.overlay(segment([clicks] * len(block.channels)))
    return bytes(mixed.raw_data[: block.length * music.frame_width])
