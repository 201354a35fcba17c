"""Changes in the test part's tracks: edits, splices of two, and an hour-long mix of them."""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import av
import numpy as np

from analyzer.grid.beatgrid import Segment
from analyzer.options import Options
from analyzer.pipeline import run_engines
from analyzer.result import Analysis
from analyzer.rhythm.ratios import same_pulse
from analyzer.sources import material_of
from benchmarks.corpus import (
    Label,
    error_in_any_octave,
    labels_from_arguments,
    on_all_cores,
    print_table,
    read_audio,
    share,
)
from benchmarks.edits import edits_found
from stripes.audio.blocks import Block, array_blocks

RATE = 44100
SPLICES = 300
# The length of a part of a mix, in seconds.
SHORTEST = 45
LONGEST = 90


class Part(NamedTuple):
    label: Label
    seconds: int
    place: float  # where in the track it lies, from 0 to 1


def excerpt(part: Part) -> Iterator[Block]:
    channels, rate = read_audio(part.label.path)
    start = int(part.place * max(0, channels.shape[1] - part.seconds * rate))
    cut = np.ascontiguousarray(channels[[0, -1], start : start + part.seconds * rate])
    frame = av.AudioFrame.from_ndarray(cut, format="fltp", layout="stereo")
    frame.rate = rate
    resampler = av.AudioResampler(rate=RATE)
    pieces = [
        piece.to_ndarray() for piece in (*resampler.resample(frame), *resampler.resample(None))
    ]
    # A track that is shorter than its part leaves silence.
    whole = np.concatenate([*pieces, np.zeros((2, part.seconds * RATE), np.float32)], axis=1)
    return array_blocks(whole[:, : part.seconds * RATE], RATE)


def analyse(parts: Sequence[Part]) -> Analysis:
    blocks = (block for part in parts for block in excerpt(part))
    return run_engines(material_of(blocks, Options()), Options())


def parts_found(segments: Sequence[Segment], parts: Sequence[Part]) -> int:
    """How many parts have a segment within 0.1 BPM that starts within 4 s of them."""
    starts = np.cumsum([0, *(part.seconds for part in parts[:-1])])
    return sum(
        any(
            error_in_any_octave(segment.bpm, part.label.bpm) <= 0.1
            and (abs(segment.start - start) <= 4 if start else segment is segments[0])
            for segment in segments
        )
        for part, start in zip(parts, starts, strict=True)
    )


def both_segments(parts: Sequence[Part]) -> tuple[tuple[Segment, ...], ...]:
    analysis = analyse(parts)
    return analysis.segments, analysis.stripe.segments if analysis.stripe else ()


def main() -> None:
    labels = labels_from_arguments(__doc__)
    tracks = [label for label in labels if label.set == "tracks" and label.in_test_part]
    found_edits = on_all_cores(edits_found, tracks)
    print_table(
        (f"Edits of {len(tracks)} tracks", "Found"),
        (
            *((kind, share(found[kind] for found in found_edits)) for kind in found_edits[0]),
            ("all", share(hit for found in found_edits for hit in found.values())),
        ),
    )
    dice = random.Random(0)

    def chain(count: int) -> list[Part]:
        parts: list[Part] = []
        while len(parts) < count:
            label = dice.choice(tracks)
            # Two tracks of one tempo make no change.
            if not parts or not same_pulse(label.bpm, parts[-1].label.bpm, 0.003):
                parts.append(Part(label, dice.randint(SHORTEST, LONGEST), dice.random()))
        return parts

    splices = [chain(2) for _ in range(SPLICES)]
    mix = chain(round(3600 / ((SHORTEST + LONGEST) / 2)))
    in_mix, *in_splices = on_all_cores(both_segments, [mix, *splices])
    rows = []
    for index, source in enumerate(("audio", "bare stripe")):
        pairs = zip((found[index] for found in in_splices), splices, strict=True)
        right = share(len(found) == 2 == parts_found(found, parts) for found, parts in pairs)
        listed = (
            f"{parts_found(in_mix[index], mix)} of {len(mix)}, in {len(in_mix[index])} segments"
        )
        rows.append((source, right, listed))
    minutes = sum(part.seconds for part in mix) // 60
    print_table(
        ("From", f"{SPLICES} splices right", f"Tempi right in a {minutes}-minute mix"), rows
    )


if __name__ == "__main__":
    main()
