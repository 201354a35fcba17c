"""The settings of a training run. The defaults give the shipped weights."""

from typing import NamedTuple


class Settings(NamedTuple):
    seed: int = 0
    steps: int = 32_000
    batch_size: int = 11
    learning_rate: float = 0.004
    # The corpus's files whose ids start with one of these characters are not trained on.
    left_out: str = ""
    # Each can be switched off, to measure what it is worth.
    made_music: bool = True
    # Twice as fast on a processor that has it, and far slower on one that has not.
    bfloat16: bool = True


SWITCHES = [name for name, value in Settings()._asdict().items() if value is True]
