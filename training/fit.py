"""The training loop, with progress and a checkpoint to resume from."""

import io
import time
from pathlib import Path

import numpy as np
import torch

from analyzer.neural.network import BEAT
from stripes.audio.blocks import keep_freed_memory
from stripes.errors import FileError
from stripes.system.replacing import write_whole
from training.data.batches import Batch, Library, draw_batch, load_library
from training.losses import frame_loss, tempo_loss
from training.model import Network, export
from training.settings import Settings

_CHECKPOINT_STEPS = 500
_WARM_UP_STEPS = 100
_WEIGHT_DECAY = 0.1
_TEMPO_WEIGHT = 0.02


def train(settings: Settings, work: Path, output: Path) -> None:
    """From the examples in the folder `work`, where the checkpoint goes too, to a weights file."""
    # A second thread gains little on matrices this small, and would change the sums' order.
    torch.set_num_threads(1)
    library = load_library(work / "examples", settings)
    export(fit(library, settings, work / f"{output.stem}.checkpoint"), output)


def fit(library: Library, settings: Settings, checkpoint: Path) -> Network:
    """Each step has a seed of its own, so a resumed run ends as an unbroken one does."""
    keep_freed_memory()
    torch.manual_seed(settings.seed)
    network = Network()
    optimizers = _optimizers(network)
    parts: tuple[Network | torch.optim.Optimizer, ...] = (network, *optimizers)
    done = 0
    if checkpoint.exists():
        saved_settings, done, states = torch.load(checkpoint, weights_only=True)
        if saved_settings != list(settings):
            raise FileError(
                checkpoint, "is from a run with other settings; remove it to start anew"
            )
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)

    losses, started = [], time.monotonic()
    for step in range(done + 1, settings.steps + 1):
        random = np.random.default_rng([settings.seed, step])
        torch.manual_seed(int(random.integers(1 << 31)))
        loss = batch_loss(network, draw_batch(library, settings, random), settings)
        network.zero_grad()
        torch.autograd.backward(loss)
        for optimizer in optimizers:
            optimizer.param_groups[0]["lr"] = _learning_rate(step, settings)
            optimizer.step()
        losses.append(loss.item())
        if step % _CHECKPOINT_STEPS == 0 or step == settings.steps:
            content = io.BytesIO()
            torch.save([list(settings), step, [part.state_dict() for part in parts]], content)
            write_whole(checkpoint, content.getvalue())
            minutes = (time.monotonic() - started) / (step - done) * (settings.steps - step) / 60
            mean = np.mean(losses[-_CHECKPOINT_STEPS:])
            print(f"step {step}: loss {mean:.4f}, {minutes:.0f} min left", flush=True)
    return network.eval()


def batch_loss(network: Network, batch: Batch, settings: Settings) -> torch.Tensor:
    inputs, targets, known, periods = map(torch.from_numpy, batch)
    with torch.autocast("cpu", torch.bfloat16, enabled=settings.bfloat16):
        log_odds = network(inputs)
    by_tempo = tempo_loss(log_odds[..., BEAT], periods)
    return frame_loss(log_odds, targets, known) + _TEMPO_WEIGHT * by_tempo


def _optimizers(network: Network) -> tuple[torch.optim.Optimizer, ...]:
    """Muon for the inner matrices, where it needs far fewer steps, and AdamW for the rest."""
    inner = [p for p in network.parameters() if p.ndim == 2 and p is not network.exit.weight]
    rest = [p for p in network.parameters() if all(p is not other for other in inner)]
    return (
        torch.optim.Muon(inner, weight_decay=_WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(rest, weight_decay=0, fused=True),
    )


def _learning_rate(step: int, settings: Settings) -> float:
    return settings.learning_rate * min(step / _WARM_UP_STEPS, 1 - step / (settings.steps + 1))
