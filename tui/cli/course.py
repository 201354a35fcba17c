"""The course of a grid in words, as in `0:00 100.00, 0:58 ramp, 1:06 128.00, 2:10 edit`."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from analyzer.rhythm.beatgrid import Segment
from tui.cli.wording import bpm_text, clock

# A tempo that lasts this many beats is held. Shorter ones are the steps of a ramp or a drift.
_HELD_BEATS = 32
# Tempi within this share of one another are one tempo that drifts.
_DRIFT_SHARE = 0.01
# Steps that stay within this share of one another are a player's drift, and no ramp.
_PLAYED_SHARE = 0.05
_SAME_BPM = 0.005


class _Step(NamedTuple):
    """Segments in a row at one tempo. Each but the first starts at an edit."""

    segments: list[Segment]
    is_held: bool

    @property
    def bpm(self) -> float:
        return self.segments[0].bpm

    @property
    def start(self) -> str:
        return clock(self.segments[0].start)


def keeps_tempo(segments: Sequence[Segment]) -> bool:
    """Whether each new segment is an edit, which moves the beat or the bar but not the tempo."""
    return all(abs(one.bpm - other.bpm) < _SAME_BPM for one, other in pairwise(segments))


def tempo_changes(segments: Sequence[Segment], duration: float, decimals: int) -> str:
    steps = _steps(segments, duration)
    if len(steps) > 2 and _spread(steps) < _PLAYED_SHARE and not _has_change(steps):
        return _drift(steps)
    runs = [list(run) for _, run in groupby(steps, key=lambda step: step.is_held)]
    texts: list[str] = []
    for index, run in enumerate(runs):
        lies_between_held_tempi = 0 < index < len(runs) - 1
        if run[0].is_held or (len(run) == 1 and not lies_between_held_tempi):
            for step in run:
                texts.append(f"{step.start} {bpm_text(step.bpm, decimals)}")
                texts += [f"{clock(segment.start)} edit" for segment in step.segments[1:]]
        else:
            before = runs[index - 1][-1:] if index else []
            after = runs[index + 1][:1] if index + 1 < len(runs) else []
            texts.append(_short_steps(run, [*before, *after], decimals))
    return ", ".join(texts)


def _short_steps(run: Sequence[_Step], neighbours: Sequence[_Step], decimals: int) -> str:
    """`neighbours` are the held tempi on its two sides, where there are any."""
    if _spread([*run, *neighbours]) < _PLAYED_SHARE:
        return _drift(run) if len(run) > 1 else f"{run[0].start} {bpm_text(run[0].bpm, decimals)}"
    if len(neighbours) < 2 and len(run) > 2 and _spread(run) < _PLAYED_SHARE:
        return _drift(run)
    if not neighbours:
        bpms = [step.bpm for step in run]
        is_one_way = bpms in (sorted(bpms), sorted(bpms, reverse=True))
        return f"{run[0].start} ramp {bpms[0]:.1f}–{bpms[-1]:.1f}" if is_one_way else _drift(run)
    middle = sum(step.bpm for step in neighbours) / len(neighbours)
    furthest = max(run, key=lambda step: abs(step.bpm - middle)).bpm
    if min(step.bpm for step in neighbours) <= furthest <= max(step.bpm for step in neighbours):
        return f"{run[0].start} ramp"
    return f"{run[0].start} ramp to {furthest:.0f}"


def _drift(steps: Sequence[_Step]) -> str:
    bpms = [step.bpm for step in steps]
    return f"{steps[0].start} drifts {min(bpms):.1f}–{max(bpms):.1f}"


def _spread(steps: Sequence[_Step]) -> float:
    return max(step.bpm for step in steps) / min(step.bpm for step in steps) - 1


def _has_change(steps: Sequence[_Step]) -> bool:
    """Whether one held tempo gives way to another at once, as from one track to the next."""
    pairs = (pair for pair in pairwise(steps) if pair[0].is_held and pair[1].is_held)
    return any(_spread(pair) > _DRIFT_SHARE for pair in pairs)


def _steps(segments: Sequence[Segment], duration: float) -> list[_Step]:
    runs = [[segments[0]]]
    for segment in segments[1:]:
        if keeps_tempo([runs[-1][-1], segment]):
            runs[-1].append(segment)
        else:
            runs.append([segment])
    ends = [*(run[0].start for run in runs[1:]), duration]
    return [
        _Step(run, (end - run[0].start) * run[0].bpm / 60 >= _HELD_BEATS)
        for run, end in zip(runs, ends, strict=True)
    ]
