"""One training example: a spectrum and its beats, kept as one file."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analyzer.rhythm.dsp import Floats, Ints
from analyzer.rhythm.spectrum import FRAME_RATE, Spectrum, SpectrumMaker
from stripes.audio.blocks import Block, without_dc_offset
from stripes.audio.decode import AudioFile
from stripes.system.replacing import write_whole

UNKNOWN_PLACE = 0


class Example(NamedTuple):
    spectrum: Spectrum
    beats: Floats  # seconds; none for a sound with no beat
    places: Ints  # of each beat in its bar, from 1, or UNKNOWN_PLACE

    @property
    def seconds(self) -> float:
        return len(self.spectrum.energy) / FRAME_RATE


def beatless(spectrum: Spectrum) -> Example:
    return Example(spectrum, np.zeros(0), np.zeros(0, np.intp))


def spectrum_of_blocks(blocks: Iterable[Block]) -> Spectrum:
    maker, pieces = None, []
    for block in blocks:
        maker = maker or SpectrumMaker(block.rate)
        pieces.append(maker.feed(block.mono()))
    return Spectrum(*map(np.concatenate, zip(*pieces, strict=True)))


def spectrum_of_file(path: Path, speed: float = 1.0) -> Spectrum:
    """At another `speed` the pitch changes too, as on a turntable."""
    with AudioFile(path) as audio:
        blocks = without_dc_offset(audio.blocks())
        return spectrum_of_blocks(Block(x.channels, round(x.rate * speed)) for x in blocks)


def save(path: Path, example: Example) -> None:
    energy, bands, semitones = example.spectrum
    content = io.BytesIO()
    # Scaled, so that quiet bands stay within half precision.
    scale = np.float32(1000 / max(float(bands.max()), 1e-9))
    np.savez(
        content,
        scale=scale,
        energy=energy,
        bands=(bands * scale).astype(np.float16),
        semitones=(semitones * scale).astype(np.float16),
        beats=example.beats,
        places=example.places,
    )
    write_whole(path, content.getvalue())


def load(path: Path) -> Example:
    with np.load(path) as stored:
        bands, semitones = (
            stored[name].astype(np.float32) / stored["scale"] for name in ("bands", "semitones")
        )
        spectrum = Spectrum(stored["energy"], bands, semitones)
        return Example(spectrum, stored["beats"], stored["places"])
