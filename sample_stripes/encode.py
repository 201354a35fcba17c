"""Saving synthesized music in any format that PyAV writes."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import av
import numpy as np

from analyzer.options import Options
from analyzer.sources import material_of
from sample_stripes.synth import RATE, Audio
from stripes.audio.blocks import Block
from stripes.stripe import Stripe


def write_audio(
    path: Path,
    audio: Audio,
    codec: str,
    *,
    rate: int = RATE,
    container: str | None = None,
    options: Mapping[str, str] | None = None,
) -> Path:
    """`audio` is mono, or (channels, samples)."""
    channels = np.atleast_2d(audio)
    layout = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}[len(channels)]
    with av.open(str(path), "w", format=container, options=dict(options or {})) as file:
        stream = file.add_stream(codec, rate=rate, layout=layout, options={"strict": "-2"})
        assert isinstance(stream, av.AudioStream)
        stream.codec_context.bit_rate = (
            min(96_000, 2 * rate) * len(channels) if rate < RATE else 96_000 * len(channels)
        )
        for start in range(0, channels.shape[1], rate):
            packed = np.ascontiguousarray(channels[:, start : start + rate].T, np.float32)
            frame = av.AudioFrame.from_ndarray(packed.reshape(1, -1), format="flt", layout=layout)
            frame.rate, frame.pts = rate, start
            file.mux(stream.encode(frame))
        file.mux(stream.encode(None))
    return path


def encode(blocks: Iterable[Block], *, normalize: bool = False) -> Stripe:
    return material_of(blocks, Options("stripe", normalize=normalize)).stripe
