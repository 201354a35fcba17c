"""Stereo sound from any point of a file, on the very timeline that the analysis had."""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import chain, groupby
from pathlib import Path
from statistics import median

import av
import numpy as np

from stripes.audio.blocks import Samples, sanitized
from stripes.audio.decode import AudioFile
from stripes.errors import FileError

RATE = 48000
_PIECE_SAMPLES = RATE // 10
# After a jump a decoder needs some frames to settle. Meanwhile several Ogg pages tell the time.
_RUN_UP_SECONDS = 4.0
_CLOCK_ERROR_SECONDS = 0.002
# An hour of MP3 takes 3 MB. With less room FFmpeg forgets the early frames, and jumps fall short.
_MOST_INDEX_BYTES = 128 << 20


class SeekableAudio(ExitStack):
    """An open audio file that decodes to `duration` seconds. Use it in a `with` block."""

    def __init__(self, path: Path, duration: float) -> None:
        super().__init__()
        self._path = path
        with ExitStack() as opened:
            audio = opened.enter_context(AudioFile(path, indexmem=str(_MOST_INDEX_BYTES)))
            self._container, self._stream = audio.container, audio.stream
            self._origin = 0.0
            self._can_jump = self._clock_holds(duration)
            self.push(opened.pop_all())

    def pieces_from(self, seconds: float) -> Iterator[Samples]:
        """(samples, 2) at `RATE`. Pieces are empty while it is on its way to `seconds`."""
        jump = self._jump_by_clock(seconds) if self._can_jump else None
        start, frames = jump or (0.0, self._frames_from_the_start())
        to_skip = round((seconds - start) * RATE)
        try:
            for frame in _resampled(frames):
                piece = frame.to_ndarray().reshape(-1, 2)[max(0, to_skip) :]
                to_skip -= frame.samples
                yield sanitized(np.asarray(piece, np.float32))
        except (av.FFmpegError, ValueError) as error:
            raise FileError(self._path, f"cannot be played: {error}") from error

    def _clock_holds(self, duration: float) -> bool:
        """Whether timestamps put the end where decoding it all did. Damage or joins can part them.

        On the way FFmpeg indexes an MP3's frames, which makes every later jump quick.
        """
        try:
            self._origin, _ = self._timed(self._frames())
            if jump := self._jump_by_clock(duration):
                end = jump[0] + sum(frame.samples / frame.rate for frame in jump[1])
                return abs(end - duration) <= _CLOCK_ERROR_SECONDS
        except (av.FFmpegError, ValueError):
            pass
        return False

    def _jump_by_clock(self, seconds: float) -> tuple[float, Iterator[av.AudioFrame]] | None:
        """Frames from somewhat before a time, and when the first starts; None if that fails."""
        if seconds < 2 * _RUN_UP_SECONDS or not self._stream.time_base:
            return None
        target = (self._origin + seconds - _RUN_UP_SECONDS) / self._stream.time_base
        try:
            self._container.seek(int(target), stream=self._stream)
            start, frames = self._timed(self._frames())
        except (av.FFmpegError, ValueError):
            return None
        return (start - self._origin, frames) if start - self._origin <= seconds else None

    def _timed(self, frames: Iterator[av.AudioFrame]) -> tuple[float, Iterator[av.AudioFrame]]:
        """When they start, by the median word of the run-up: an Ogg page can be 10 ms off."""
        run_up, starts, elapsed = [], [], 0.0
        for frame in frames:
            run_up.append(frame)
            if frame.pts is not None:
                starts.append(float(frame.pts * (self._stream.time_base or 0)) - elapsed)
            if (elapsed := elapsed + frame.samples / frame.rate) >= _RUN_UP_SECONDS:
                break
        return median(starts), chain(run_up, frames)

    def _frames(self) -> Iterator[av.AudioFrame]:
        """With silence for a damaged packet, so that what follows stays in its place."""
        # A damaged end, or a new stream in mid-file, ends the sound.
        with suppress(av.FFmpegError, IndexError):
            for packet in self._container.demux(self._stream):
                try:
                    yield from self._stream.codec_context.decode(packet)
                except av.FFmpegError:
                    seconds = (packet.duration or 0) * (self._stream.time_base or 0)
                    if lost := round(seconds * RATE):
                        yield _frame(np.zeros((2, lost), np.float32), RATE)

    def _frames_from_the_start(self) -> Iterator[av.AudioFrame]:
        with AudioFile(self._path) as audio:
            for block in audio.blocks():
                pair = block.channels if len(block.channels) == 2 else [block.mono()]
                yield _frame(np.stack(pair), block.rate)


def _frame(channels: Samples, rate: int) -> av.AudioFrame:
    layout = "stereo" if len(channels) == 2 else "mono"
    frame = av.AudioFrame.from_ndarray(channels, format="fltp", layout=layout)
    frame.rate = rate
    return frame


def _resampled(frames: Iterator[av.AudioFrame]) -> Iterator[av.AudioFrame]:
    for _, alike in groupby(frames, key=lambda f: (f.format.name, f.layout.name, f.rate)):
        resampler = av.AudioResampler("flt", "stereo", RATE, _PIECE_SAMPLES)
        for frame in alike:
            frame.pts = None
            yield from resampler.resample(frame)
        yield from resampler.resample(None)
