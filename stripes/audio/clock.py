"""Keeping count of the time in a stream's packets, to tell how much sound damage has taken."""

from collections.abc import Sequence
from typing import Any

import av

# Vorbis and WMA timestamps wander by a frame or so; only a longer jump is lost audio.
_MIN_GAP_SECONDS = 0.08


class PacketClock:
    """Times are in the stream's own ticks, each `tick` seconds long; 0 if that is unknown.

    An unclocked stream is one of bare frames, such as an MP3, whose packets state no true time.
    """

    def __init__(self, tick: float, *, is_unclocked: bool) -> None:
        self._tick, self._is_unclocked = tick, is_unclocked
        self._min_gap_ticks = _MIN_GAP_SECONDS / tick if tick else float("inf")
        self._next_start: int | None = None  # when the next packet is due, if that is known
        self.decoded_bytes = self._decoded_ticks = 0
        # Of the packets since the last one that could be decoded.
        self.damaged_bytes = self._damaged_ticks = 0

    def note_damaged(self, packet: "av.Packet[Any]") -> None:
        """Count a packet that could not be decoded."""
        self.damaged_bytes += packet.size
        self._damaged_ticks += packet.duration or 0
        is_at_the_start = not self.decoded_bytes and self._next_start is None
        if is_at_the_start and not self._is_unclocked:
            self._next_start = packet.pts

    def seconds_lost_before(self, packet: "av.Packet[Any]") -> float:
        """Between the last packet that was decoded and this one."""
        ticks = packet.duration or 0
        if self._is_unclocked and self.damaged_bytes and self._decoded_ticks and ticks:
            # A wiped part arrives as one oversized packet, so its length is told from its bytes.
            by_size = self.damaged_bytes * self._decoded_ticks / self.decoded_bytes
            in_whole_frames = ticks * round(by_size / ticks)
            return max(self._damaged_ticks, in_whole_frames) * self._tick
        if packet.pts is None or self._next_start is None:
            return 0.0
        gap = packet.pts - self._next_start
        return gap * self._tick if self.damaged_bytes or gap > self._min_gap_ticks else 0.0

    def note_decoded(self, packet: "av.Packet[Any]", frames: Sequence[av.AudioFrame]) -> None:
        """Count a packet, and the frames that it gave."""
        start, ticks = packet.pts, packet.duration or 0
        if start is not None:
            self._next_start = start + ticks if ticks else None
        elif self._next_start is not None:
            # Around damage, FLAC frames come in one packet with no time of its own.
            seconds = sum(frame.samples / frame.rate for frame in frames)
            self._next_start += round(seconds / self._tick)
        self.decoded_bytes += packet.size
        self._decoded_ticks += ticks
        self.damaged_bytes = self._damaged_ticks = 0
