"""The network in PyTorch, layer for layer as `analyzer.neural.network` runs it."""

import io
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from analyzer.neural.network import DILATIONS, FRAMES_PER_WIDE_FRAME, INPUTS
from stripes.system.replacing import write_whole

NARROW_CHANNELS = 32
WIDE_CHANNELS = 64
_DROPOUT = 0.1


class Block(nn.Module):
    def __init__(self, channels: int, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.taps = nn.Linear(3 * channels, channels)
        self.mix = nn.Linear(channels, channels, bias=False)
        nn.init.zeros_(self.mix.weight)

    def forward(self, values: Tensor) -> Tensor:
        excerpts, frames, channels = values.shape
        padded = functional.pad(values, (0, 0, self.dilation, self.dilation))
        taps = torch.cat((padded[:, :frames], values, padded[:, -frames:]), dim=-1)
        # Whole channels are dropped, since a frame's neighbours would stand in for it.
        kept = functional.dropout(values.new_ones(excerpts, 1, channels), _DROPOUT, self.training)
        change: Tensor = self.mix(self.taps(taps).relu() * kept)
        return values + change


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.entry = nn.Linear(INPUTS, NARROW_CHANNELS)
        self.early = _blocks("early", NARROW_CHANNELS)
        self.fold = nn.Linear(FRAMES_PER_WIDE_FRAME * NARROW_CHANNELS, WIDE_CHANNELS)
        self.wide = _blocks("wide", WIDE_CHANNELS)
        self.unfold = nn.Linear(WIDE_CHANNELS, FRAMES_PER_WIDE_FRAME * NARROW_CHANNELS)
        self.late = _blocks("late", NARROW_CHANNELS)
        self.exit = nn.Linear(NARROW_CHANNELS, 2)
        nn.init.constant_(self.exit.bias, -2)

    def forward(self, inputs: Tensor) -> Tensor:
        """Log-odds of a beat and a downbeat, by excerpt and frame."""
        narrow = self.early(self.entry(inputs))
        wide = self.wide(self.fold(narrow.reshape(len(narrow), -1, self.fold.in_features)))
        narrow = self.late(narrow + self.unfold(wide).reshape(narrow.shape))
        log_odds: Tensor = self.exit(narrow)
        return log_odds.float()


def _blocks(path: str, channels: int) -> nn.Sequential:
    return nn.Sequential(*(Block(channels, dilation) for dilation in DILATIONS[path]))


def export(network: Network, path: Path) -> None:
    """Write the weights as half-precision arrays, which load without running any code."""
    arrays = {name: np.atleast_2d(part.numpy().T) for name, part in network.state_dict().items()}
    content = io.BytesIO()
    np.savez(
        content,
        names=list(arrays),
        shapes=[array.shape for array in arrays.values()],
        values=np.concatenate([array.ravel() for array in arrays.values()]).astype(np.float16),
    )
    write_whole(path, content.getvalue())
