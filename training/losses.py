"""What training lowers: errors by frame, and errors in the tempo that the activations imply."""

import torch
from torch import Tensor
from torch.nn import functional

from analyzer.neural.network import ACTIVATION_RATE

# Beats and downbeats are rare, so a miss counts this many times a false alarm.
_MISS_WEIGHTS = torch.tensor([2.0, 4.0])
_LAGS = torch.arange(ACTIVATION_RATE * 60 // 220, ACTIVATION_RATE * 60 // 50 + 1)
_LAG_DEVIATION_FRAMES = 1.0
_LAG_TEMPERATURE = 0.15


def frame_loss(log_odds: Tensor, targets: Tensor, known: Tensor) -> Tensor:
    return functional.binary_cross_entropy_with_logits(
        log_odds, targets, known, pos_weight=_MISS_WEIGHTS
    )


def tempo_loss(beat_log_odds: Tensor, periods: Tensor) -> Tensor:
    """Cross-entropy of a soft maximum over the beat activation's autocorrelation.

    Lags near a multiple of the period match as well as the period does, so they are left out.
    """
    beats = beat_log_odds.sigmoid()
    spectrum = torch.fft.rfft(beats - beats.mean(dim=1, keepdim=True), 2 * beats.shape[1])
    similarity = torch.fft.irfft(spectrum.real**2 + spectrum.imag**2)
    scores = similarity[:, _LAGS] / (similarity[:, :1] + 1) / _LAG_TEMPERATURE
    scores = scores.masked_fill(1.75 * periods[:, None] < _LAGS, -100)
    wanted = (-0.5 * ((_LAGS - periods[:, None]) / _LAG_DEVIATION_FRAMES) ** 2).softmax(dim=1)
    return (functional.cross_entropy(scores, wanted, reduction="none") * (periods > 0)).mean()
