"""The settings of a training run. The defaults give the shipped weights."""

from typing import NamedTuple

from benchmarks.corpus import TEST_PART


class Settings(NamedTuple):
    seed: int = 0
    steps: int = 16_000
    batch_size: int = 16
    learning_rate: float = 0.004
    held_out: str = TEST_PART  # first characters of the ids of corpus files not to train on
    # Each can be switched off, to measure what it is worth.
    stated_bpm: bool = True
    soft_targets: bool = True
    tempo_loss: bool = True
    phone: bool = True
    mixing: bool = True
    made_music: bool = True
    # Twice as fast on a processor that has it, and far slower on one that has not.
    bfloat16: bool = True


SWITCHES = [name for name, value in Settings()._asdict().items() if value is True]
