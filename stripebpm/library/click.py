"""The track with a click on each beat of its grid, mixed and written block by block."""

import warnings
import wave
from itertools import chain
from pathlib import Path

import numpy as np

from analyzer.result import TRUSTED, Analysis, grid_of
from analyzer.rhythm.dsp import Floats
from stripebpm.library.metronome import MUSIC_GAIN_DB, clicks
from stripes.audio.blocks import Block, sanitized
from stripes.audio.decode import AudioFile
from stripes.errors import FileError

with warnings.catch_warnings():
    # pydub looks for an ffmpeg program, which mixing does not need.
    warnings.simplefilter("ignore")
    from pydub import AudioSegment

_MOST_WAV_BYTES = (1 << 32) - 64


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
    def segment(channels: list[Floats]) -> AudioSegment:
        # pydub cuts at whole milliseconds, so it is given whole seconds.
        samples = np.pad(np.stack(channels, axis=1), ((0, -block.length % block.rate), (0, 0)))
        pcm = np.rint(np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes()
        return AudioSegment(pcm, sample_width=2, frame_rate=block.rate, channels=len(channels))

    music = segment([sanitized(channel) for channel in block.channels]).apply_gain(MUSIC_GAIN_DB)
    mixed = music.overlay(segment([click_sound] * len(block.channels)))
    return bytes(mixed.raw_data[: block.length * music.frame_width])
