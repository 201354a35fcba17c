"""Stripes drawn straight from a pattern, with no audio."""

import numpy as np


def drawn(pattern, steps_per_beat, bpm, seconds=30, *, end_bpm=None, noise=0, start=0.2, seed=0):
    """A digit of `pattern` is a hit and its strength. The tempo slides to `end_bpm`, if given."""
    time = np.arange(seconds * 400) / 400
    tempo = np.linspace(bpm, end_bpm or bpm, len(time))
    steps = np.cumsum(tempo * (time >= start)) / 400 / 60 * steps_per_beat
    hits = np.flatnonzero(np.diff(np.ceil(steps), prepend=0))
    strengths = np.zeros(len(time))
    strengths[hits] = np.resize([int(step) for step in pattern.replace(".", "0")], len(hits))
    level = np.convolve(strengths, np.exp(-np.arange(160) / 32))[: len(time)]
    slices = 40 + 12 * level.reshape(-1, 20).mean(axis=1)
    slices += np.random.default_rng(seed).normal(0, noise, len(slices))
    return np.clip(slices, 0, 255).astype(np.uint8)
