"""Streamed decoding of a local audio file into blocks."""

import errno
import os
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer

from stripes.audio import blocks, headers
from stripes.audio.blocks import MAX_SECONDS, TOO_LONG, Block, full_scale
from stripes.errors import FileError
from stripes.system.disk import as_file_error, file_part, open_input

_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}
# Vorbis and WMA timestamps wander by a frame or so; only a longer jump is lost audio.
_MIN_GAP_SECONDS = 0.08
_MAX_GAP_SECONDS = 60
# A header's length may count the encoder's delay and padding, which are not decoded.
_PADDING_SECONDS = 0.4
# Bare frames, with no clock of their own.
_UNCLOCKED_FORMATS = ("mp3", "aac")
_BARE_AAC_MARKS = (b"\xff\xf0", b"\xff\xf1", b"\xff\xf8", b"\xff\xf9")
_PROTECTED = "protected by {}; only an unprotected copy can be read"
# Before version 19, which dropped the argument, PyAV fails on tags that are not UTF-8.
_LENIENT_TAGS: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
)


class AudioFile(ExitStack):
    """An open audio file, recognised by its content. Use it in a `with` block."""

    def __init__(
        self, path: Path, *, without_end_tags: bool = False, **ffmpeg_options: str
    ) -> None:
        super().__init__()
        self.path = path
        self.warnings: list[str] = []
        with as_file_error(path), ExitStack() as opened:
            file = self._file = opened.enter_context(open_input(path))
            if without_end_tags:
                file = file_part(file, 0, headers.end_of_audio(file))
            if scheme := headers.protection_of_file(file):
                raise FileError(path, _PROTECTED.format(scheme))
            self.container = _open_by_content(path, _without_misleading_tags(file), ffmpeg_options)
            opened.callback(self.container.close)
            # In Matroska and WebM, FFmpeg passes on the name of the key.
            if self.container.streams.audio and "enc_key_id" in self.stream.metadata:
                raise FileError(path, _PROTECTED.format("encryption"))
            self.push(opened.pop_all())
        # The header's word, which may be a guess: good for progress and for refusing early.
        self.stated_seconds = (self.container.duration or 0) / av.time_base

    @property
    def stream(self) -> AudioStream:
        """The first audio stream. Raises if there is none."""
        if not self.container.streams.audio:
            raise FileError(self.path, "no audio stream")
        return self.container.streams.audio[0]

    def text(self, key: str) -> str | None:
        """The "title" or "artist" as FFmpeg reads it. Old tags that are not UTF-8 are Western."""
        value = self.container.metadata.get(key, "").encode(errors="surrogateescape")
        try:
            return value.decode() or None
        except UnicodeDecodeError:
            return value.decode("cp1252", "replace")

    def blocks(self) -> Iterator[Block]:
        """The first audio stream, at the rate and channel count with which it starts."""
        stream, seconds = self.stream, 0.0
        if self.stated_seconds > MAX_SECONDS:
            raise FileError(self.path, TOO_LONG)
        try:
            for block in _regroup(self._frames(stream)):
                seconds += block.length / block.rate
                if seconds > MAX_SECONDS:
                    raise FileError(self.path, TOO_LONG)
                yield block
            if not self.warnings:
                self._warn_of_missing_audio(stream, seconds)
        except (av.FFmpegError, ValueError) as error:
            raise FileError(self.path, f"cannot be decoded: {_describe(error)}") from error
        except OSError as error:
            raise FileError(self.path, error) from error
        if not seconds:
            raise FileError(self.path, "holds no audio that can be decoded")

    def packets(self) -> Iterator[bytes]:
        """The first audio stream as it is stored. Fingerprints hash this: it must never change."""
        if (codec := self.stream.codec_context) and codec.name.startswith("pcm_"):
            # Bare samples do not say how fast they play.
            yield f"{codec.rate} {codec.channels}\n".encode()
        # A damaged end ends the audio here as it does for the decoder.
        with suppress(av.FFmpegError, IndexError):
            yield from map(bytes, self.container.demux(self.stream))

    def _warn_of_missing_audio(self, stream: AudioStream, decoded_seconds: float) -> None:
        missing = self._promised_seconds(stream) - decoded_seconds
        if missing > _PADDING_SECONDS:
            self.warnings.append(f"{missing:.2f} s of its stated length are missing or damaged")
        elif headers.is_cut_short(self._file):
            self.warnings.append("the file is cut short")

    def _promised_seconds(self, stream: AudioStream) -> float:
        """The length that the header states for this stream; 0 where it could only be guessed."""
        if self.container.format.name in _UNCLOCKED_FORMATS:
            # Without a Xing header the length is worked out from the size, and so never exceeds it.
            stated_bytes = self.stated_seconds * (stream.codec_context.bit_rate or 0) / 8
            if stated_bytes <= 1.001 * os.fstat(self._file.fileno()).st_size:
                return 0.0
        if stream.duration and stream.time_base:
            return float(stream.duration * stream.time_base)
        if len(self.container.streams) > 1:
            return 0.0
        return self.stated_seconds - max(0, self.container.start_time or 0) / av.time_base

    def _frames(self, stream: AudioStream) -> Iterator[av.AudioFrame]:
        """Decoded frames, with silence in place of damaged ones so that later beats stay put."""
        if stream.codec_context is None:
            raise FileError(self.path, "its audio codec is not supported")
        decode = stream.codec_context.decode
        tick = float(stream.time_base or 0)
        min_gap = _MIN_GAP_SECONDS / tick if tick else float("inf")
        counts_frames = self.container.format.name in _UNCLOCKED_FORMATS
        due: int | None = None
        good_bytes = good_ticks = bad_bytes = bad_ticks = 0
        patched_seconds = 0.0
        packets = self.container.demux(stream)
        while True:
            try:
                packet = next(packets)
            except (StopIteration, IndexError):  # IndexError: a new stream began in mid-file
                break
            except av.FFmpegError as error:
                if not good_bytes:
                    raise
                self.warnings.append(f"the end cannot be read ({_describe(error)})")
                break
            start, ticks = packet.pts, packet.duration or 0
            try:
                frames = decode(packet)
            except av.FFmpegError:
                if not _is_tag(packet):
                    bad_bytes += packet.size
                    bad_ticks += ticks
                    if not good_bytes and due is None and not counts_frames:
                        due = start
                continue
            lost = 0.0
            if not packet.size:  # the empty packet that drains the decoder
                yield from frames
                continue
            if bad_bytes and good_ticks and ticks and counts_frames:
                # Bare frames have no clock: a wiped part arrives as one oversized packet.
                lost = max(bad_ticks, ticks * round(bad_bytes * good_ticks / good_bytes / ticks))
            elif start is not None and due is not None and (bad_bytes or start - due > min_gap):
                lost = start - due
            if frames and 0 < lost * tick <= _MAX_GAP_SECONDS:
                patched_seconds += lost * tick
                yield _silence(frames[0], lost * tick)
            if start is not None:
                due = start + ticks if ticks else None
            elif due is not None:
                # Around damage, FLAC frames come in one packet with no time of its own.
                due += round(sum(frame.samples / frame.rate for frame in frames) / tick)
            good_bytes += packet.size
            good_ticks += ticks
            bad_bytes = bad_ticks = 0
            yield from frames
        if bad_bytes and good_bytes:
            self.warnings.append("the end is damaged, and was left out")
        if patched_seconds:
            self.warnings.append(f"{patched_seconds:.2f} s of damaged audio counted as silence")


class _Nameless:
    """A file without its name, so that FFmpeg goes by content and never by suffix."""

    def __init__(self, file: BinaryIO) -> None:
        self.read, self._seek, self.tell = file.read, file.seek, file.tell

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        # A damaged header can point anywhere. FFmpeg copes with an error code, while PyAV
        # prints the traceback of an exception.
        try:
            return self._seek(offset, whence)
        except OSError as error:
            return -(error.errno or errno.EINVAL)


def _without_misleading_tags(file: BinaryIO) -> BinaryIO:
    """FFmpeg takes FLAC or AAC behind padded or large ID3 tags for an MP3.

    An MP3 is shown whole: what FFmpeg makes of its start sets its timeline and its fingerprint,
    and users' corrections rest on both.
    """
    if start := headers.flac_start(file):
        return file_part(file, start)
    start = file.seek(headers.stack_at(file).adjoining_end)
    if start and file.read(2) in _BARE_AAC_MARKS:
        return file_part(file, start)
    return file


def _open_by_content(path: Path, file: BinaryIO, ffmpeg_options: dict[str, str]) -> InputContainer:
    def attempt(format_name: str | None) -> InputContainer:
        file.seek(0)
        container: InputContainer = av.open(
            _Nameless(file),
            mode="r",
            format=format_name,
            # No protocol is allowed, so a playlist in disguise can open neither URLs nor files.
            container_options={**ffmpeg_options, "protocol_whitelist": "none"},
            **_LENIENT_TAGS,
        )
        return container

    file.seek(0)
    head = file.read(300)
    try:
        try:
            return attempt(None)
        except av.FFmpegError:
            # Probing misses an MP3 in a RIFF wrapper behind an ID3 tag, or behind long padding.
            if not (head.startswith(b"ID3") or path.suffix.lower() == ".mp3"):
                raise
            return attempt("mp3")
    except av.FFmpegError as error:
        if b"PRTS" in head:
            raise FileError(path, 'a Traktor "Stripes" file: a picture, not audio') from error
        raise FileError(path, "not an audio file, or too damaged to open") from error


def _describe(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def _is_tag(packet: "av.Packet[AudioStream]") -> bool:
    """Joined MP3s carry tags between their frames, and those took no time."""
    return bytes(packet).startswith((b"ID3", b"TAG", b"APETAGEX", b"LYRICSBEGIN"))


def _silence(like: av.AudioFrame, seconds: float) -> av.AudioFrame:
    frame = av.AudioFrame(like.format.name, like.layout, max(1, round(seconds * like.rate)))
    frame.rate = like.rate
    for plane in frame.planes:
        plane.update((b"\x80" if like.format.bits == 8 else b"\0") * plane.buffer_size)
    return frame


def _regroup(frames: Iterator[av.AudioFrame]) -> Iterator[Block]:
    """Join small frames into blocks inside FFmpeg, where that costs next to nothing."""
    first = next(frames, None)
    if first is None:
        return
    if not blocks.MIN_RATE <= first.rate <= blocks.MAX_RATE:
        raise ValueError(f"a sample rate of {first.rate} Hz")
    length = blocks.block_length(first.rate)
    fifo = av.AudioFifo()
    converter: av.AudioResampler | None = None
    first.pts = None
    fifo.write(first)
    for frame in frames:
        frame.pts = None
        try:
            fifo.write(frame)
        except ValueError:
            # Joined files can change rate or channels on the way.
            frame.time_base = Fraction(1, frame.rate)
            try:
                converted = converter.resample(frame) if converter else None
            except ValueError:
                converted = None
            if converted is None:
                converter = av.AudioResampler(first.format, first.layout, first.rate)
                converted = converter.resample(frame)
            for piece in converted:
                piece.pts = None
                if first.time_base is not None:
                    piece.time_base = first.time_base
                fifo.write(piece)
        while fifo.samples >= length and (joined := fifo.read(length)):
            yield to_block(joined)
    while fifo.samples and (joined := fifo.read(length, partial=True)):
        yield to_block(joined)


def to_block(frame: av.AudioFrame) -> Block:
    """The samples of one of FFmpeg's frames, as floats at full scale."""
    sample_type = _SAMPLE_TYPES[frame.format.packed.name]
    count = frame.layout.nb_channels
    if frame.format.is_planar:
        planes: Iterator[Any] = (av.audio.plane.AudioPlane(frame, index) for index in range(count))
        channels = [full_scale(np.frombuffer(p, sample_type, frame.samples)) for p in planes]
    else:
        plane: Any = frame.planes[0]
        packed = np.frombuffer(plane, sample_type, frame.samples * count)
        channels = [full_scale(packed[index::count]) for index in range(count)]
    return Block(channels, frame.rate)
