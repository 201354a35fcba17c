"""A summary of a grid's tempi, as in `0:00 100.00, 0:58 ramp, 1:06 128.00, 2:10 edit`."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from analyzer.grid.beatgrid import Segment, TempoRun, tempo_runs
from tui.wording import bpm_text, time_text

# A tempo that lasts this many beats is held. Shorter ones are the steps of a ramp or a drift.
_HELD_BEATS = 32
# Two held tempi that differ by more than this share are a change, and no drift.
_CHANGE_SHARE = 0.01
# Short steps that stay within this share of one another are a player's drift, and no ramp.
_PLAYED_SHARE = 0.05


def tempo_changes(segments: Sequence[Segment], duration: float, decimals: int) -> str:
    steps = tempo_runs(segments, duration)
    if _only_drifts(steps):
        return _drift(steps)
    runs = [list(run) for _, run in groupby(steps, key=_is_held)]
    texts: list[str] = []
    for index, run in enumerate(runs):
        lies_between_held_tempi = 0 < index < len(runs) - 1
        if _is_held(run[0]) or (len(run) == 1 and not lies_between_held_tempi):
            for step in run:
                texts.append(f"{time_text(step.start)} {bpm_text(step.bpm, decimals)}")
                texts += [f"{time_text(segment.start)} edit" for segment in step.segments[1:]]
        else:
            before = runs[index - 1][-1:] if index else []
            after = runs[index + 1][:1] if index + 1 < len(runs) else []
            texts.append(_short_steps(run, [*before, *after], decimals))
    return ", ".join(texts)


def _short_steps(run: Sequence[TempoRun], neighbours: Sequence[TempoRun], decimals: int) -> str:
    """Words for steps of which none is held. `neighbours` are the held tempi beside them."""
    start, bpms = time_text(run[0].start), [step.bpm for step in run]
    is_one_way = bpms in (sorted(bpms), sorted(bpms, reverse=True))
    if len(neighbours) == 2:
        slower, faster = sorted(step.bpm for step in neighbours)
        if slower <= min(bpms) and max(bpms) <= faster:
            return f"{start} ramp"
        if _spread([*run, *neighbours]) >= _PLAYED_SHARE:
            furthest = max(bpms, key=lambda bpm: abs(bpm - (slower + faster) / 2))
            return f"{start} ramp to {furthest:.0f} and back"
    elif is_one_way and _spread(run) >= _PLAYED_SHARE:
        return f"{start} ramp from {bpms[0]:.0f} to {bpms[-1]:.0f}"
    return _drift(run) if len(run) > 1 else f"{start} {bpm_text(bpms[0], decimals)}"


def _drift(steps: Sequence[TempoRun]) -> str:
    bpms = [step.bpm for step in steps]
    return f"{time_text(steps[0].start)} drifts {min(bpms):.1f}–{max(bpms):.1f}"


def _spread(steps: Sequence[TempoRun]) -> float:
    return max(step.bpm for step in steps) / min(step.bpm for step in steps) - 1


def _only_drifts(steps: Sequence[TempoRun]) -> bool:
    """Whether the whole track stays about one tempo, with no edit and no change of the held one."""
    held = [step for step in steps if _is_held(step)]
    has_change = any(_spread(pair) > _CHANGE_SHARE for pair in pairwise(held))
    has_edit = any(len(step.segments) > 1 for step in held) and _spread(held) == 0
    return len(steps) > 2 and _spread(steps) < _PLAYED_SHARE and not (has_change or has_edit)


def _is_held(step: TempoRun) -> bool:
    return (step.end - step.start) * step.bpm / 60 >= _HELD_BEATS
