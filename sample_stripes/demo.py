"""Synthesize the demo's tracks into a folder. Each name says the true tempo."""

import argparse
from pathlib import Path

import numpy as np

from sample_stripes.synth import track, write_wav


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for name, bpm in (
        ("house", 124),
        ("hip-hop", 92),
        ("drum-and-bass", 174),
        ("syncopated", 141.8),
    ):
        write_wav(folder / f"{name}-{bpm}.wav", track(name, bpm, 90, start=0.25))
    change = np.concatenate((track("house", 120, 60), track("drum-and-bass", 170, 40)))
    write_wav(folder / "change-120-to-170.wav", change)


if __name__ == "__main__":
    main()
