"""From the corpus and the extra sources to the network's weights. Run it again to resume."""

import argparse
import os
import sys
from pathlib import Path

from analyzer.neural.network import WEIGHTS_FILE
from stripes.errors import StripeBpmError
from training.data.prepare import prepare
from training.fit import train
from training.settings import SWITCHES, Settings


def main() -> None:
    usual = Settings()
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("labels", type=Path, help="the corpus's labels.tsv")
    parser.add_argument("audio", type=Path, help="the folder of its <set>/ and beats/ folders")
    parser.add_argument("clones", type=Path, help="the folder of the extra sources' git clones")
    parser.add_argument("work", type=Path, help="a folder for the examples and checkpoints")
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS_FILE)
    parser.add_argument("--seed", type=int, default=usual.seed)
    parser.add_argument("--steps", type=int, default=usual.steps)
    parser.add_argument("--without", choices=SWITCHES, action="append", default=[])
    args = parser.parse_args()
    settings = usual._replace(
        seed=args.seed,
        steps=args.steps,
        made_music="made_music" not in args.without,
        bfloat16="bfloat16" not in args.without,
    )
    try:
        examples, jobs = args.work / "examples", os.cpu_count() or 1
        prepare(args.labels, args.audio, args.clones, examples, jobs=jobs)
        train(settings, args.work, args.output)
    except (StripeBpmError, OSError) as error:
        sys.exit(f"training: {error}")


if __name__ == "__main__":
    main()
