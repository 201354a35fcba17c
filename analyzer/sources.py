"""Turning any source into the material that the engines work on, in one pass over the audio."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from analyzer.options import FAST_SECONDS, NEEDS_AUDIO, Options, Progress
from stripes.audio.blocks import TOO_LONG, Block, array_blocks, keep_freed_memory, without_dc_offset
from stripes.errors import FileError, InvalidValueError
from stripes.stripe import MAX_SLICES, SLICES_PER_SECOND, Stripe, StripeEncoder, read_stripe

if TYPE_CHECKING:
    from analyzer.neural.activations import NetworkOutput
    from analyzer.rhythm.features import Features


@runtime_checkable
class AudioSegmentLike(Protocol):
    """What is needed of pydub's `AudioSegment`; naming it so spares the import."""

    frame_rate: int
    channels: int

    def get_array_of_samples(self) -> Sequence[int]: ...


Source: TypeAlias = (
    str
    | os.PathLike[str]
    | bytes
    | bytearray
    | NDArray[Any]
    | tuple[NDArray[Any], int]
    | AudioSegmentLike
)


class Material(NamedTuple):
    stripe: Stripe
    duration: float
    # None for a bare stripe, or where their engine is not to run.
    features: Features | None = None
    network: NetworkOutput | None = None
    path: str | None = None
    warnings: tuple[str, ...] = ()


def load(source: Source, rate: int | None, options: Options) -> Material:
    """The material of any source that `analyze` takes. `rate` goes with an array of samples."""
    if isinstance(source, tuple) and len(source) == 2 and rate is None:
        source, rate = source
    if isinstance(source, np.ndarray) and rate is not None:
        material = material_of(array_blocks(source, rate), options)
        return material._replace(duration=max(source.shape) / rate if source.size else 0.0)
    if rate is not None:
        raise InvalidValueError("a rate goes with a NumPy array of samples only")
    if isinstance(source, str | os.PathLike):
        return load_file(os.fspath(source), options)
    if isinstance(source, AudioSegmentLike):
        samples = np.asarray(source.get_array_of_samples()).reshape(-1, source.channels)
        return load(samples, source.frame_rate, options)
    if isinstance(source, bytes | bytearray):
        source = np.frombuffer(source, np.uint8)
    if not isinstance(source, np.ndarray):
        raise InvalidValueError(f"cannot analyze a {type(source).__name__}")
    if source.dtype != np.uint8 or source.ndim != 1:
        raise InvalidValueError("an array of samples needs its rate; a stripe is a 1-D uint8 array")
    if len(source) > MAX_SLICES:
        raise InvalidValueError(f"the stripe is {TOO_LONG}")
    if not options.runs("stripe"):
        raise InvalidValueError(NEEDS_AUDIO.format(options.engine))
    return _bare(source.copy(), options)


def load_file(
    path: str,
    options: Options,
    progress: Progress | None = None,
    *,
    while_decoding: Callable[[], object] | None = None,
) -> Material:
    """Given something to do `while_decoding` begins, the audio is decoded on a second core."""
    if options.reads_as_stripe(Path(path)):
        stripe = read_stripe(Path(path), skip=options.skip)
        if not options.runs("stripe"):
            raise FileError(path, NEEDS_AUDIO.format(options.engine))
        return _bare(stripe, options)._replace(path=path)

    from stripes.audio.ahead import blocks_decoded_ahead
    from stripes.audio.decode import AudioFile

    with AudioFile(Path(path)) as audio:

        def report(seconds: float) -> None:
            if progress:
                progress(min(1.0, seconds / max(audio.stated_seconds, 1e-9)))

        # The stripe alone is too little work to share, and so are the first seconds.
        if while_decoding and options.engine != "stripe" and not options.fast:
            with blocks_decoded_ahead(audio) as blocks:
                while_decoding()
                material = material_of(blocks, options, report)
        else:
            material = material_of(audio.blocks(), options, report)
        cut_short = options.fast and material.duration >= FAST_SECONDS
        duration = max(material.duration, audio.stated_seconds if cut_short else 0)
        return material._replace(duration=duration, path=path, warnings=tuple(audio.warnings))


def material_of(
    blocks: Iterable[Block], options: Options, report: Callable[[float], None] | None = None
) -> Material:
    """Feed each block to the stripe and to the spectrum, and keep no audio.

    `report` is told the seconds done so far.
    """
    keep_freed_memory()
    encoder, maker, features, network = StripeEncoder(), None, None, None
    if options.engine != "stripe":
        from analyzer.rhythm.features import FeatureCollector
        from analyzer.rhythm.spectrum import SpectrumMaker

        features = FeatureCollector()
    if options.runs("neural"):
        from analyzer.neural.activations import ActivationCollector

        network = ActivationCollector()
    for block in without_dc_offset(blocks):
        if options.fast:
            left = round((FAST_SECONDS - encoder.seconds) * block.rate)
            block = Block([channel[:left] for channel in block.channels], block.rate)
        encoder.add(block)
        if features:
            maker = maker or SpectrumMaker(block.rate)
            spectrum = maker.feed(block.mono())
            features.add(spectrum)
            if network:
                network.add(spectrum)
        if report:
            report(encoder.seconds)
        if options.fast and encoder.seconds >= FAST_SECONDS:
            break
    whole_file = not options.fast or encoder.seconds < FAST_SECONDS
    return Material(
        encoder.finish(normalize=options.normalize),
        encoder.seconds,
        features.finish() if features else None,
        network.finish(encoder.seconds, whole_file=whole_file) if network else None,
    )


def _bare(stripe: Stripe, options: Options) -> Material:
    used = stripe[: FAST_SECONDS * SLICES_PER_SECOND] if options.fast else stripe
    return Material(used, len(stripe) / SLICES_PER_SECOND)
