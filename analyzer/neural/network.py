"""The network in plain NumPy: dilated convolutions over time (Davies and Böck's TCN, 2019).

A narrow path, with few channels at the full frame rate, places each beat. Between its early and its
late half lies a wide path, with more channels at a quarter of that rate, which hears 12 s to each
side. "fold" stacks four frames into one for it, and "unfold" spreads its result out again.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from analyzer.rhythm.dsp import Floats

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
FRAMES_PER_WIDE_FRAME = 4
DILATIONS = {
    "early": (1, 2),
    "wide": (1, 2, 4, 8, 16, 32, 2, 6, 12, 24, 48, 3),
    "late": (1, 2),
}
BEAT, DOWNBEAT = 0, 1

Weights = Mapping[str, Floats]


@cache
def shipped_weights() -> Weights:
    return read_weights(WEIGHTS_FILE)


def read_weights(path: Path) -> Weights:
    """The file holds all values in one array, since each array costs time to open."""
    with np.load(path, allow_pickle=False) as stored:
        names, shapes, values = stored["names"], stored["shapes"], stored["values"]
    parts = np.split(values.astype(np.float32), shapes.prod(axis=1).cumsum()[:-1])
    return {
        str(name): part.reshape(shape)
        for name, part, shape in zip(names, parts, shapes, strict=True)
    }


def run_network(inputs: Floats, weights: Weights) -> Floats:
    """From (frames, INPUTS) to (frames, 2): the chance of a beat and of a downbeat."""

    def dense(name: str, values: Floats) -> Floats:
        result: Floats = values @ weights[f"{name}.weight"]
        result += weights[f"{name}.bias"]
        return result

    def add_blocks(stage: str, values: Floats) -> None:
        """Residual blocks, added to `values` in place."""
        for number, dilation in enumerate(DILATIONS[stage]):
            before, now, after = np.split(weights[f"{stage}.{number}.taps.weight"], 3)
            hidden = values @ now
            hidden[dilation:] += values[:-dilation] @ before
            hidden[:-dilation] += values[dilation:] @ after
            hidden += weights[f"{stage}.{number}.taps.bias"]
            values += np.maximum(hidden, 0, out=hidden) @ weights[f"{stage}.{number}.mix.weight"]

    narrow = dense("entry", np.pad(inputs, ((0, -len(inputs) % FRAMES_PER_WIDE_FRAME), (0, 0))))
    add_blocks("early", narrow)
    wide = dense("fold", narrow.reshape(len(narrow) // FRAMES_PER_WIDE_FRAME, -1))
    add_blocks("wide", wide)
    narrow += dense("unfold", wide).reshape(narrow.shape)
    add_blocks("late", narrow)
    chances: Floats = 0.5 + 0.5 * np.tanh(dense("exit", narrow)[: len(inputs)] / 2)
    return chances
