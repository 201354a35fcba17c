"""Remake the sample stripes. The real songs need Debian's fretsonfire-songs-sectoid package."""

import argparse
from pathlib import Path

import numpy as np

from sample_stripes.encode import encode
from sample_stripes.synth import RATE, track
from stripes.audio.blocks import Samples, array_blocks
from stripes.audio.decode import AudioFile
from stripes.stripe import write_stripe
from stripes.system.replacing import WriteOptions

FOLDER = Path(__file__).parent
INSTALLED_SONGS = Path("/usr/share/games/fretsonfire/data/songs/sectoid")
SYNTHESIZED = {"house": 124.0, "hip-hop": 92.0, "drum-and-bass": 174.0}
SYNTHESIZED_SECONDS = 120
SONGS = {"Escape from chaosland": 135, "Feelings": 95, "Metal madness": 150, "War of freedom": 140}


def song_mix(folder: Path) -> tuple[Samples, int]:
    """The game keeps the guitar apart from the band; the song is the two together."""
    parts = []
    for name in ("song.ogg", "guitar.ogg"):
        with AudioFile(folder / name) as audio:
            blocks = list(audio.blocks())
        parts.append(np.concatenate([block.channels for block in blocks], axis=1))
    length = min(part.shape[1] for part in parts)
    return (parts[0][:, :length] + parts[1][:, :length]) / 2, blocks[0].rate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--songs", type=Path, default=INSTALLED_SONGS, help="Sectoid's song folder")
    songs = parser.parse_args().songs

    def save(name: str, bpm: float, audio: Samples, rate: int) -> None:
        path = FOLDER / f"{name.lower().replace(' ', '-')}-{bpm:g}.stripe"
        write_stripe(path, encode(array_blocks(audio, rate)), WriteOptions(overwrite=True))
        print(path.name)

    for name, bpm in SYNTHESIZED.items():
        save(name, bpm, track(name, bpm, SYNTHESIZED_SECONDS), RATE)
    if not songs.is_dir():
        parser.exit(1, f"{songs}: no such folder, so the real songs were not remade\n")
    for name, bpm in SONGS.items():
        save(name, bpm, *song_mix(songs / name))


if __name__ == "__main__":
    main()
