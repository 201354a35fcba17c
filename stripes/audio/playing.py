"""Playing a file from any point, streamed, with a sound of the caller's laid over it."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, Full, Queue, SimpleQueue

import numpy as np
from miniaudio import PlaybackDevice

from stripes.audio import devices
from stripes.audio.blocks import Samples
from stripes.audio.seeking import RATE, SeekableAudio
from stripes.errors import FileError, StripeBpmError, cause_of

# Given the first sample of a piece, its length and the rate: mono sound to add to it.
Overlay = Callable[[int, int, int], Samples]

_PIECES_AHEAD = 20
_PATIENCE_SECONDS = 0.02


class _Take:
    """The sound from one point on: one thread decodes it ahead, the device's takes it."""

    def __init__(self, seconds: float) -> None:
        self.start = seconds
        self.next_sample = round(seconds * RATE)
        self.dropped = False
        self.silence_after_end = 0
        self._decoded: Queue[Samples | None] = Queue(_PIECES_AHEAD)  # None ends it
        self._rest: Samples | None = np.zeros((0, 2), np.float32)

    def put(self, piece: Samples | None) -> None:
        while not self.dropped:
            with suppress(Full):
                return self._decoded.put(piece, timeout=_PATIENCE_SECONDS)
        return None

    def get(self, count: int) -> Samples:
        """Up to `count` samples, without waiting."""
        pieces = [np.zeros((0, 2), np.float32)]
        with suppress(Empty):
            while count and self._rest is not None:
                pieces.append(self._rest[:count])
                self._rest, count = self._rest[count:], count - len(pieces[-1])
                if count:
                    self._rest = self._decoded.get_nowait()
        if self._rest is None:
            self.silence_after_end += count
        return np.concatenate(pieces)


class Player:
    """The overlay is mixed in as the device asks for sound, so a new one is heard at once."""

    def __init__(self, path: Path, duration: float, *, gain: float = 1.0) -> None:
        self.overlay: Overlay | None = None
        self._path, self._duration, self._gain = path, duration, np.float32(gain)
        self._take = _Take(0.0)
        self._takes: SimpleQueue[_Take | None] = SimpleQueue()
        self._loudspeaker: PlaybackDevice | None = None
        self._mixed_at = 0.0
        self._failure: StripeBpmError | None = None
        self._decoder = threading.Thread(target=self._decode, daemon=True)
        self._decoder.start()

    @property
    def playing(self) -> bool:
        return self._loudspeaker is not None

    @property
    def position(self) -> float:
        """The time in the track that is being heard."""
        take = self._take
        until_next_period = max(0.0, self._mixed_at + devices.PERIOD_SECONDS - time.monotonic())
        sent = (take.next_sample + take.silence_after_end) / RATE
        heard = sent - devices.LATENCY_SECONDS - until_next_period
        return max(take.start, min(heard, take.next_sample / RATE))

    def play(self, seconds: float) -> None:
        """Start at this time, or jump to it."""
        self._take.dropped = True
        self._take = _Take(seconds)
        self._takes.put(self._take)
        self._loudspeaker = self._loudspeaker or devices.open_loudspeaker(RATE, self._mix)

    def poll(self) -> None:
        """Pause if the track has ended. Raises what went wrong with the file or the device."""
        if self._loudspeaker is None:
            return
        lost = not self._loudspeaker.running
        unheard = devices.LATENCY_SECONDS + devices.PERIOD_SECONDS
        if lost or self._failure or self._take.silence_after_end > unheard * RATE:
            self.pause()
        if lost or self._failure:
            raise self._failure or StripeBpmError("the sound device has stopped")

    def pause(self) -> None:
        self._take.dropped = True
        if self._loudspeaker:
            self._loudspeaker.close()
        self._loudspeaker = None

    def close(self, *, wait: bool = False) -> None:
        """With `wait`, the file is closed when this returns."""
        self.pause()
        self._takes.put(None)
        if wait:
            self._decoder.join()

    def _mix(self, count: int) -> Samples:
        take, overlay = self._take, self.overlay
        music = take.get(count)
        sound = np.zeros((count, 2), np.float32)
        sound[: len(music)] = self._gain * music
        if overlay:
            sound[: len(music)] += overlay(take.next_sample, len(music), RATE)[:, None]
        take.next_sample += len(music)
        self._mixed_at = time.monotonic()
        return sound.clip(-1, 1, out=sound)

    def _decode(self) -> None:
        try:
            with SeekableAudio(self._path, self._duration) as audio:
                while take := self._takes.get():
                    for piece in () if take.dropped else audio.pieces_from(take.start):
                        if take.dropped:
                            break
                        if len(piece):
                            take.put(piece)
                    take.put(None)
        except Exception as error:
            self._failure = FileError(self._path, cause_of(error))
