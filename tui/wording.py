"""How figures and findings are put into words, alike in every command."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise
from math import log2
from typing import TYPE_CHECKING

from analyzer.grid.beatgrid import Segment, TempoRun, tempo_runs, without_bar_restarts
from analyzer.limit import Limit
from analyzer.result import Analysis, Check, EngineResult
from analyzer.rhythm.ratios import same_pulse, simple_ratio
from analyzer.trust import NOT_CONFIRMED, ROUGH_GRID

if TYPE_CHECKING:
    from analyzer.stripe.bins import Reading

NONE = "–"

# A tempo that lasts this many beats is held. Shorter ones are the steps of a ramp or a drift.
_HELD_BEATS = 32
# Two held tempi that differ by more than this share are a change, and no drift.
_CHANGE_SHARE = 0.01
# Short steps that stay within this share of one another are a player's drift, and no ramp.
_PLAYED_SHARE = 0.05
# A marker that keeps the tempo and moves the beat by less than this follows a player, not a cut.
_STRAY_SECONDS = 0.035


def bpm_text(bpm: float | None, decimals: int) -> str:
    """A dash stands for no tempo."""
    return NONE if bpm is None else f"{bpm:.{decimals}f}"


def short_text(figure: float) -> str:
    """To one decimal, and without it if it is 0."""
    return f"{round(figure, 1):g}"


def reading_text(reading: "Reading") -> str:
    """A peak's label, as in `8:124.0`."""
    return f"{round(reading.beats, 2):g}:{reading.bpm:.1f}"


def octave_verb(before_bpm: float, after_bpm: float) -> str:
    """What a limit does to a tempo."""
    octaves = round(log2(after_bpm / before_bpm))
    return {0: "keeps", 1: "doubles", -1: "halves"}.get(octaves, "moves")


def share_text(share: float) -> str:
    # Rounded down, so that 80% on screen always means trusted.
    return f"{int(100 * share + 1e-9)}%"


def percent(result: Analysis | EngineResult | None) -> str:
    """The confidence in a tempo; empty if there is no tempo."""
    return share_text(result.confidence) if result and result.bpm else ""


def doubt_mark(analysis: Analysis) -> str:
    """`?` for an unsure tempo, `~` for any other track that needs an ear, else a space."""
    return "?" if analysis.doubtful else "~" if analysis.check_by_ear else " "


def caveat(analysis: Analysis) -> str | None:
    """What to know before going by the answer, if anything."""
    if analysis.error:
        return None
    if analysis.bpm is None:
        return f"no tempo: {analysis.reason}"
    match analysis.check_by_ear:
        case "edit":
            return NOT_CONFIRMED
        case "tempo":
            rivals = [o.bpm for o in analysis.alternatives if not same_pulse(o.bpm, analysis.bpm)]
            rival = f"; or {rivals[0]:.1f}" if rivals else ""
            if analysis.from_stripe_alone:
                return f"doubtful{rival}"
            return f"doubtful, check by ear{_first_doubt(analysis)}{rival}"
        case "grid":
            if analysis.trusted_beat:
                return f"on the beat, but check {passages_text(analysis)}"
            return f"the tempo is sure, but check the grid{_first_doubt(analysis)}"
        case "downbeat":
            return f"the beats are sure, but check the downbeat{_first_doubt(analysis)}"
    return "corrected" if analysis.confirmed else None


def checks_text(checks: Counter[Check]) -> str:
    """As in `3 to check by ear (2 for the grid, 1 for the tempo)`."""
    if not checks:
        return "none to check by ear"
    reasons = ", ".join(
        f"{count} not yet confirmed" if check == "edit" else f"{count} for the {check}"
        for check, count in checks.most_common()
    )
    return f"{checks.total()} to check by ear ({reasons})"


def passages_text(analysis: Analysis) -> str:
    """As in `3 passages, the first at 0:12: the beat is hard to hear`."""
    if len(analysis.doubts) > 1:
        return f"{len(analysis.doubts)} passages, the first{_first_doubt(analysis)}"
    return f"the passage{_first_doubt(analysis)}"


def _first_doubt(analysis: Analysis) -> str:
    first = next((doubt for doubt in analysis.doubts if doubt.reason != ROUGH_GRID), None)
    return f" at {time_text(first.start)}: {first.reason}" if first else ""


def time_text(seconds: float) -> str:
    """As in 3:07, or 1:03:07."""
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def counted(count: int, noun: str) -> str:
    """As in "1 track" or "3 tracks"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def range_text(limit: Limit) -> str:
    """As in 80–160."""
    return f"{round(limit.lowest, 2):g}–{round(limit.highest, 2):g}"


def limit_text(limit: Limit | None) -> str:
    """As in "limit 80–160" or "no limit"."""
    return "no limit" if limit is None else f"limit {range_text(limit)}"


def _both_bpms(analysis: Analysis) -> tuple[float, float] | None:
    stripe, modern = analysis.stripe, analysis.modern
    return (stripe.bpm, modern.bpm) if stripe and stripe.bpm and modern and modern.bpm else None


def relation(analysis: Analysis) -> str:
    """How the stripe's tempo stands to the modern one, as in `related 2:3`."""
    bpms = _both_bpms(analysis)
    if not bpms or not analysis.agreement:
        return NONE
    ratio = simple_ratio(*bpms)
    if analysis.agreement == "related" and ratio:
        return f"related {ratio[0]}:{ratio[1]}"
    return analysis.agreement


def length_text(seconds: float) -> str:
    """In milliseconds, or in seconds from one second on."""
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def engines_of(analysis: Analysis) -> dict[str, EngineResult | None]:
    """Each engine's own result, by its name."""
    return {"stripe": analysis.stripe, "modern": analysis.modern, "neural": analysis.neural}


def disagrees(analysis: Analysis) -> bool:
    """Whether the engines that ran found different pulses, or only some found any."""
    ran = [engine for engine in engines_of(analysis).values() if engine]
    bpms = [engine.bpm for engine in ran if engine.bpm]
    return 0 < len(bpms) < len(ran) or any(not same_pulse(*pair) for pair in pairwise(bpms))


def tempo_changes(segments: Sequence[Segment], duration: float, decimals: int) -> str:
    """As in `0:00 100.00, 0:58 ramp, 1:06 128.00, 2:10 splice`."""
    steps = tempo_runs(without_bar_restarts(segments, _STRAY_SECONDS), duration)
    if _only_drifts(steps):
        return _drift(steps)
    runs = [list(run) for _, run in groupby(steps, key=_is_held)]
    texts: list[str] = []
    for index, run in enumerate(runs):
        lies_between_held_tempi = 0 < index < len(runs) - 1
        if _is_held(run[0]) or (len(run) == 1 and not lies_between_held_tempi):
            for step in run:
                texts.append(f"{time_text(step.start)} {bpm_text(step.bpm, decimals)}")
                texts += [f"{time_text(segment.start)} splice" for segment in step.segments[1:]]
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
    """Whether the whole track stays about one tempo, with no splice or change of the held one."""
    held = [step for step in steps if _is_held(step)]
    has_change = any(_spread(pair) > _CHANGE_SHARE for pair in pairwise(held))
    has_splice = any(len(step.segments) > 1 for step in held) and _spread(held) == 0
    return len(steps) > 2 and _spread(steps) < _PLAYED_SHARE and not (has_change or has_splice)


def _is_held(step: TempoRun) -> bool:
    return (step.end - step.start) * step.bpm / 60 >= _HELD_BEATS
